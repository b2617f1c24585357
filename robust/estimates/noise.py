"""What speed costs in noise: the steady disagreement when every state gets unit white noise at each step."""

import math

import numpy as np
from flint import fmpq, fmpq_poly

from memcon.models.recurrence import Recurrence
from memcon.models.roots import reflection_coefficients
from memcon.models.spectrum import Spectrum
from memcon.models.support.exact import nearest, rational


def worst_mode_variance(rule: Recurrence, spectrum: Spectrum) -> float:
    grid = spectrum.sample(1500)
    # Close to the unit circle floats lose the answer, so the likely worst eigenvalues are redone in rationals.
    suspects = {spectrum.lo, spectrum.hi, float(grid[mode_variances(rule, grid).argmax()])}
    base, slope = rule.trimmed().exact_polynomials()
    return max(_exact_variance(base + rational(eigenvalue) * slope) for eigenvalue in suspects)


def mode_variances(rule: Recurrence, eigenvalues: np.ndarray) -> np.ndarray:
    """1/Π(1 − k²) over the reflection coefficients k of h(z; λ), the variance of that autoregression."""
    with np.errstate(all="ignore"):
        kept = 1 - reflection_coefficients(rule.polynomial(eigenvalues)) ** 2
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
