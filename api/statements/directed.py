"""What is different on a directed network, and for one that was read as a mixing matrix."""

from memcon.design.review import Review
from memcon.models.protocol import Protocol, momentum_of
from memcon.models.support.display import Remark
from memcon.models.support.exact import full, text_down, text_up
from memcon.robust.certificate import Certificate
from memcon.robust.targets import Target
from memcon.statements.network import imbalance_sentence
from memcon.statements.shapes import ADVICE, NOT_GUARANTEED, Statements

_LARGE_PEAK = 10
_LARGE_DELAY = 2
"""How many times the steps that the rate alone suggests."""


def mean(review: Review) -> Statements:
    if review.certificate.imbalance:
        yield NOT_GUARANTEED, imbalance_sentence(review.certificate.target.matrices[0])


def transient(review: Review) -> Statements:
    certificate, target = review.certificate, review.certificate.target
    if certificate.spectrum.normal:
        return
    if certificate.converges and certificate.steps is None:
        cause = (
            "They need the network itself, with no weight error"
            if not target.matrices
            else "They are counted up to 1,000 nodes, unless the run is long and the eigenvectors are nearly parallel"
        )
        sentence = (
            f"No steps or peak are given. {cause}: on a directed network the error can grow for a long time before it "
            "falls, whatever the eigenvalues are."
        )
        yield NOT_GUARANTEED, Remark(sentence, "`memcon simulate` shows a run.")
    yield NOT_GUARANTEED, Remark("Nothing is promised if the graph changes during a run.", general=True)
    yield from ((ADVICE, sentence) for sentence in transient_warnings(certificate))


def transient_warnings(certificate: Certificate) -> list[str]:
    if certificate.spectrum.normal or certificate.steps is None or certificate.peak is None:
        return []
    effects = []
    if certificate.peak > _LARGE_PEAK:
        effects.append(f"the error can grow to {text_up(certificate.peak, 3)} times the first")
    if certificate.steps > 10 and certificate.rate ** (certificate.steps / _LARGE_DELAY) < certificate.tol:
        effects.append(f"it takes {certificate.steps:,} steps, over twice what the rate suggests")
    return [f"The transient is large, and the rate hides it: {', and '.join(effects)}."] if effects else []


def _is_transposed(target: Target) -> bool:
    return any(network.transposed for network in target.networks)


def mixing_name(target: Target) -> str:
    name = "W, the transpose of your matrix" if _is_transposed(target) else "your W"
    # With the rounded diagonal, the rule would miss the proven bound.
    mended = any(network.mended for network in target.networks)
    return f"{name}, once you reset its diagonal so that each row sums to exactly 1" if mended else name


def gossip_rule(protocol: Protocol, target: Target) -> list[str]:
    """The same rule in terms of W = I − L, if the network was read as W."""
    if not target.mixing:
        return []
    taps = [(m, beta) for m, beta in enumerate(momentum_of(protocol), 1) if beta]
    terms = "".join(f" + β{m}·(x(k) − x(k−{m}))" for m, _ in taps)
    values = [f"α = {full(protocol.alpha)}", *(f"β{m} = {full(momentum)}" for m, momentum in taps)]
    return [
        f"In terms of {mixing_name(target)}, as gossip" + (" with momentum:" if taps else ":"),
        f"x(k+1) = x(k) + α·(W·x(k) − x(k)){terms if len(taps) < 3 else ' + Σ βm·(x(k) − x(k−m))'}",
        *("   ".join(values[first : first + 3]) for first in range(0, len(values), 3)),
    ]


def gossip(review: Review) -> Statements:
    if review.spectral_gap is not None:
        yield ADVICE, gossip_sentence(review.spectral_gap, _is_transposed(review.certificate.target))


def gossip_sentence(gap: float, transposed: bool) -> str:
    own = "With W the transpose of your matrix, x ← Wx" if transposed else "Your own x ← Wx"
    if gap:
        return f"{own} has a spectral gap of at least {text_down(gap, 4)}: 1 less its rate, with nothing lost or late."
    return f"{own} has no spectral gap that can be proven, and need not converge."


def design_columns(review: Review) -> dict[str, Certificate]:
    """A design's certificate, and those that it is compared with."""
    own = "x ← Wx" if _is_transposed(review.certificate.target) else "your x ← Wx"
    columns = {"this design": review.certificate, "plain consensus": review.plain, own: review.gossip}
    return {name: certificate for name, certificate in columns.items() if certificate}
