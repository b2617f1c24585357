"""Two proofs by small gain: from the eigenvalues alone, and link by link. Each checks its own conditions."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from flint import arb, arb_poly, fmpq, fmpq_poly

from memcon.models.recurrence import Recurrence
from memcon.models.spectrum import Band, Spectrum
from memcon.models.support.errors import MemconError
from memcon.models.support.exact import as_printed, ball_ends, rational, round_up, working_precision
from memcon.models.uncertainty import BOTH_WAYS
from memcon.robust.proofs.loss.loop import Interval, Loop, float_and_decimal_loops
from memcon.robust.proofs.rounding import SAFETY, gamma

if TYPE_CHECKING:
    from memcon.models.networks.channels import Channels
    from memcon.models.networks.network import Network
    from memcon.robust.proofs.eigenvalues.dense import Eigenbasis

_SAMPLES = 400


class ConditionError(MemconError):
    """The bound is not true of such a network. The message is the condition that fails."""


class EigenvalueBound:
    """For every network with its eigenvalues in `spectrum`, no weight above `heaviest`, and one of these `losses`."""

    name = "eigenvalues"

    def __init__(self, spectrum: Spectrum, model: str, losses: Sequence[float | None], heaviest: float) -> None:
        if not spectrum.normal:
            raise ConditionError("an undirected network")
        if not spectrum.monotone:
            raise ConditionError("that no weight is negative")
        if len(set(losses)) != 1 or losses[0] is None:
            raise ConditionError("the same loss on every link")
        self.spectrum, self.model, self.loss = spectrum, model, losses[0]
        # The two ends of a link of weight w give λN ≥ 2w.
        self.heaviest = min(heaviest, spectrum.hi / 2)
        self.points = spectrum.sample(_SAMPLES)

    def heaviest_load(self, loads: np.ndarray) -> np.ndarray:
        """In floats, from the loads at `points` along the last axis."""
        return np.asarray(2 * self.heaviest * loads.max(axis=-1))

    def holds(self, rule: Recurrence, rate: float) -> bool:
        if not 0 < rate < math.inf:
            return False
        radius, bands = rational(rate), self._bands()
        weight = max(rational(self.heaviest), as_printed(self.heaviest))
        weight = max(weight, bands[-1][1] / 2) if self.heaviest == self.spectrum.hi / 2 else weight
        return all(
            (price := loop.price(radius)) is not None and loop.stays_below(radius, 2 * weight * price, bands)
            for loop in float_and_decimal_loops(rule, self.model, self.loss)
        )

    def _bands(self) -> list[Interval]:
        """Bands that the user gave cover the decimals that they print as, too."""
        exact = (rational, as_printed) if self.spectrum.basis == "given" else (rational,)
        return [(min(read(lo) for read in exact), max(read(hi) for read in exact)) for lo, hi in self.spectrum.bands]


class LinkBound(EigenvalueBound):
    """For one network. Each channel bears the modes' loads only as far as their eigenvectors reach it.

    `enclosures` must hold all of the network's nonzero eigenvalues.
    """

    name = "links"

    def __init__(self, channels: "Channels", enclosures: Sequence[Band]) -> None:
        network = channels.network
        if len(enclosures) != network.node_count - 1:
            raise ConditionError("every eigenvalue")
        spectrum = Spectrum(
            tuple(enclosures), basis="proven", normal=not network.directed, monotone=bool((channels.weights > 0).all())
        )
        super().__init__(spectrum, channels.model, [channels.common_loss], float(channels.weights.max()))
        self.channels, self.basis = channels, _eigenbasis(network)
        self._enclosures = np.array(enclosures)
        self.points = np.clip(self.basis.values[1:], spectrum.lo, spectrum.hi)
        vectors = self.basis.vectors
        if channels.model == BOTH_WAYS:
            self._shares = channels.weights[:, None] * (vectors[channels.receivers] - vectors[channels.senders]) ** 2
        else:
            self._shares = 2 * network.adjacency.max(axis=1).toarray().reshape(-1, 1) * vectors**2

    def heaviest_load(self, loads: np.ndarray) -> np.ndarray:
        return np.asarray((loads @ self._shares[:, 1:].T).max(axis=-1))

    def holds(self, rule: Recurrence, rate: float) -> bool:
        if not 0 < rate < math.inf:
            return False
        radius, bands, loops = rational(rate), self._bands(), float_and_decimal_loops(rule, self.model, self.loss)
        prices = [price for loop in loops if (price := loop.price(radius)) is not None]
        if len(prices) < len(loops) or not all(loop.stays_below(radius, fmpq(0), bands) for loop in loops):
            return False
        loads = np.max([_loads_above(loop, radius, self._enclosures) for loop in loops], axis=0)
        load = self.proven_load(loads) if loads.max() < 1e200 else math.inf
        return load < math.inf and max(prices) * rational(load) < 1

    def proven_load(self, loads: np.ndarray) -> float:
        """A bound on w·dᵀf(L)d for each channel's vector d, for any f that is at most `loads` on the enclosures.

        f has a majorant F of cones with a slope of our choice. L is near a matrix that has exactly the computed
        eigenpairs, and in Frobenius' norm F of the two differs by at most that slope times their distance.
        """
        basis, top, weight = self.basis, float(loads.max()), 2 * self.heaviest
        lows, highs = self._enclosures.T
        distances = np.maximum(lows - basis.values[:, None], basis.values[:, None] - highs).clip(0)
        rounding, best = gamma(len(basis.values) + 20), math.inf
        for share in 10.0 ** -np.arange(3, 9):
            majorant = (loads - distances * (top * share / basis.distance)).max(axis=1).clip(0) + rounding * top
            computed = (1 + rounding) * float((self._shares @ majorant).max())
            tilted = (math.sqrt(computed) + SAFETY * basis.skew * math.sqrt(weight * top)) ** 2
            best = min(best, (1 + rounding) * tilted + SAFETY * share * top * weight)
        return best


@lru_cache(maxsize=2)
def _eigenbasis(network: "Network") -> "Eigenbasis":
    from memcon.robust.proofs.eigenvalues.dense import eigenbasis

    return eigenbasis(network.adjacency)


def _loads_above(loop: Loop, radius: fmpq, enclosures: np.ndarray) -> np.ndarray:
    """An upper bound on λ‖g‖² over each enclosure."""
    quotient = loop.load(radius)
    with working_precision(400):
        parts = [(_balls(each), _balls(each.derivative())) for each in quotient]
        bounds = []
        for lo, hi in enclosures.tolist():
            ball = arb(lo).union(arb(hi))
            middle = ball.mid()
            dividend, divisor = (value(middle) + slope(ball) * (ball - middle) for value, slope in parts)
            load = dividend / divisor
            bounds.append(round_up(ball_ends(load)[1]) if load.is_finite() else math.inf)
    return np.array(bounds)


def _balls(polynomial: fmpq_poly) -> arb_poly:
    return arb_poly([arb(coefficient) for coefficient in polynomial.coeffs()])
