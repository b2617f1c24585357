"""What holds if the graph changes at every step."""

from memcon.design.review import Review
from memcon.models.support.display import Remark
from memcon.models.support.exact import text_down, text_up
from memcon.robust.problems.problem import Switching
from memcon.robust.problems.switching import SwitchingProblem
from memcon.statements.shapes import GUARANTEED, NOT_GUARANTEED, Wording


def wording(problem: SwitchingProblem, review: Review) -> Wording:
    switching, design = review.certificate.switching, review.design
    assert switching
    label = "Optimal" if design and design.optimality == "optimal" else "Best found"
    padded = (
        "Under switching no memory can be proven to help, so this is plain consensus padded with zeros. "
        "Its lower bound is that of a fixed graph, and may be far from what switching allows."
    )
    return Wording(
        statements=((GUARANTEED if switching.rate < 1 else NOT_GUARANTEED, _bounds(switching)),),
        condition=", under switching",
        design_name="Plain consensus, with no memory,",
        converges="It converges on each fixed graph",
        afterword=f" Under switching {_fate(switching)}.",
        optimality=label + ". On a fixed graph no {family} has a rate below {bound}.",
        on_depth=padded if review.certificate.protocol.memory else None,
    )


def _fate(switching: Switching) -> str:
    if switching.rate < 1:
        return "it converges too"
    if switching.rate_low < 1:
        return "convergence is not proven"
    return "it diverges" if switching.rate_low > 1 else "it need not converge"


def _bounds(switching: Switching) -> str:
    sequence = ", ".join(f"{value:.7g}" for value in switching.sequence)
    repeating = f"repeating the sequence λ = {sequence} gives a rate of at least {text_down(switching.rate_low, 9)}"
    if switching.rate < 1:
        bound = text_up(switching.rate, 9)
        return f"If the graph changes at every step within the band, the rate is at most {bound}; {repeating}."
    return Remark(
        f"If the graph changes at every step within the band, {_fate(switching)}: {repeating}, and the best "
        f"upper bound is {text_up(switching.rate, 9)}.",
        "`memcon design --switching` gives a safe protocol.",
    )
