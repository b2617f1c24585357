"""A primal-dual interior-point method that decides whether linear matrix inequalities conflict. It proves nothing.

It maximises t such that every block B(y) ⪰ t·I, where y[0] = 1. The dual asks for matrices X ⪰ 0 of total trace 1
with Σ⟨X, B(y)⟩ the same for every y; if that constant is negative, no y makes all the blocks semidefinite. The steps
are Mehrotra's, in the scaling of Nesterov and Todd.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse as sp

Stacks = list[np.ndarray]
"""For each size of block, an array of (block, row, column)."""

_MOST_STEPS, _LEAST_GAP = 60, 1e-15
_CACHED_ENTRIES = 400_000


@dataclass(frozen=True)
class Blocks:
    """Blocks of one size. `entries` @ y lists their entries, block by block and row by row."""

    size: int
    entries: sp.csr_array

    @property
    def count(self) -> int:
        return int(self.entries.shape[0]) // self.size**2

    @cached_property
    def adjoint(self) -> Any:
        return self.entries.T

    def at(self, y: np.ndarray) -> np.ndarray:
        return np.asarray(self.entries @ y).reshape(-1, self.size, self.size)


@dataclass(frozen=True)
class Outcome:
    """`duals` if the blocks conflict. Otherwise `moments` is the best y found, which may nearly satisfy them."""

    duals: Stacks | None
    moments: np.ndarray


def step_work(groups: list[Blocks]) -> float:
    """What one step costs in the units of `Effort`, from the problem's size alone."""
    unknowns, entries = groups[0].entries.shape[1], sum(group.entries.shape[0] for group in groups)
    return float(900 * len(groups) + entries * (1.2 + unknowns * (3e-3 + 1.9e-5 * unknowns)))


def solve(groups: list[Blocks], prices: np.ndarray, may_step: Callable[[], bool]) -> Outcome:
    """The duals are good enough once the constant outweighs the leftovers, each at its unknown's price."""
    y = np.eye(len(prices))[0]
    blocks, order = [group.at(y) for group in groups], sum(group.count * group.size for group in groups)
    margin = min(np.linalg.eigvalsh(stack).min() for stack in blocks) - 3
    slack_roots = [np.linalg.cholesky(stack - margin * np.eye(stack.shape[-1])) for stack in blocks]
    dual_roots = [np.broadcast_to(np.eye(stack.shape[-1]) / order**0.5, stack.shape) for stack in blocks]
    for _ in range(_MOST_STEPS):
        if margin > 0 or not may_step():
            break
        try:
            newton = _Newton(groups, slack_roots, dual_roots)
            if duals := newton.conflict(prices):
                return Outcome(duals, y)
            if newton.gap < _LEAST_GAP:
                break
            change, slack_roots, dual_roots = newton.advance()
        except np.linalg.LinAlgError:
            break  # the floats have run out
        margin, y = margin + change[0], y + np.r_[0, change[1:]]
    return Outcome(None, y)


