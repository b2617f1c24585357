"""What holds when messages are lost or late, and what is assumed of them otherwise."""

from memcon.models.support.display import Remark
from memcon.models.support.errors import counted
from memcon.models.support.exact import full, text_down, text_up
from memcon.models.uncertainty import CATCH_UP, ONE_WAY
from memcon.robust.certificate import Certificate, is_ideal, loss_of, target_of
from memcon.robust.targets import heaviest_weight
from memcon.robust.uncertainty.loss.small_gain import survives_loss
from memcon.statements.subject import ADVICE, GUARANTEED, NOT_GUARANTEED, Statements, Subject

PROOFS = {
    "lyapunov": "a Lyapunov matrix",
    "links": "the bound for each link",
    "eigenvalues": "the bound from eigenvalues",
}

_USUAL_LOSS = 0.01
_LARGE_DRIFT = 0.05
_POOR_LINK = 0.3


def assumptions(subject: Subject) -> Statements:
    """What an ordinary certificate takes for granted."""
    if not is_ideal(subject.certificate):
        return
    sentence, target = "The rate assumes no loss and no delay of messages.", target_of(subject.certificate)
    safe = survives_loss(subject.certificate.protocol, target, _USUAL_LOSS) if subject.certificate.converges else None
    if safe:
        unknown = any(member.heaviest is None for member in target.members) and target.spectrum.basis == "given"
        weights = f" with weights from 0 to {full(heaviest_weight(target))}" if unknown else ""
        sentence += f" At 1% loss, one-way or both-ways, convergence is still proven on a fixed network{weights}."
    elif safe is not None:
        sentence += " At 1% loss convergence is not proven by the bound from eigenvalues."
        yield (
            NOT_GUARANTEED,
            Remark("Even at 1% loss, convergence is not proven.", "For a radio, use --loss.", brief=True),
        )
    yield NOT_GUARANTEED, Remark(sentence, "Use --loss and --delay for a real radio.", general=True)


def loss(subject: Subject) -> Statements:
    certificate = subject.certificate
    if not (proof := loss_of(certificate)):
        return
    if certificate.converges:
        sentence = f"The proof is {PROOFS[proof.route]}"
        if proof.route == "eigenvalues":
            sentence += f", for link weights from 0 to {full(proof.problem.heaviest)}"
        sentence += f". The true rate is at least {text_down(certificate.rate_low, 7)}."
        yield GUARANTEED, Remark(sentence, general=proof.route == "lyapunov")
    elif certificate.rate_low < 1 and proof.route != "lyapunov":
        yield NOT_GUARANTEED, f"Only {PROOFS[proof.route]} has failed, so the protocol may still converge."
    elif certificate.rate_low > 1:
        sentence = "The mean square can diverge through rare runs with huge errors, so many trials may still end well."
        yield NOT_GUARANTEED, sentence
    if not certificate.converges and not subject.design:
        yield ADVICE, Remark("", "`memcon design` with the same loss chooses parameters for it.")
    worst = max((float(each.losses.max()) for each in proof.problem.channels), default=0.0)
    if certificate.loss_model == CATCH_UP and proof.problem.common_loss is None and worst >= _POOR_LINK:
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


def drift(subject: Subject) -> Statements:
    certificate, proof = subject.certificate, loss_of(subject.certificate)
    if not (proof and certificate.converges and certificate.loss_model == ONE_WAY):
        return
    if proof.drift is not None:
        bare = len(proof.problem.channels) < len(proof.problem.members)
        size = drift_text(certificate) + (f" on {proof.problem.nodes:,} agents or more" if bare else "")
    elif proof.drift_scale is not None:
        size = f"at most {text_up(proof.drift_scale, 3)}/√N on N agents"
    else:
        size = "unknown"
    sentence = (
        f"Under one-way the agents miss the average. That drift, as a root mean square and in standard deviations of "
        f"independent starting values, is {size}."
    )
    yield NOT_GUARANTEED, sentence
    if proof.drift is None or proof.drift >= _LARGE_DRIFT:
        large = "is large" if proof.exact_drift else "can be large"
        yield (
            ADVICE,
            Remark(
                f"The drift {large}. Agents that catch up end on the average, usually more slowly.",
                "Use --loss-model catch-up.",
            ),
        )


def drift_text(certificate: Certificate) -> str:
    proof = loss_of(certificate)
    if not proof or proof.drift is None:
        return "-"
    return f"{proof.drift:.3g}" if proof.exact_drift else f"at most {text_up(proof.drift, 3)}"


def delay(subject: Subject) -> Statements:
    certificate = subject.certificate
    age, period = certificate.delay, certificate.protocol.period
    if age >= period:
        sentence = (
            f"The rate is for a delay of exactly {counted(age, 'step')}, with each agent comparing what it hears with "
            "its own value of that age. A protocol can converge at one delay and diverge at a smaller one."
        )
        yield NOT_GUARANTEED, sentence
        yield (
            ADVICE,
            Remark("A protocol that waits covers any delay up to that.", f"`memcon design --delay {age}` gives one."),
        )
    elif period > 1 and certificate.converges:
        sentence = (
            f"Waiting covers any delay of up to {counted(period - 1, 'step')}, even one that varies, as long as the "
            "agents begin their periods together."
        )
        yield GUARANTEED, sentence
    if (age or period > 1) and not loss_of(certificate):
        sentence = "The rate assumes a fixed network and no loss of messages."
        yield NOT_GUARANTEED, Remark(sentence, "Use --loss for a real radio.", general=True)
