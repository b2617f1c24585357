"""The lower bound for complex eigenvalues: which of them to argue from, and by which check."""

import numpy as np

from memcon.design.bounds.best import Bound, lower_bound, prove_again
from memcon.design.protocols.search import Candidate
from memcon.models.protocol import Protocol
from memcon.models.spectrum import Disc, Spectrum
from memcon.models.support.progress import Effort, progress
from memcon.robust.floors.regions import branch_bound, gain_bound, whole_region_bound
from memcon.robust.rates.floating import root_radii

_DEEPEST_BRANCHING = 3
_SHAVE = 1 - 1e-9
"""When a file is opened, its enclosures are taken as given, and the bound is found again from other points of them."""


def complex_bound(protocol: Protocol, spectrum: Spectrum, reached: float, effort: Effort) -> Bound:
    """No protocol as deep as this one has a smaller rate. It shows which eigenvalues hold a design back."""
    memory, real, known = protocol.memory, spectrum.real_part(), _known(spectrum)
    bound, reached = max(whole_region_bound(spectrum), gain_bound(known, memory) * _SHAVE), min(reached, 1.0)
    if reached - bound <= 1e-9 * (1 - reached):
        return Bound(bound)
    on_bands = lower_bound(real, Candidate(protocol, reached), effort) if real else Bound(0.0)
    bound, deadline = max(bound, on_bands.rate), effort.deadline
    goal = reached - (1e-5 if memory else 1e-7) * min(reached, 1 - reached)
    if memory <= _DEEPEST_BRANCHING and 1e-6 < goal < 1 and bound < goal and not deadline.passed():
        progress(f"proving how much a protocol of depth {memory} could gain")
        try:
            bound = max(bound, branch_bound(_tightest(known, protocol), memory, goal) * _SHAVE)
        except KeyboardInterrupt:
            deadline.interrupt()
    return on_bands if on_bands.rate == bound else Bound(bound)


def prove_complex_again(protocol: Protocol, spectrum: Spectrum, bound: float) -> Bound | None:
    memory, real, known = protocol.memory, spectrum.real_part(), _known(spectrum)
    if bound <= max(whole_region_bound(spectrum), gain_bound(known, memory)):
        return Bound(bound)
    if real and (on_bands := prove_again(real, memory, bound)):
        return on_bands
    can_branch = memory <= _DEEPEST_BRANCHING and bound < 1
    proven = can_branch and branch_bound(_tightest(known, protocol), memory, bound, effort=5) >= bound
    return Bound(bound) if proven else None


def _known(spectrum: Spectrum) -> list[Disc]:
    """Discs that each hold an eigenvalue which the target can have."""
    known = [((lo + hi) / 2, 0.0, (hi - lo) / 2 + 1e-15 * hi) for lo, hi in spectrum.witnesses or ()]
    known += spectrum.enclosures
    if spectrum.solid_bands or spectrum.whole_discs or spectrum.ellipses:
        whole = Spectrum(spectrum.solid_bands, discs=spectrum.whole_discs, ellipses=spectrum.ellipses)
        # A sampled point is rounded, but one of the region is this close to it.
        known += [(point.real, abs(point.imag), 1e-14 * abs(point)) for point in whole.sample(200).tolist()]
    return known


def _tightest(known: list[Disc], protocol: Protocol) -> list[Disc]:
    """The slowest few, the slowest in each sector around their middle, and the outermost in some directions."""
    points = np.array([complex(x, y) for x, y, _ in known])
    radii, middle = root_radii(protocol.polynomial(points)), (points.real.min() + points.real.max()) / 2
    order = np.argsort(-radii.round(9), kind="stable")
    sectors = np.minimum((np.angle(points - middle) * 8 / np.pi).astype(int), 7)
    outermost = [(points * np.exp(-1j * turn)).real.argmax() for turn in np.linspace(0, np.pi, 5)]
    chosen = [*order[:2], *order[np.sort(np.unique(sectors[order], return_index=True)[1])], *outermost]
    return [known[i] for i in dict.fromkeys(chosen)]
