"""All that the proofs and the estimates know of a protocol: its step, and the polynomial that each mode follows."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from flint import fmpq, fmpq_poly

from memcon.models.roots import companion_matrices
from memcon.models.support.errors import MemconError
from memcon.models.support.exact import as_printed, rational


class Step(NamedTuple):
    """x(k+1) = x(k) + Σ theta[m]·x(k−m) − L·Σ gains[m]·x(k−m).

    theta sums to zero: in exact arithmetic theta[0] is derived from the others. There are no more gains than thetas.
    """

    theta: tuple[float, ...]
    gains: tuple[float, ...]


class Recurrence(ABC):
    """A linear update that all agents share. Along an eigenvector of L, a *mode*, it follows h(z; λ) = base + λ·slope.

    base is (z − 1)·h1(z), and the roots of h1 are those of the agents' common value.
    """

    @property
    @abstractmethod
    def step(self) -> Step: ...

    @property
    def memory(self) -> int:
        """M, the number of past values that a step reaches back over."""
        return len(self.step.theta) - 1

    @property
    def gain(self) -> float:
        """The gain on L·x(k), for a proof that holds only if no older value is exchanged."""
        present, *older = self.step.gains
        if any(older):
            raise MemconError("This proof is for agents that exchange only their present values.")
        return present

    def trimmed(self) -> Self:
        """The same recurrence without memory that it does not use."""
        return self

    def delayed(self, age: int) -> "Recurrence":
        """The recurrence that this one follows if all that is exchanged is so many updates old."""
        return _Delayed(self.trimmed(), age) if age else self

    def memory_polynomial(self) -> np.ndarray:
        """h1(z) = z^M − θ0 z^(M−1) − (θ0+θ1) z^(M−2) − …, highest power first."""
        return np.r_[1.0, -np.cumsum(self.step.theta[:-1])]

    def polynomial(self, eigenvalue: Any) -> np.ndarray:
        """h(z; λ), highest power first. For a protocol it is (z−1) h1(z) + αλ z^M. An array of λ gives a row each."""
        theta, (present, *older) = self.step
        eigenvalue = np.asarray(eigenvalue, dtype=complex if np.iscomplexobj(eigenvalue) else float)
        coefficients = np.tile(np.r_[1.0, -np.array(theta)], (*eigenvalue.shape, 1)).astype(eigenvalue.dtype)
        coefficients[..., 1] += present * eigenvalue - 1
        for age, gain in enumerate(older, 1):
            coefficients[..., 1 + age] += gain * eigenvalue
        return coefficients

    def exact_polynomials(self, *, decimal: bool = False) -> tuple[fmpq_poly, fmpq_poly]:
        """The rational polynomials base and slope, so that h(z; λ) = base + λ·slope.

        With `decimal`, each parameter is the decimal that it prints as, and not the float beside it.
        """
        exact = as_printed if decimal else rational
        taps, gains = [exact(tap) for tap in self.step.theta[1:]], self.step.gains
        base = fmpq_poly([*(-tap for tap in reversed(taps)), sum(taps, fmpq(-1)), 1])
        return base, fmpq_poly([exact(gain) for gain in reversed(gains)]).left_shift(self.memory + 1 - len(gains))

    def mode_matrix(self, eigenvalue: Any) -> np.ndarray:
        """The companion matrix of h(z; λ), which advances one mode's present and past values."""
        return companion_matrices(self.polynomial(eigenvalue))


@dataclass(frozen=True)
class _Delayed(Recurrence):
    prompt: Recurrence
    age: int

    @property
    def step(self) -> Step:
        theta, gains = self.prompt.step
        gains = (0.0,) * self.age + gains
        return Step(theta + (0.0,) * (len(gains) - len(theta)), gains)
