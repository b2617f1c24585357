"""The worst-case error at each step, and from it `steps` and `peak`.

On a symmetric Laplacian each eigenvector's share of the error is multiplied by pk(λ), which follows the protocol's
own recurrence from p = 1. The worst-case error is the largest |pk(λ)| on the spectrum. It is computed in floating
point on a refined grid of λ: accurate, but not proven.
"""

import math
from collections.abc import Callable

import numpy as np
from flint import acb_poly, ctx, fmpq

from memcon.models.protocol import Protocol
from memcon.models.spectrum import Spectrum
from memcon.models.support.exact import rational
from memcon.robust.rates.floating import root_radii

GRID_POINTS = 1500
STEPPED = 2000
"""Steps taken one by one. Past them the error is evaluated from the roots, at the same cost for any step."""


def steps_and_peak(protocol: Protocol, spectrum: Spectrum, rate: float, tol: float) -> tuple[int, float]:
    """The first step from which the worst-case error stays within `tol`, and the largest error. Needs rate < 1."""
    protocol = protocol.trimmed()
    if protocol.memory == 0:
        return _plain_steps(rate, tol), 1.0
    # A state this small cannot grow back to the tolerance.
    negligible = 1e-3 * tol * (1 - rate) ** min(protocol.memory, 3)
    grid = spectrum.sample(GRID_POINTS)
    errors, worst = _step_through(protocol, grid, STEPPED, negligible)
    last = int(np.flatnonzero(errors > tol)[-1])
    decisive = np.unique(np.r_[worst[errors.argmax()], worst[last : last + 12]])
    # While the error is still rising at the last of these steps, a finer grid has nothing to add.
    if errors.argmax() < STEPPED:
        errors = np.maximum(errors, _step_through(protocol, _around(grid, decisive, spectrum), len(errors) - 1, 0.0)[0])
    steps, peak = int(np.flatnonzero(errors > tol)[-1]) + 1, float(errors.max())
    if len(errors) > STEPPED:
        for eigenvalue in _slowest(protocol, spectrum, grid, worst):
            late_steps, late_peak = _late_response(protocol, eigenvalue, tol, _in_wide_band(spectrum, eigenvalue))
            steps, peak = max(steps, late_steps), max(peak, late_peak)
    return steps, peak


