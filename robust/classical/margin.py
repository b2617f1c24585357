"""The optimal gain margin of a plant (Lemma 2), a controller that comes close, and the margin of a given loop."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from flint import acb_mat, fmpq, fmpq_poly

from memcon.models.support.errors import MemconError, finite_number, warn
from memcon.models.support.exact import nearest
from memcon.models.support.results import Result, finite_or_none
from memcon.robust.classical.pick import inside, interpolating_controller, least_norm, pick_matrices, slit_parameter
from memcon.robust.classical.plant import BOUNDARY, Plant
from memcon.robust.classical.stability import MAX_DEGREE
from memcon.robust.proofs.rates.gain_range import Range, range_around
from memcon.robust.proofs.rates.schur_cohn import ONE

if TYPE_CHECKING:
    import control


@dataclass(frozen=True)
class CoprimeFactors:
    """Stable transfer functions with P = U/V and U·Yu + V·Yv = 1."""

    U: control.TransferFunction
    V: control.TransferFunction
    Yu: control.TransferFunction
    Yv: control.TransferFunction


@dataclass(frozen=True, repr=False, eq=False)
class GainMargin(Result):
    """What `optimal_gain_margin` returns. The figures are computed to hundreds of bits and rounded; not proven.

    Attributes
    ----------
    gamma_inf
        The least H∞ norm of T = PC/(1 + PC) over the stabilising controllers.
    k_sup
        One controller can stabilise kP for all 1 ≤ k ≤ K exactly when K < k_sup. It may be infinite.
    points, B1, B2
        The unstable zeros and then poles, and their Pick matrices. A discrete plant's points are (z − 1)/(z + 1).
        Points on the stability boundary are left out: they only keep `gamma_inf` from falling below 1.
    """

    gamma_inf: float
    k_sup: float
    points: np.ndarray
    B1: np.ndarray
    B2: np.ndarray
    _plant: Plant = field(repr=False)

    @property
    def factors(self) -> CoprimeFactors:
        """Coprime factors and their Bézout pair, with all their poles at z = 0 or at one negative s."""
        plant = self._plant
        stable = fmpq_poly([0 if plant.dt else plant.scale, 1])
        below, lower = stable**plant.order, stable ** max(plant.order - 1, 0)
        for_u = plant.numerator.xgcd(plant.denominator)[1] * below * lower % plant.denominator
        for_v = (below * lower - plant.numerator * for_u) // plant.denominator
        ratios = ((plant.numerator, below), (plant.denominator, below), (for_u, lower), (for_v, lower))
        return CoprimeFactors(*(plant.transfer_function(*ratio) for ratio in ratios))

    def controller(self, gain: float) -> control.TransferFunction:
        """A controller that stabilises kP for every 1 ≤ k ≤ gain. That is proven for its floats as returned."""
        gain = finite_number(gain, "The gain")
        if gain < 1:
            raise MemconError(f"The gain K is the top of the range [1, K], so it is at least 1, not {gain:g}.")
        if gain >= self.k_sup:
            raise MemconError(
                f"No controller stabilises every gain up to {gain:g}. Ask for less than {self.k_sup:.7g}."
            )
        for numerator, denominator in self._candidates(gain):
            if not numerator.is_zero() and numerator.degree() <= denominator.degree():
                controller = self._plant.transfer_function(numerator, denominator)
                if range_around(self._plant.in_series(controller).stable_gains(), 1, gain):
                    return controller
        raise MemconError(
            f"A controller for gains up to {gain:g} exists, but none found stays stable once it is rounded to double "
            "precision. Ask for a smaller gain."
        )

    def _candidates(self, gain: float) -> Iterator[tuple[fmpq_poly, fmpq_poly]]:
        """Constant gains first, then controllers that keep the loop's poles ever less far from the boundary."""
        for low, high in sorted(self._plant.stable_gains(), reverse=True):
            sign, low, high = (1, low, high) if high > 0 else (-1, -high, -low)
            if high > 1.1 * gain * low:
                middle = math.sqrt(low * high / gain) if low > 0 else high / (2 * gain)
                constant = sign * (middle if high < math.inf else max(2 * low, 0) or 1.0)
                yield fmpq_poly([fmpq(*constant.as_integer_ratio())]), fmpq_poly([1])
        g = nearest(slit_parameter(gain))
        tried = 0
        for radius in (1 + fmpq(3, 2**halvings) for halvings in range(2, 45)):
            norm = nearest(least_norm(*(inside(roots, radius) for roots in self._plant.zeros_and_poles)))
            # Spend at most half of the slack on moving the boundary, and keep the rest against rounding.
            if g * norm <= (1 + g * self.gamma_inf) / 2 and (
                found := interpolating_controller(self._plant, gain, radius)
            ):
                yield found
                if (tried := tried + 1) == 8:
                    return

    def to_dict(self) -> dict[str, Any]:
        return {"gamma_inf": self.gamma_inf, "k_sup": finite_or_none(self.k_sup)}

    def headline(self) -> dict[str, str]:
        return {"gamma_inf": f"{self.gamma_inf:.7g}", "k_sup": f"{self.k_sup:.7g}"}


