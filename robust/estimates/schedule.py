"""What happens on the way through a schedule. All of it is computed in floating point, and is not proven."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from memcon.models.schedule import Gains
from memcon.models.spectrum import Spectrum


@dataclass(frozen=True, eq=False)
class Behaviour:
    """`errors` is the worst-case error after 0…K rounds.

    `amplification` is how far the agents can end from the exact result, in roundings of their largest value.
    """

    errors: np.ndarray
    peak: float
    amplification: float


def behaviour_of(gains: Gains, spectrum: Spectrum) -> Behaviour:
    points = spectrum.sample(2000 + 8 * len(gains))
    with np.errstate(all="ignore"):
        errors, places = _worst_errors(gains, points)
        highest = int(errors.argmax())
        around = points[np.clip(places[highest] + np.array([-1, 1]), 0, len(points) - 1)]
        finer = [point for point in np.linspace(around[0], around[1], 81).tolist() if point in spectrum]
        peak = max(errors[highest], _worst_errors(gains[:highest], np.array(finer or around[:1]))[0].max())
        alphas, betas = np.abs(gains).T
        # What is rounded in a round: the new value, the pull of the neighbours, and the momentum. Each is rounded
        # in about four operations.
        sizes = 1 + errors[1:] + alphas * spectrum.hi * errors[:-1] + betas * (errors[:-1] + np.r_[1, errors[:-2]])
        amplification = 4 * float(sizes @ _echoes(gains, np.r_[0, points]))
    return Behaviour(errors, float(peak), amplification if math.isfinite(amplification) else math.inf)


def random_start_error(gains: Gains, eigenvalues: np.ndarray) -> float:
    """The root-mean-square error after the last round, from independent starting values, given all the eigenvalues."""
    with np.errstate(all="ignore"):
        *_, last = _modes(gains, eigenvalues)
        return float(np.sqrt(np.mean(last**2)))


def _modes(gains: Gains, eigenvalues: np.ndarray) -> Iterator[np.ndarray]:
    """What is left of each mode after 0…K rounds."""
    present = earlier = np.ones(len(eigenvalues))
    yield present
    for alpha, beta in gains:
        present, earlier = present - alpha * eigenvalues * present + beta * (present - earlier), present
        yield present


def _worst_errors(gains: Gains, eigenvalues: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The largest error after each round, and which eigenvalue has it."""
    errors, places = [], []
    for modes in _modes(gains, eigenvalues):
        places.append(int(np.abs(modes).argmax()))
        errors.append(abs(modes[places[-1]]))
    return np.nan_to_num(errors, nan=np.inf, posinf=np.inf), np.array(places)


def _echoes(gains: Gains, eigenvalues: np.ndarray) -> np.ndarray:
    """For each round, the most that the later rounds multiply a slip in its result by."""
    now, before, echoes = np.ones(len(eigenvalues)), np.zeros(len(eigenvalues)), []
    for alpha, beta in reversed(gains):
        echoes.append(np.abs(now).max())
        now, before = now * (1 + beta - alpha * eigenvalues) + before, -beta * now
    return np.array(echoes[::-1])
