"""What is particular to each kind of problem, and what a rate without loss or switching says about those."""

from dataclasses import replace
from functools import singledispatch

from memcon.design.review import Review
from memcon.models.support.display import Remark
from memcon.models.support.errors import counted
from memcon.models.support.exact import full, text_down
from memcon.robust.problems.delay import DelayProblem
from memcon.robust.problems.loss import LossProblem
from memcon.robust.problems.problem import Problem
from memcon.robust.problems.switching import SwitchingProblem
from memcon.statements import loss, switching
from memcon.statements.shapes import ADVICE, GUARANTEED, NOT_GUARANTEED, Statements, Wording


def wording_of(review: Review) -> Wording:
    return _wording(review.certificate.problem, review)


def particulars(review: Review) -> Statements:
    yield from wording_of(review).statements


@singledispatch
def _wording(problem: Problem, review: Review) -> Wording:
    return Wording()


_wording.register(LossProblem, loss.wording)
_wording.register(SwitchingProblem, switching.wording)


@_wording.register
def _under_delay(problem: DelayProblem, review: Review) -> Wording:
    prompt = _wording(problem.prompt, review)
    unbounded = review.design and not review.design.lower_bound and review.design.rate and problem.delay
    unknown = "Best found. Waiting is proven best on a whole band, but no lower bound is known for this target."
    statements = (*prompt.statements, *_delay(problem, review))
    return replace(prompt, statements=statements, optimality=unknown if unbounded else None)


def _delay(problem: DelayProblem, review: Review) -> Statements:
    if problem.delay >= problem.period:
        sentence = (
            f"The rate is for a delay of exactly {counted(problem.delay, 'step')}, with each agent comparing what it "
            "hears with its own value of that age. A protocol can converge at one delay and diverge at a smaller one."
        )
        yield NOT_GUARANTEED, sentence
        tip = f"`memcon design --delay {problem.delay}` gives one."
        yield ADVICE, Remark("A protocol that waits covers any delay up to that.", tip)
    elif review.certificate.converges:
        sentence = (
            f"Waiting covers any delay of up to {counted(problem.period - 1, 'step')}, even one that varies, as long "
            "as the agents begin their periods together."
        )
        yield GUARANTEED, sentence
    if not problem.loss_model:
        sentence = "The rate assumes a fixed network and no loss of messages."
        yield NOT_GUARANTEED, Remark(sentence, "Use --loss for a real radio.", general=True)


def loss_outlook(review: Review) -> Statements:
    if not review.outlook:
        return
    sentence, target = "The rate assumes no loss and no delay of messages.", review.certificate.target
    if review.outlook.survives_loss:
        unknown = target.spectrum.basis == "given"
        weights = f" with weights from 0 to {full(target.heaviest_weight)}" if unknown else ""
        sentence += f" At 1% loss, one-way or both-ways, convergence is still proven on a fixed network{weights}."
    elif review.outlook.survives_loss is not None:
        sentence += " At 1% loss convergence is not proven by the bound from eigenvalues."
        brief = Remark("Even at 1% loss, convergence is not proven.", "For a radio, use --loss.", brief=True)
        yield NOT_GUARANTEED, brief
    yield NOT_GUARANTEED, Remark(sentence, "Use --loss and --delay for a real radio.", general=True)


def switching_outlook(review: Review) -> Statements:
    design, low = review.design, review.outlook.switching_low if review.outlook else None
    if not design or low is None:
        return
    if design.survives_switching:
        sentence = "The rate survives switching: it holds if the graph changes at every step, within the same band."
        yield GUARANTEED, Remark(sentence, general=True)
        return
    sentence = "The rate is not proven to survive switching, where the graph changes at every step."
    if low > design.rate:
        effect = "diverge" if low > 1 else f"slow to a rate of {text_down(low, 4)} or worse"
        sentence = f"The rate does not survive switching: a graph that changes at every step can make it {effect}."
    yield NOT_GUARANTEED, Remark(sentence, "Use --switching.", general=True)
    if low > 1:
        sentence = "If the graph changes at every step, it can diverge."
        yield NOT_GUARANTEED, Remark(sentence, "For that, use --switching.", brief=True)
