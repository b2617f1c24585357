"""The search for a witness that one radius is out of reach: which eigenvalues to argue from, and where to cut."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from memcon.design.bounds.relaxation import Relaxation
from memcon.design.bounds.semidefinite import solve, step_work
from memcon.design.protocols.barrier import to_parameters
from memcon.design.protocols.search import spread_indices
from memcon.models.protocol import Protocol
from memcon.models.roots import root_radii
from memcon.models.spectrum import Band, Spectrum
from memcon.models.support.exact import rational
from memcon.models.support.progress import Effort, progress
from memcon.models.support.results import one_thread
from memcon.robust.proofs.floors.linear import necessary_faces
from memcon.robust.proofs.floors.necessary import Affine, known_eigenvalues
from memcon.robust.proofs.floors.witness import MOST_CUTS, MOST_EIGENVALUES, Witness, is_refuted

_CANDIDATES = 200
_USUAL_STEPS = 16
_SETUP_WORK = 20_000


class Refuter:
    """Keeps, from one radius to the next, the eigenvalues that turned out to matter.

    Where a relaxation holds at order 2, or after many cuts, there may be room for a better protocol. `follow` gets
    starts for a search there, as the barrier method's parameters, and says whether it found one. The attempt then ends.
    """

    def __init__(
        self, spectrum: Spectrum, protocol: Protocol, effort: Effort, follow: Callable[[np.ndarray], bool] | None = None
    ) -> None:
        self._spectrum, self._memory, self._effort = spectrum, protocol.memory, effort
        self._candidates = _candidates(spectrum)
        self._chosen = _holding_back(self._candidates, protocol)
        self._follow, self._parts = follow, list[str]()
        self.status = ""

    def refute(self, radius: float, order: int, cuts: int = 0) -> Witness | None:
        """A witness that passes the exact check, if one is found. The polytope is cut at most `cuts` times over."""
        if len(self._candidates) < 2:
            return None
        with one_thread():
            proof = self._proof(
                necessary_faces(self._eigenvalues(), self._memory, radius), radius, order, min(cuts, MOST_CUTS)
            )
        eigenvalues = [list(band) for band in self._eigenvalues()]
        return proof and {"radius": radius, "eigenvalues": eigenvalues, "proof": proof}

    def _eigenvalues(self) -> list[Band]:
        return [self._candidates[i] for i in self._chosen]

    def _proof(self, faces: list[Affine], radius: float, order: int, cuts: int) -> dict[str, Any] | None:
        if not self._effort.spend(_SETUP_WORK):
            return None
        try:
            relaxation = Relaxation(faces, (self._candidates[0], self._candidates[-1]), radius, order)
        except np.linalg.LinAlgError:
            return None
        leaf, moments = self._leaf(relaxation, faces, radius)
        if leaf or moments is None:
            return leaf
        worth_a_search = order == 2 or cuts == 1
        if (worth_a_search and self._follow and self._follow(self._starts(relaxation, moments, radius))) or not cuts:
            return None
        proof: dict[str, Any] = {"cut": relaxation.cut(moments)}
        for side, sign in (("above", 1), ("below", -1)):
            face = [rational(sign * entry) for entry in proof["cut"]]
            if not (half := self._proof([*faces, face], radius, order, cuts - 1)):
                return None
            proof[side] = half
        return proof

    def _leaf(self, relaxation: Relaxation, faces: list[Affine], radius: float) -> tuple[Any, np.ndarray | None]:
        """A sum of squares, or else moments that satisfy every candidate's conditions. Neither, if the search fails."""
        while True:
            parts = relaxation.parts(self._eigenvalues())
            conditions = relaxation.conditions(self._eigenvalues()) | {name: parts[name] for name in self._parts}
            groups = relaxation.groups(conditions)
            work = step_work(groups)
            check = 3 * work + _check_work(conditions, self._memory)
            if self._effort.left < _USUAL_STEPS * work + check:
                self._effort.left = 0
                return None, None
            outcome = solve(groups, relaxation.prices, partial(self._step, radius, work))
            if outcome.duals:
                for digits in (relaxation.digits(groups, outcome.duals), 17):
                    self._effort.spend(check)
                    factors = relaxation.factors(conditions, outcome.duals, digits)
                    leaf = {"frame": relaxation.frame[1:].tolist(), "box": relaxation.box, "factors": factors}
                    if is_refuted(leaf, self._eigenvalues(), radius, faces):
                        return leaf, None
                return None, None
            if not self._effort.spend(work):
                return None, None
            if not self._add_broken(relaxation, parts, outcome.moments):
                return None, outcome.moments

    def _step(self, radius: float, work: float) -> bool:
        progress(f"proving that no protocol of depth {self._memory} reaches {radius:.6f}{self.status}")
        return self._effort.spend(work)

    def _add_broken(self, relaxation: Relaxation, parts: dict[str, np.ndarray], moments: np.ndarray) -> bool:
        """Take in the parts that the moments break, and the worst of each run of such eigenvalues. Whether any are."""
        violations = relaxation.violations(self._candidates, moments)
        tolerated = 2 * max(0.0, violations[self._chosen].max())
        unused = (name for name in parts if name not in self._parts)
        broken = [name for name in unused if relaxation.shortfalls([parts[name]], moments)[0] > tolerated]
        new = [int(i) for i in _local_maxima(violations) if violations[i] > tolerated]
        new = new[: MOST_EIGENVALUES - len(self._chosen)]
        self._parts += broken
        self._chosen += new  # at the end, since the leaves so far know the others by their places
        return bool(new or broken)

    def _starts(self, relaxation: Relaxation, moments: np.ndarray, radius: float) -> np.ndarray:
        mean, axes = relaxation.spread(moments)
        places = mean + np.vstack([0 * mean, axes[:2], -axes[:2], 2 * axes[:1], -2 * axes[:1]])
        points = relaxation.frame[1:, 0] + places @ relaxation.frame[1:, 1:].T
        points[:, 0] *= self._spectrum.hi / self._candidates[-1][1]
        return to_parameters(np.column_stack([points, np.full(len(points), np.log(radius))]))


