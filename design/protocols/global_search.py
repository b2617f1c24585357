"""scipy's global optimisers on the rate itself. They start from a box that holds every convergent protocol."""

import contextlib
import math

import numpy as np

from memcon.design.protocols.barrier import estimated_rates
from memcon.design.protocols.search import (
    Candidate,
    refine,
    scaled_samples,
    spread_indices,
    unscaled_protocol,
    without_tiny_taps,
)
from memcon.models.spectrum import Spectrum
from memcon.models.support.progress import Deadline, progress

GLOBAL_METHODS = ("evolution", "annealing")


class _Objective:
    """The estimated rate of points (α·hi, reflection coefficients of h1). It remembers the best that it has seen."""

    def __init__(self, spectrum: Spectrum, memory: int, deadline: Deadline) -> None:
        samples = scaled_samples(spectrum, 100)
        # Up to depth 2 the ends of a real spectrum decide its rate (Theorem 2).
        ends_decide = memory <= 2 and not spectrum.is_complex
        self._eigenvalues = samples[[0, -1] if ends_decide else spread_indices(samples, 4 * memory + 4)]
        self._deadline = deadline
        self.rate, self.parameters = math.inf, np.r_[1.0, np.zeros(memory)]

    def __call__(self, points: np.ndarray) -> np.ndarray:
        if self._deadline.passed():
            raise TimeoutError
        columns = points.reshape(len(points), -1)
        h1 = np.ones((1, columns.shape[1]))
        for k in columns[1:]:
            h1 = np.vstack([h1, np.zeros_like(k)])
            h1 = h1 + k * h1[::-1]
        parameters = np.vstack([columns[0], -np.diff(h1[1:], axis=0, append=0)]).T
        rates = estimated_rates(parameters, self._eigenvalues)
        if rates.min() < self.rate:
            self.rate, self.parameters = float(rates.min()), parameters[rates.argmin()]
            progress(f"best estimated rate so far {self.rate:.6f}")
        return rates if points.ndim > 1 else rates[0]


def global_minimum(
    spectrum: Spectrum, memory: int, method: str, rng: np.random.Generator, deadline: Deadline
) -> np.ndarray:
    """The scaled parameters at which `evolution` or `annealing` ends."""
    from scipy.optimize import differential_evolution, dual_annealing

    objective = _Objective(spectrum, memory, deadline)
    # h1 is stable exactly when its reflection coefficients are in (−1, 1), and the roots' sum bounds α·hi.
    box = [(0.0, 2.0 * memory + 2)] + [(-1.0, 1.0)] * memory
    try:
        with contextlib.suppress(TimeoutError):
            if method == "evolution":
                differential_evolution(
                    objective, box, maxiter=400, tol=1e-5, polish=False, vectorized=True, updating="deferred", rng=rng
                )
            else:
                simplex = {"method": "Nelder-Mead", "bounds": box, "options": {"adaptive": True, "fatol": 1e-7}}
                dual_annealing(objective, box, maxiter=250, minimizer_kwargs=simplex, rng=rng)
    except KeyboardInterrupt:
        deadline.interrupt()
    return objective.parameters


def global_design(
    spectrum: Spectrum, memory: int, method: str, rng: np.random.Generator, deadline: Deadline
) -> Candidate:
    """The optimiser's answer, polished by the barrier method, since scipy's own polish needs a smooth objective."""
    parameters = global_minimum(spectrum, memory, method, rng, deadline)
    found = Candidate.certified(unscaled_protocol(parameters, spectrum), spectrum)
    try:
        polished = refine(
            spectrum, np.tile(parameters, (3, 1)), np.array([0.3, 3.0, 30.0]), min(found.rate, 1.0), deadline
        )
    except KeyboardInterrupt:
        deadline.interrupt()
        return found
    return without_tiny_taps(polished, spectrum, deadline) if polished and polished.rate < found.rate else found
