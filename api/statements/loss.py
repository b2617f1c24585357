"""What holds when messages are lost."""

from memcon.design.review import Review
from memcon.models.support.display import Remark
from memcon.models.support.exact import full, text_down, text_up
from memcon.models.uncertainty import CATCH_UP, ONE_WAY
from memcon.robust.certificate import Certificate
from memcon.robust.problems.loss import LossProblem
from memcon.statements.shapes import ADVICE, GUARANTEED, NOT_GUARANTEED, Statements

PROOFS = {
    "lyapunov": "a Lyapunov matrix",
    "links": "the bound for each link",
    "eigenvalues": "the bound from eigenvalues",
}

_LARGE_DRIFT = 0.05
_POOR_LINK = 0.3


def statements(problem: LossProblem, review: Review) -> Statements:
    yield from _proof(problem, review)
    if review.certificate.converges and problem.model == ONE_WAY:
        yield from _drift(problem, review.certificate)


def _proof(problem: LossProblem, review: Review) -> Statements:
    certificate, method = review.certificate, review.certificate.loss_proof or ""
    if certificate.converges:
        sentence = f"The proof is {PROOFS[method]}"
        if method == "eigenvalues":
            sentence += f", for link weights from 0 to {full(problem.heaviest)}"
        sentence += f". The true rate is at least {text_down(certificate.rate_low, 7)}."
        yield GUARANTEED, Remark(sentence, general=method == "lyapunov")
    elif certificate.rate_low < 1 and method != "lyapunov":
        yield NOT_GUARANTEED, f"Only {PROOFS[method]} has failed, so the protocol may still converge."
    elif certificate.rate_low > 1:
        sentence = "The mean square can diverge through rare runs with huge errors, so many trials may still end well."
        yield NOT_GUARANTEED, sentence
    if not certificate.converges and not review.design:
        yield ADVICE, Remark("", "`memcon design` with the same loss chooses parameters for it.")
    worst = problem.target.worst_loss
    if certificate.loss_model == CATCH_UP and problem.common_loss is None and worst >= _POOR_LINK:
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
        yield (
            ADVICE,
            Remark(
                f"The drift {large}. Agents that catch up end on the average, usually more slowly.",
                "Use --loss-model catch-up.",
            ),
        )


def drift_text(certificate: Certificate) -> str:
    drift = certificate.drift_estimate
    if not drift or drift.size is None:
        return "-"
    return f"{drift.size:.3g}" if drift.exact else f"at most {text_up(drift.size, 3)}"