def error_envelope(protocol: Protocol, spectrum: Spectrum, steps: int) -> np.ndarray:
    """The worst-case error at steps 0…steps."""
    return _step_through(protocol, spectrum.sample(GRID_POINTS // 3), steps, 0.0)[0]


def _plain_steps(rate: float, tol: float) -> int:
    """Without memory the worst-case error is exactly rate^k."""
    if rate <= tol:
        return 1
    steps = math.ceil(math.log(tol) / math.log(rate))
    return steps - 1 if rate ** (steps - 1) <= tol else steps


def _step_through(protocol: Protocol, grid: np.ndarray, steps: int, negligible: float) -> tuple[np.ndarray, np.ndarray]:
    """The largest |pk| on the grid at each step, and where on the grid it is."""
    present = -protocol.polynomial(grid)[:, 1]
    history = [np.ones(len(grid))] * (protocol.memory + 1)
    errors, worst = [1.0], [0]
    while len(errors) <= steps and max(errors[-len(history) :]) >= negligible:
        state = present * history[0]
        for tap, past in zip(protocol.theta[1:], history[1:]):
            state += tap * past
        history = [state, *history[:-1]]
        size = np.abs(state)
        worst.append(int(size.argmax()))
        errors.append(float(size[worst[-1]]))
    return np.array(errors), np.array(worst)


def _around(grid: np.ndarray, indices: np.ndarray, spectrum: Spectrum) -> np.ndarray:
    """A finer grid between the neighbours of the given points, kept inside the bands."""
    fine = np.linspace(grid[np.maximum(indices - 1, 0)], grid[np.minimum(indices + 1, len(grid) - 1)], 41).ravel()
    lows, highs = np.array(spectrum.bands).T
    return np.minimum(fine, highs[np.searchsorted(lows, fine, side="right") - 1])


def _slowest(protocol: Protocol, spectrum: Spectrum, grid: np.ndarray, worst: np.ndarray) -> np.ndarray:
    """The few eigenvalues that can matter late: the ends, the recently worst, and those with the largest roots."""
    recent, counts = np.unique(worst[-STEPPED // 4 :], return_counts=True)
    chosen = np.r_[recent[np.argsort(-counts)[:5]], np.argsort(-root_radii(protocol.polynomial(grid)))[:3]]
    return np.unique(np.r_[spectrum.lo, spectrum.hi, grid[chosen]])


def _in_wide_band(spectrum: Spectrum, eigenvalue: float) -> bool:
    return any(lo <= eigenvalue <= hi and hi > lo * (1 + 1e-9) for lo, hi in spectrum.bands)


def _late_response(protocol: Protocol, eigenvalue: float, tol: float, every_phase: bool) -> tuple[int, float]:
    """Steps and peak of one eigenvalue's response from step STEPPED on, as a sum Σ c·z^k over its roots."""
    weights, logarithms = _modes(protocol, eigenvalue)
    if not len(weights):
        return 0, 0.0
    horizon = float((np.log(np.abs(weights) * len(weights) / tol) / -logarithms.real).max())
    if horizon < STEPPED:
        return 0, 0.0

    def error(steps: np.ndarray) -> np.ndarray:
        return np.asarray(np.abs((np.exp(np.outer(steps, logarithms)) @ weights).real))

    # Inside a band some neighbouring λ is always at the crest of an oscillation, so there its amplitude counts.
    turns = np.minimum(np.abs(logarithms.imag), np.pi - np.abs(logarithms.imag)) * horizon / np.pi
    swinging = (turns > 1) & every_phase

    def crest(steps: np.ndarray) -> np.ndarray:
        terms = np.exp(np.outer(steps, logarithms)) * weights
        return np.asarray(np.abs(terms[:, ~swinging].sum(axis=1).real) + np.abs(terms[:, swinging]).sum(axis=1))

    peak_step = _zoom(error, horizon, lambda errors: int(errors.argmax()))
    last_step = _zoom(crest, horizon, lambda errors: int(np.flatnonzero(errors > tol).max(initial=0)))
    return (int(last_step) + 1 if crest(np.array([last_step]))[0] > tol else 0), float(error(np.array([peak_step]))[0])


def _zoom(error: Callable[[np.ndarray], np.ndarray], horizon: float, pick: Callable[[np.ndarray], int]) -> float:
    """Sample the steps, and sample again around the one picked, until every step near it has been seen."""
    rng, samples = np.random.default_rng(0), 2000
    first = chosen = float(STEPPED)
    last = horizon + 1
    while True:
        spacing = (last - first) / samples
        # Jitter keeps the samples from falling in step with an oscillation.
        offsets = (np.arange(samples) + rng.random(samples)) * spacing if spacing > 1 else np.arange(last - first + 1)
        steps = np.union1d(np.floor(first + offsets), [chosen])
        chosen = float(steps[pick(error(steps))])
        if spacing <= max(1, 1e-15 * last):
            return chosen
        first, last = max(float(STEPPED), math.floor(chosen - 100 * spacing)), chosen + 100 * spacing


def _modes(protocol: Protocol, eigenvalue: float) -> tuple[np.ndarray, np.ndarray]:
    """The weights c and the logarithms of the roots z that are still alive at step STEPPED.

    A multiple root has no such sum, and a near one has huge weights that cancel. So λ is nudged by the least amount
    that keeps the weights within what floats can add up.
    """
    base, slope = protocol.exact_polynomials()
    for bits in range(160, 0, -8):
        polynomial = base + rational(eigenvalue) * (1 + fmpq(1, 2**bits)) * slope
        with ctx.workprec(256):
            derivative = acb_poly(polynomial.derivative())
            # Σ pk z^−k = z/(z − 1) · (1 − h(1) z^M/h(z)), and these are its residues.
            modes = [
                (complex(polynomial(1) * root**protocol.memory / ((1 - root) * derivative(root))), complex(root.log()))
                for root, _ in polynomial.complex_roots()
                if abs(root) > 0.7
            ]
        weights, logarithms = np.array(modes).reshape(-1, 2).T
        natural_size = 1 / min(1.0, -logarithms.real.max(initial=-1))
        if np.abs(weights).max(initial=0) <= 1e4 * natural_size ** min(protocol.memory, 2):
            break
    return weights, np.minimum(logarithms.real, -1e-18) + 1j * logarithms.imag
