"""The error of one eigenvalue as a sum Σ c·z^k over the roots z of h(z; λ), which costs the same at any step k."""

from dataclasses import dataclass, fields

import numpy as np
from flint import acb_poly, fmpq

from memcon.models.recurrence import Recurrence
from memcon.models.roots import roots
from memcon.models.support.exact import rational, working_precision

STRIDE = 12
"""Taken at every twelfth step, a root near −1, ±i or a cube root of 1 turns slowly, as one near 1 does."""

_ORDER = 6
_BATCH = 4096
_PIECES = 8


@dataclass(frozen=True, eq=False)
class Modes:
    """A row for each eigenvalue: the weights c, log z, log z^STRIDE, and the relative error made in each step."""

    weights: np.ndarray
    logs: np.ndarray
    strided: np.ndarray
    drift: np.ndarray

    def __getitem__(self, rows: np.ndarray) -> "Modes":
        return Modes(*(getattr(self, field.name)[rows] for field in fields(self)))

    def joined(self, other: "Modes") -> "Modes":
        return Modes(*(np.concatenate([getattr(each, field.name) for each in (self, other)]) for field in fields(self)))

    def terms(self, steps: np.ndarray) -> np.ndarray:
        """c·z^k, for one k in each row."""
        strides, rest = np.divmod(steps[..., None], STRIDE)
        return np.asarray(self.weights * np.exp(rest * self.logs + strides * self.strided))

    def horizons(self, level: float | np.ndarray) -> np.ndarray:
        """The last step at which Σ|c·z^k| is above the level. The error cannot be so later."""
        decay = np.maximum(-self.logs.real - self.drift[:, None], -self.logs.real / 2)
        with np.errstate(all="ignore"):
            heights = np.log(np.abs(self.weights) / np.asarray(level)[..., None])
            early, late = (((heights + np.log(count)) / decay).max(axis=1).clip(0) for count in (1, decay.shape[1]))
            for _ in range(20):
                middle = (early + late) / 2
                above = np.exp(heights - middle[:, None] * decay).sum(axis=1) > 1
                early, late = np.where(above, middle, early), np.where(above, late, middle)
        return np.where(np.isfinite(late), np.floor(late), np.inf)


def modes_of(rule: Recurrence, eigenvalues: np.ndarray, tol: float, *, lasting: bool) -> Modes:
    """From floating-point roots; and, if the response is `lasting`, from precise ones wherever those will not do."""
    polynomials = rule.polynomial(eigenvalues)
    z = roots(polynomials).astype(complex)
    z[z == 0] = 1e-300
    with np.errstate(all="ignore"):
        slopes = (z[:, :, None] - z[:, None, :] + np.eye(z.shape[1])).prod(axis=2)
        # Σ pk z^−k = z/(z − 1) · (1 − h(1) z^M/h(z)), and these are its residues.
        weights = sum(rule.step.gains) * eigenvalues[:, None] * z**rule.memory / ((1 - z) * slopes)
        errors = 2e-15 * np.abs(polynomials).sum(axis=1, keepdims=True) / np.abs(slopes)
        logs = np.log(z)
        logs.real = np.minimum(logs.real, -1e-300)
        strided = STRIDE * logs.real + 1j * np.angle((z / np.abs(z)) ** STRIDE)
        modes = Modes(weights, logs, strided, np.where(np.abs(z) > 0.7, errors, 0).max(axis=1))
        reach = np.maximum(modes.horizons(tol), 1 / -logs.real.max(axis=1))
        doubtful = ~(modes.drift * reach < 1e-4)
    for row in np.flatnonzero(doubtful) if lasting else ():
        weights[row], logs[row], strided[row] = _precise_modes(rule, float(eigenvalues[row]))
        modes.drift[row] = 0
    return modes


def _precise_modes(rule: Recurrence, eigenvalue: float) -> np.ndarray:
    """A multiple root has no such sum, and a near one has huge weights that cancel.

    So λ is nudged by the least amount that keeps the weights within what floats can add up.
    """
    base, slope = rule.exact_polynomials()
    for bits in (200, *range(128, 0, -8)):
        polynomial = base + rational(eigenvalue) * (1 + fmpq(1, 2**bits)) * slope
        with working_precision(256):
            derivative = acb_poly(polynomial.derivative())
            found = [
                (polynomial(1) * root**rule.memory / ((1 - root) * derivative(root)), root.log(), root**STRIDE)
                for root, _ in polynomial.complex_roots()
            ]
            # A ball that straddles the negative axis has no logarithm to speak of, so its middle is taken.
            modes = np.array([[complex(c), complex(log), complex(power.mid().log())] for c, log, power in found]).T
        alive = modes[1].real > -0.35
        natural_size = 1 / min(1.0, max(-modes[1].real.max(), 1e-18))
        if len(found) > rule.memory and np.abs(modes[0, alive]).max(initial=0) <= 1e6 * natural_size ** min(
            rule.memory, 2
        ):
            break
    modes[1:].real = np.minimum(modes[1:].real, [[-1e-18], [-1e-18 * STRIDE]])
    return modes