def optimal_gain_margin(plant: Any) -> GainMargin:
    """Lemma 2 for a SISO python-control plant: γ_inf = √λmax(B1⁻¹B2) and k_sup = ((γ_inf + 1)/(γ_inf − 1))².

    >>> import control
    >>> optimal_gain_margin(control.tf([1, -1], [1, -1, -2]))
    GainMargin(gamma_inf=3, k_sup=4)
    """
    exact = Plant.from_system(plant).minimal()
    norm = _least_norm(exact)
    _warn_if_fragile(plant, exact, lambda each: [1 / max(nearest(_least_norm(each)), 1)])
    zeros, poles = (inside(roots, ONE) for roots in exact.zeros_and_poles)
    points, first, second = pick_matrices(zeros, poles, exact.scale)
    k_sup = nearest(((norm + 1) / (norm - 1)) ** 2) if norm > 1 else math.inf
    return GainMargin(nearest(norm), k_sup, np.array(list(map(complex, points))), _array(first), _array(second), exact)


def gain_range(loop: Any) -> Range:
    """The open interval of gains k around 1 for which unit feedback around k·loop is stable, rounded inward.

    It is exact, and finds the crossing at ω = π that `control.margin` misses.

    >>> import control
    >>> gain_range(control.tf(0.5, [1, -1], dt=True))
    (0.0, 4.0)
    """
    exact = Plant.from_system(loop, most=MAX_DEGREE)
    ranges = exact.stable_gains()
    _warn_if_fragile(loop, exact, lambda each: np.arctan(range_around(each.stable_gains(), 1, 1) or (1, 1)))
    if (around_one := range_around(ranges, 1, 1)) is None:
        others = " or ".join(f"({low:.7g}, {high:.7g})" for low, high in ranges)
        remedy = f"Multiply it by a gain in {others}." if ranges else "No gain stabilises it; change the controller."
        raise MemconError(f"The closed loop is not stable, so it has no gain margin. {remedy}")
    return around_one


def _least_norm(plant: Plant) -> fmpq:
    unstable = any(abs(complex(pole)) <= 1 + BOUNDARY for pole, _ in plant.zeros_and_poles[1])
    return max(least_norm(*(inside(roots, ONE) for roots in plant.zeros_and_poles)), fmpq(int(unstable)))


def _warn_if_fragile(system: Any, plant: Plant, answer: Callable[[Plant], Any]) -> None:
    """A transfer function's coefficients can be so ill-conditioned that their rounding decides the answer."""
    import control

    if not isinstance(system, control.TransferFunction) or not (others := plant.nudged()):
        return
    own = answer(plant)
    if any(np.abs(np.subtract(answer(other), own)).max() > 1e-6 for other in others):
        warn(
            "The last bit of these coefficients changes the answer, so it may be far from that of the system which "
            "they round. Give the system in state space (control.ss), before any sampling or multiplying."
        )


def _array(matrix: acb_mat) -> np.ndarray:
    return np.array(list(map(complex, matrix.entries()))).reshape(matrix.nrows(), matrix.ncols())
