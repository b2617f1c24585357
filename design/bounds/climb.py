"""Which radii to try to rule out, and by which relaxation, on the way from a known bound up to a design's rate."""

import math
from typing import Any

import numpy as np

from memcon.design.bounds.refuter import Refuter
from memcon.design.protocols.search import Candidate, refine, without_tiny_taps, worthwhile_rate
from memcon.models.spectrum import Spectrum
from memcon.models.support.exact import text_down
from memcon.models.support.progress import Effort
from memcon.robust.proofs.floors.witness import Witness

_LEVELS_PER_DECADE = 8
_TOP, _NEAR_ENOUGH = 40, 24
"""Level k is 10^(−k/8) of the way down from the rate r, in units of r·min(1/2, 1 − r)."""

_CUTS = {1: 16, 2: 6}
"""How many times over the polytope may be cut, at each order."""

_DEEPEST_UNCUT, _SEARCH_WORK = 5, 3e5


class Climb:
    """`witness` and `design` are the best so far at every moment, so that Ctrl-C loses nothing."""

    def __init__(self, spectrum: Spectrum, design: Candidate, known: float, effort: Effort, improve: bool) -> None:
        self._spectrum, self._known, self._effort = spectrum, known, effort
        self._refuter = Refuter(spectrum, design.protocol, effort, self._follow if improve else None)
        self.design = design
        self.witness: Witness | None = None

    def run(self, thorough: bool) -> None:
        memory, design = self.design.protocol.memory, None
        # On two eigenvalues the linear program comes this near, and no relaxation has been seen to add to it.
        enough = _TOP if memory < 5 else _NEAR_ENOUGH
        while design is not self.design and self._level() < enough:
            design = self.design  # a better one moves the levels, and the climb starts again
            if memory <= _DEEPEST_UNCUT:
                # Order 2 is quick here, and nearly always enough.
                self._attempt(_TOP, order=1)
                self._climb(design, 2, _TOP, cuts=thorough)
                continue
            # Many cuts at order 1 usually cost less than a few at order 2, which takes over if they do not get there.
            kept = self._effort.left * 0.6 if thorough else 0.0
            self._effort.left -= kept
            self._climb(design, 1, _LEVELS_PER_DECADE // 2 if memory < 9 else 0, cuts=True)
            self._effort.left = max(self._effort.left, 0) + kept
            self._climb(design, 2, self._level() + 4, cuts=thorough)

    def _climb(self, design: Candidate, order: int, first: int, cuts: bool) -> None:
        """With cuts a level seldom fails, but may cost any amount. So strides grow only while the proofs stay small.

        Once one has failed, the rest is a bisection.
        """
        level, stride, leaves, failed = first, 2, 1, _TOP + 1
        while design is self.design and failed - self._level() > 1 and self._effort.left > 0:
            level = min(max(level, self._level() + 1), failed - 1)
            if witness := self._attempt(level, order, _CUTS[order] if cuts else 0):
                before, leaves = leaves, _leaves(witness["proof"])
                stride = 2 * stride if leaves <= 1.5 * before else max(3, stride // 2)
                level = level + stride if failed > _TOP else (level + failed + 1) // 2
            else:
                level, failed = (self._level() + level + 1) // 2, level

    def _attempt(self, level: int, order: int, cuts: int = 0) -> Witness | None:
        self._refuter.status = f"; proven so far: {text_down(self._known)}"
        if witness := self._refuter.refute(self._radius(level), order, cuts):
            self.witness, self._known = witness, witness["radius"]
        return witness

    def _follow(self, starts: np.ndarray) -> bool:
        deadline, to_beat = self._effort.deadline, worthwhile_rate(self.design.rate)
        if not self._effort.spend(_SEARCH_WORK):
            return False
        found = refine(self._spectrum, starts, np.full(len(starts), 30.0), to_beat, deadline)
        if not (found and found.beats(self.design)):
            return False
        self.design = without_tiny_taps(found, self._spectrum, deadline)
        return True

    def _unit(self) -> float:
        return self.design.rate * min(0.5, 1 - self.design.rate)

    def _radius(self, level: int) -> float:
        return float(self.design.rate - self._unit() * 10 ** (-level / _LEVELS_PER_DECADE))

    def _level(self) -> int:
        """The highest level that is proven."""
        gap = max(self.design.rate - self._known, 1e-300) / self._unit()
        level = math.floor(-_LEVELS_PER_DECADE * math.log10(gap))
        return level + (self._radius(level + 1) <= self._known)


def _leaves(proof: dict[str, Any]) -> int:
    return _leaves(proof["above"]) + _leaves(proof["below"]) if "cut" in proof else 1
