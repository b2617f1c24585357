"""Lower bounds on the best rate when messages are lost or late. The lossless bounds do not carry over as they are."""

from typing import TYPE_CHECKING

from memcon.design.bounds.best import confirms_bound
from memcon.design.bounds.linear import linear_bound
from memcon.models.spectrum import Spectrum
from memcon.models.uncertainty import CATCH_UP
from memcon.robust.floors.loss import outage_floor
from memcon.robust.floors.theorems import any_depth_bound, theorem_bound
from memcon.robust.targets import Target
from memcon.robust.uncertainty.delay import per_step

if TYPE_CHECKING:
    from memcon.robust.uncertainty.loss.problem import LossProblem

_SHAVE = 1 - 1e-7
"""A saved network's eigenvalues are enclosed again when it is opened, perhaps a little less tightly."""


def imperfect_bound(target: Target, problem: "LossProblem | None", memory: int, reached: float) -> float:
    """No protocol of this depth, waiting or not, has a smaller rate for each step. `reached` is a known rate."""
    bound, mean = _floor(target, problem), _mean_problem(target, problem, memory)
    if mean:
        known = theorem_bound(*mean)
        bound = max(bound, linear_bound(*mean, known, min(reached, 1.0)) if mean[1] > 2 and known < reached else known)
    return bound * _SHAVE if problem and problem.exact else bound


def confirms_imperfect_bound(target: Target, problem: "LossProblem | None", memory: int, bound: float) -> bool:
    mean = _mean_problem(target, problem, memory)
    return bound <= _floor(target, problem) or (mean is not None and confirms_bound(*mean, bound))


def _floor(target: Target, problem: "LossProblem | None") -> float:
    """What holds at every depth. In k steps the mean of any protocol applies L at most k/(D+1) times, rounded up."""
    spectrum = _mean_spectrum(target, problem)
    band = per_step(any_depth_bound(spectrum), target.uncertainty.delay + 1, up=False) if spectrum else 0.0
    return max(band, outage_floor(problem.model, problem.channels, problem.loss)) if problem else band


def _mean_problem(target: Target, problem: "LossProblem | None", memory: int) -> tuple[Spectrum, int] | None:
    """The mean square falls no faster than the mean, which follows a lossless protocol of this depth."""
    spectrum = _mean_spectrum(target, problem)
    if spectrum is None or target.uncertainty.delay:
        return None
    return spectrum, memory + (problem is not None and problem.model == CATCH_UP)


def _mean_spectrum(target: Target, problem: "LossProblem | None") -> Spectrum | None:
    """The eigenvalues of the mean network, up to a common factor. Unequal losses have none that serve."""
    return target.spectrum if problem is None or problem.common_loss is not None else None
