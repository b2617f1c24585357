"""What holds when messages are lost."""

from memcon.design.review import Review
from memcon.models.support.display import Remark
from memcon.models.support.exact import full, text_down, text_up
from memcon.models.uncertainty import CATCH_UP, ONE_WAY
from memcon.robust.certificate import Certificate
from memcon.robust.problems.loss import LossProblem
from memcon.statements.shapes import ADVICE, GUARANTEED, NOT_GUARANTEED, Statements, Wording

_PROOFS = {
    "lyapunov": "a Lyapunov matrix",
    "links": "the bound for each link",
    "eigenvalues": "the bound from eigenvalues",
}

_LARGE_DRIFT = 0.05
_POOR_LINK = 0.3


def wording(problem: LossProblem, review: Review) -> Wording:
    certificate, drifts = review.certificate, problem.model == ONE_WAY
    drift = _drift(problem, certificate) if drifts and certificate.converges else ()
    return Wording(
        statements=(*_proof(problem, review), *drift, *_advice(review)),
        cause=f"by {_PROOFS[certificate.loss_proof or '']}",
        drifts=drifts,
        computed="root mean squares computed in floating point, not proofs. A single run can do worse.",
        family=f" under {problem.model}",
        other_agents="do something else about a lost message, ",
        unproven=Remark("No protocol was found whose convergence is proven at this loss.", "Try another --loss-model."),
        one_tap_suffices=False,
    )


def _proof(problem: LossProblem, review: Review) -> Statements:
    certificate, method = review.certificate, review.certificate.loss_proof or ""
    if certificate.converges:
        sentence = f"The proof is {_PROOFS[method]}"
        if method == "eigenvalues":
            sentence += f", for link weights from 0 to {full(problem.heaviest)}"
        sentence += f". The true rate is at least {text_down(certificate.rate_low, 7)}."
        yield GUARANTEED, Remark(sentence, general=method == "lyapunov")
    elif certificate.rate_low < 1 and method != "lyapunov":
        yield NOT_GUARANTEED, f"Only {_PROOFS[method]} has failed, so the protocol may still converge."
    elif certificate.rate_low > 1:
        sentence = "The mean square can diverge through rare runs with huge errors, so many trials may still end well."
        yield NOT_GUARANTEED, sentence
    worst = problem.target.worst_loss
    if problem.model == CATCH_UP and problem.common_loss is None and worst >= _POOR_LINK:
        sentence = (
            f"One direction of a link loses {100 * worst:.3g}%, and under catch-up no rate is below the square root of "
            "that share."
        )
        yield ADVICE, Remark(sentence, "A higher --min-delivery leaves such links out, which may help.")
    steps = "keep in step" if certificate.protocol.period > 1 else "keep in step, with no delay"
    sentence = (
        f"The rate assumes that losses are independent of each other and of the past, and that the agents {steps}. It "
        "holds at this loss only: the rate can be worse at a smaller one."
    )
    yield NOT_GUARANTEED, Remark(sentence, general=True)


def _drift(problem: LossProblem, certificate: Certificate) -> Statements:
    drift = certificate.drift_estimate
    assert drift
    if drift.size is not None:
        bare = len(problem.channels) < len(problem.members)
        size = drift_text(certificate) + (f" on {problem.nodes:,} agents or more" if bare else "")
    elif drift.scale is not None:
        size = f"at most {text_up(drift.scale, 3)}/√N on N agents"
    else:
        size = "unknown"
    sentence = (
        f"Under one-way the agents miss the average. That drift, as a root mean square and in standard deviations of "
        f"independent starting values, is {size}."
    )
    yield NOT_GUARANTEED, sentence
    if drift.size is None or drift.size >= _LARGE_DRIFT:
        large = "is large" if drift.exact else "can be large"
        sentence = f"The drift {large}. Agents that catch up end on the average, usually more slowly."
        yield ADVICE, Remark(sentence, "Use --loss-model catch-up.")


def _advice(review: Review) -> Statements:
    design = review.design
    if not (design or review.certificate.converges):
        yield ADVICE, Remark("", "`memcon design` with the same loss chooses parameters for it.")
    if design and design.protocol.memory and design.steps and review.plain and review.plain.steps == design.steps:
        yield ADVICE, Remark("Memory saves no steps at this loss.", "So --memory 0 does as well.")
    if design and design.weights:
        yield ADVICE, "The weights were chosen as if nothing were lost. Compare this design with one without them."


def drift_text(certificate: Certificate) -> str:
    drift = certificate.drift_estimate
    if not drift or drift.size is None:
        return "-"
    return f"{drift.size:.3g}" if drift.exact else f"at most {text_up(drift.size, 3)}"
