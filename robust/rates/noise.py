"""What speed costs in noise: the steady disagreement when every state gets unit white noise at each step."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import fmpq, fmpq_poly

from memcon.models.protocol import Protocol
from memcon.models.spectrum import Spectrum
from memcon.models.support.display import Displayed
from memcon.models.support.errors import MemconError
from memcon.models.support.exact import nearest, rational
from memcon.robust.rates.floating import reflection_coefficients
from memcon.robust.targets import as_target


@dataclass(frozen=True)
class Noise(Displayed):
    """Steady-state variances, computed and not proven. They are infinite if the protocol diverges.

    `worst_mode` is the greatest squared H2 norm of z^M/h(z; λ) on the spectrum. `per_node` is the mean square
    distance of a node from the average; it needs all the eigenvalues of one known network, and is otherwise None.
    """

    worst_mode: float
    per_node: float | None


def noise_amplification(protocol: Protocol, target: Any, *, weight: str | None = "weight") -> Noise:
    """The variances that unit noise on the states settles to.

    >>> round(noise_amplification(Protocol(0.25, (0.25, -0.25)), Spectrum.interval(1, 9)).worst_mode, 6)
    2.962963
    """
    resolved = as_target(target, weight=weight)
    spectrum, known = resolved.spectrum, resolved.eigenvalues
    if not spectrum.normal:
        raise MemconError("On a directed network the eigenvalues do not determine the noise. Use simulate(noise=…).")
    per_node = None
    if known and known.complete and spectrum.witnesses and not resolved.uncertain:
        per_node = float(mode_variances(protocol, np.mean(spectrum.witnesses, axis=1)).sum() / known.nodes)
    return Noise(worst_mode_variance(protocol, spectrum), per_node)


def worst_mode_variance(protocol: Protocol, spectrum: Spectrum) -> float:
    grid = spectrum.sample(1500)
    # Close to the unit circle floats lose the answer, so the likely worst eigenvalues are redone in rationals.
    suspects = {spectrum.lo, spectrum.hi, float(grid[mode_variances(protocol, grid).argmax()])}
    base, slope = protocol.trimmed().exact_polynomials()
    return max(_exact_variance(base + rational(eigenvalue) * slope) for eigenvalue in suspects)


def mode_variances(protocol: Protocol, eigenvalues: np.ndarray) -> np.ndarray:
    """1/Π(1 − k²) over the reflection coefficients k of h(z; λ), the variance of that autoregression."""
    with np.errstate(all="ignore"):
        kept = 1 - reflection_coefficients(protocol.polynomial(eigenvalues)) ** 2
        return np.where((kept > 0).all(axis=-1), 1 / kept.prod(axis=-1), np.inf)


def _exact_variance(monic: fmpq_poly) -> float:
    variance = fmpq(1)
    while monic.degree() > 0:
        k = monic[0]
        if abs(k) >= 1:
            return math.inf
        monic = (monic - k * fmpq_poly(monic.coeffs()[::-1])).right_shift(1) / (1 - k * k)
        variance /= 1 - k * k
    return nearest(variance)
