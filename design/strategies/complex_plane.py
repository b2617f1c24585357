"""Designs for complex eigenvalues, and which of those eigenvalues a lower bound argues from."""

from dataclasses import replace

import numpy as np

from memcon.design.bounds.best import Bound, lower_bound, prove_again
from memcon.design.protocols.ellipses import best_plain_protocol, ellipse_protocol, sole_ellipse
from memcon.design.protocols.search import Candidate
from memcon.design.strategies.bands import BandStrategy
from memcon.models.protocol import Protocol
from memcon.models.roots import root_radii
from memcon.models.spectrum import Disc
from memcon.models.support.errors import MemconError
from memcon.models.support.progress import Effort, progress
from memcon.robust.certificate import Certificate
from memcon.robust.proofs.floors.complex_plane import branch_bound, gain_bound, known_discs
from memcon.robust.proofs.floors.theorems import whole_region_bound

_DEEPEST_BRANCHING = 3
_MARGIN = 1 - 1e-9
"""When a file is opened, a searched bound is found again from other points of the eigenvalues' enclosures."""


class ComplexStrategy(BandStrategy):
    def closed_forms(self) -> list[Candidate]:
        ellipse, memory = sole_ellipse(self.spectrum), self.request.memory
        if self.request.method == "closed-form" and memory and not ellipse:
            raise MemconError(
                "--method closed-form needs one band or one ellipse, and these are complex. Leave it out."
            )
        protocols = [best_plain_protocol(self.spectrum)]
        if ellipse and memory:
            protocols.append(ellipse_protocol(*ellipse))
        return [Candidate.certified(protocol, self.spectrum) for protocol in protocols]

    def may_gain(self, depth: int, shallower: list[Candidate]) -> bool:
        """On an ellipse no depth beats the closed form. Elsewhere even two taps can beat one."""
        return not sole_ellipse(self.spectrum) and shallower[0].rate > 1e-9

    def plain(self, found: list[Candidate]) -> Protocol:
        return replace(best_plain_protocol(self.spectrum), period=self.delay + 1)

    def lower_bound(self, found: Candidate, certificate: Certificate, effort: Effort) -> Bound:
        protocol, reached, deadline = certificate.protocol, min(found.rate, 1.0), effort.deadline
        memory, real, known = protocol.memory, self.spectrum.real_part(), known_discs(self.spectrum)
        bound = max(whole_region_bound(self.spectrum), gain_bound(known, memory) * _MARGIN)
        if reached - bound <= 1e-9 * (1 - reached):
            return Bound(bound)
        may_branch = memory <= _DEEPEST_BRANCHING and effort.left > 0
        on_bands = lower_bound(real, Candidate(protocol, reached), effort) if real else Bound(0.0)
        bound = max(bound, on_bands.rate)
        goal = reached - (1e-5 if memory else 1e-7) * min(reached, 1 - reached)
        if may_branch and max(bound, 1e-6) < goal < 1 and not deadline.passed():
            progress(f"proving how much a protocol of depth {memory} could gain")
            try:
                bound = max(bound, branch_bound(_tightest(known, protocol), memory, goal) * _MARGIN)
            except KeyboardInterrupt:
                deadline.interrupt()
        return on_bands if on_bands.rate == bound else Bound(bound)

    def confirm(self, certificate: Certificate, claimed: float) -> Bound | None:
        protocol = certificate.protocol
        memory, real, known = protocol.memory, self.spectrum.real_part(), known_discs(self.spectrum)
        if claimed <= max(whole_region_bound(self.spectrum), gain_bound(known, memory)):
            return Bound(claimed)
        if real and (on_bands := prove_again(real, memory, claimed)):
            return on_bands
        can_branch = memory <= _DEEPEST_BRANCHING and claimed < 1
        proven = can_branch and branch_bound(_tightest(known, protocol), memory, claimed, effort=5) >= claimed
        return Bound(claimed) if proven else None


def _tightest(known: list[Disc], protocol: Protocol) -> list[Disc]:
    """The slowest few, the slowest in each sector around their middle, and the outermost in some directions."""
    points = np.array([complex(x, y) for x, y, _ in known])
    radii, middle = root_radii(protocol.polynomial(points)), (points.real.min() + points.real.max()) / 2
    order = np.argsort(-radii.round(9), kind="stable")
    sectors = np.minimum((np.angle(points - middle) * 8 / np.pi).astype(int), 7)
    outermost = [(points * np.exp(-1j * turn)).real.argmax() for turn in np.linspace(0, np.pi, 5)]
    chosen = [*order[:2], *order[np.sort(np.unique(sectors[order], return_index=True)[1])], *outermost]
    return [known[i] for i in dict.fromkeys(chosen)]