def last_steps_above(modes: Modes, levels: np.ndarray, first: float) -> tuple[np.ndarray, np.ndarray]:
    """For each row, the last step from `first` on that is seen to be above its level, and the last that may be.

    Runs of steps are cut up, latest first, until each is bounded below the level or is one step. The two answers differ
    only if the work runs out. They are −1 where there is no such step.
    """
    horizons = modes.horizons(levels)
    levels = levels * (1 - 1e-7 - np.minimum(modes.drift * horizons, 1e-3))
    horizons = modes.horizons(levels)
    seen = np.full(len(levels), -1.0)
    rows = np.repeat(np.arange(len(levels)), STRIDE)
    starts = first + np.tile(np.arange(STRIDE, dtype=float), len(levels))
    lengths = (horizons[rows] - starts) // STRIDE + 1
    for _ in range(80 + 4 * len(rows) // _BATCH):
        ends = starts + STRIDE * (lengths - 1)
        order = np.flatnonzero((lengths > 0) & (ends > seen[rows]))
        if not len(order):
            break
        order = order[np.argsort(-ends[order])]
        now, later = order[:_BATCH], order[_BATCH:]
        row, start, length = rows[now], starts[now], lengths[now]
        terms = modes[row].terms(start)
        above = np.abs(terms.sum(axis=1).real) > levels[row]
        open_run = (length > 1) & (_run_bounds(terms, modes.strided[row], length - 1) > levels[row])
        # Past 2^53 steps floats cannot cut a run any finer, and it counts whole.
        finest = open_run & (length < 1e-14 * start)
        np.maximum.at(seen, row, np.where(finest, ends[now], np.where(above, start, -1)))
        cut = open_run & ~finest
        marks = np.ceil(length[cut, None] * np.linspace(0, 1, _PIECES + 1))
        rows = np.r_[rows[later], np.repeat(row[cut], _PIECES)]
        starts = np.r_[starts[later], (start[cut, None] + STRIDE * marks[:, :-1]).ravel()]
        lengths = np.r_[lengths[later], np.diff(marks).ravel()]
    possible = seen.copy()
    np.maximum.at(possible, rows[lengths > 0], (starts + STRIDE * (lengths - 1))[lengths > 0])
    return seen, possible


def _run_bounds(terms: np.ndarray, logs: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """At least |Σ term·exp(log·j)| for 0 ≤ j ≤ span.

    Terms that turn at nearly one speed may cancel, so each such group is bounded whole, by its Taylor series.
    """
    alive = (np.abs(terms) > 1e-12 * np.abs(terms).max(axis=1, keepdims=True)).any(axis=0)
    rest = np.abs(terms[:, ~alive]).sum(axis=1)
    terms, turns = terms[:, alive], logs[:, alive].imag * spans[:, None]
    if not alive.any():
        return np.asarray(rest)
    nearest = (np.abs(turns[:, :, None] - turns[:, None, :]) <= 1).argmax(axis=2)
    carriers = np.where(np.abs(turns) <= 1, 0, np.take_along_axis(turns, nearest, axis=1))
    together = carriers[:, :, None] == carriers[:, None, :]
    members = (together.argmax(axis=2)[:, None, :] == np.arange(terms.shape[1])[:, None]).astype(float)
    exponents = logs[:, alive] * spans[:, None] - 1j * carriers
    series = terms[:, :, None] * np.cumprod(exponents[:, :, None] / np.arange(1, _ORDER + 1), axis=2)
    taylor = np.abs(members @ np.concatenate([terms[:, :, None], series[:, :, :-1]], axis=2)).sum(axis=2)
    remainder, plain = ((members @ np.abs(each)[:, :, None])[:, :, 0] for each in (series[:, :, -1], terms))
    return np.asarray(np.minimum(taylor + remainder, plain).sum(axis=1) + rest)