def _check_work(conditions: dict[str, np.ndarray], memory: int) -> float:
    """Beyond the factors' own size, fitted to timings. It counts twice, since the last witness is checked again."""
    return float(2 * sum(100 if name.startswith("faces") else 0.013 * (memory + 2) ** 5.5 for name in conditions))


def _candidates(spectrum: Spectrum) -> list[Band]:
    """Ascending intervals that each hold an eigenvalue of the target. Of those that overlap, one is kept."""
    kept: list[Band] = []
    for lo, hi in known_eigenvalues(spectrum):
        if not kept or lo > kept[-1][1] * (1 + 1e-11):
            kept.append((lo, hi))
        elif hi - lo < kept[-1][1] - kept[-1][0]:
            kept[-1] = (lo, hi)
    return [kept[i] for i in spread_indices(np.array(kept)[:, 0], _CANDIDATES)]


def _holding_back(candidates: list[Band], protocol: Protocol) -> list[int]:
    """The two ends, the eigenvalues at which the protocol is slowest, and a few across the whole spectrum."""
    points = np.array(candidates)[:, 0]
    radii = root_radii(protocol.polynomial(points))
    # Without gaps to exploit, every eigenvalue is as slow as any other, and the maxima are only rounding.
    flat = np.ptp(radii) < 1e-6 * radii.max()
    slowest = _local_maxima(radii)[: 0 if flat else protocol.memory + 1]
    return list(dict.fromkeys(map(int, [0, len(points) - 1, *slowest, *spread_indices(points, 2 * protocol.memory)])))


def _local_maxima(values: np.ndarray) -> np.ndarray:
    """Where the values have a local maximum, the highest first."""
    padded = np.r_[-np.inf, values, -np.inf]
    places = np.flatnonzero((values > padded[:-2]) & (values >= padded[2:]))
    return places[np.argsort(-values[places], kind="stable")]