class _Newton:
    """One step's equations, scaled so that slack and dual are the same diagonal matrix. t takes the place of y[0]."""

    def __init__(self, groups: list[Blocks], slack_roots: Stacks, dual_roots: Stacks) -> None:
        self._groups, self._scales, self._unscales, self._values = groups, [], [], []
        for slack, dual in zip(slack_roots, dual_roots):
            left, values, right = np.linalg.svd(slack.mT @ dual)
            self._scales.append(dual @ right.mT / values[:, None] ** 0.5)
            self._unscales.append(slack @ left / values[:, None] ** 0.5)
            self._values.append(values)
        self._point = [values[:, :, None] * np.eye(values.shape[1]) for values in self._values]
        self._order = sum(values.size for values in self._values)
        self.gap = sum(float((values**2).sum()) for values in self._values) / self._order
        self._factor = _cholesky(np.sum(list(map(_normal_matrix, groups, self._scales)), axis=0))

    def conflict(self, prices: np.ndarray) -> Stacks | None:
        """The nearest duals that leave nothing over, if they are positive definite and their constant is negative."""
        if self._polynomial(self._unscaled(self._point))[0] >= 0:
            return None
        moved = self._direction([0 * point for point in self._point])[2]
        if self._longest(moved) < 1.01:
            return None
        duals = self._unscaled([point + change for point, change in zip(self._point, moved)])
        constant, *leftovers = self._polynomial(duals)
        return duals if 4 * (np.abs(leftovers) @ prices[1:]) < -constant else None

    def advance(self) -> tuple[np.ndarray, Stacks, Stacks]:
        """The change of (t, y[1:]), and the new roots of the slacks and of the duals."""
        _, slacks, duals = self._direction([-point for point in self._point])
        a, b = min(1, self._longest(slacks)), min(1, self._longest(duals))
        reached = sum(((point + a * s) * (point + b * x)).sum() for point, s, x in zip(self._point, slacks, duals))
        aim = self.gap * (reached / self._order / self.gap) ** 2
        change, slacks, duals = self._direction(
            [
                (2 * (aim * np.eye(values.shape[1]) - point**2) - s @ x - x @ s)
                / (values[:, :, None] + values[:, None])
                for point, values, s, x in zip(self._point, self._values, slacks, duals)
            ]
        )
        a, b = min(1, 0.92 * self._longest(slacks)), min(1, 0.92 * self._longest(duals))
        return a * change, self._roots(self._unscales, slacks, a), self._roots(self._scales, duals, b)

    def _direction(self, sums: Stacks) -> tuple[np.ndarray, Stacks, Stacks]:
        """The step whose slack and dual add up to `sums`, and after which the duals leave nothing over."""
        change, duals = np.zeros(len(self._factor)), sums
        for _ in range(2):
            reached = self._unscaled([point + dual for point, dual in zip(self._point, duals)])
            residual = self._polynomial(reached)
            residual[0] = 1 - sum(np.trace(stack, axis1=1, axis2=2).sum() for stack in reached)
            more = scipy.linalg.cho_solve((self._factor, True), residual, check_finite=False)
            change, moments = change + more, np.r_[0, more[1:]]
            duals = [
                dual - scale.mT @ (group.at(moments) - more[0] * np.eye(group.size)) @ scale
                for dual, group, scale in zip(duals, self._groups, self._scales)
            ]
        return change, [total - dual for total, dual in zip(sums, duals)], duals

    def _unscaled(self, duals: Stacks) -> Stacks:
        return [scale @ dual @ scale.mT for scale, dual in zip(self._scales, duals)]

    def _polynomial(self, duals: Stacks) -> Any:
        return sum(group.adjoint @ dual.ravel() for group, dual in zip(self._groups, duals))

    def _longest(self, changes: Stacks) -> float:
        """The longest step that keeps the point semidefinite."""
        relative = (each / np.sqrt(v[:, :, None] * v[:, None]) for each, v in zip(changes, self._values))
        return float(1 / max(1e-9, *(-np.linalg.eigvalsh(each).min() for each in relative)))

    def _roots(self, scales: Stacks, changes: Stacks, length: float) -> Stacks:
        return [s @ np.linalg.cholesky(p + length * each) for s, p, each in zip(scales, self._point, changes)]


def _normal_matrix(group: Blocks, scales: np.ndarray) -> np.ndarray:
    """AᵀA, where a column of A has the scaled blocks of one unknown. A few blocks at a time stay in the cache."""
    size, unknowns = group.size, group.entries.shape[1]
    total, some = np.zeros((unknowns, unknowns)), max(1, _CACHED_ENTRIES // (size * size * unknowns))
    starts = np.r_[0, np.cumsum(np.arange(size, 0, -1))]
    for first in range(0, len(scales), some):
        scale = scales[first : first + some].mT
        dense = group.entries[first * size**2 : (first + len(scale)) * size**2].toarray()
        dense[:, 0] = -np.tile(np.eye(size).ravel(), len(scale))
        half = (scale @ dense.reshape(len(scale), size, -1)).reshape(len(scale), size, size, unknowns)
        upper = np.empty((len(scale), starts[-1], unknowns))
        for i in range(size):
            np.matmul(scale[:, i:], half[:, i], out=upper[:, starts[i] : starts[i + 1]])
        upper[:, starts[:-1]] *= 0.5**0.5
        rows = upper.reshape(-1, unknowns)
        total += rows.T @ rows
    return 2 * total


def _cholesky(matrix: np.ndarray) -> np.ndarray:
    """Of the matrix, or of one a little larger where rounding has made it indefinite."""
    for shift in (0, 1e-15, 1e-14, 1e-13):
        try:
            return np.linalg.cholesky(matrix + shift * np.diag(np.diag(matrix)))
        except np.linalg.LinAlgError:
            continue
    raise np.linalg.LinAlgError
