"""The best proven lower bound on the rate that any protocol of a given depth can reach."""

import numpy as np

from memcon.design.branch_bound import branch_and_bound
from memcon.design.closed_form import closed_form_bound
from memcon.design.linear_bound import linear_bound
from memcon.design.necessary import witnesses
from memcon.design.search import spread_indices
from memcon.models.progress import Deadline
from memcon.models.spectrum import Spectrum


def theorem_bound(spectrum: Spectrum, memory: int) -> float:
    """Theorems 3 and 4 on the spectrum's ends up to depth 2; beyond it, Theorem 5 on any one band that is all there."""
    if memory <= 2:
        known = spectrum.witnesses or ((spectrum.lo, spectrum.lo), (spectrum.hi, spectrum.hi))
        return closed_form_bound(min(hi for _, hi in known), max(lo for lo, _ in known), memory)
    if spectrum.witnesses:
        return 0.0
    return closed_form_bound(*max(spectrum.bands, key=lambda band: band[1] / band[0]), memory)


def lower_bound(spectrum: Spectrum, memory: int, reached: float, deadline: Deadline) -> float:
    """The best of the theorems, the linear program and, at depth 3, branch and bound. `reached` is a known rate."""
    bound, reached = theorem_bound(spectrum, memory), min(reached, 1.0)
    if memory <= 2 or reached - bound <= 1e-12:
        return bound
    try:
        # The linear program takes a moment and every design should have its bound, so no time limit applies to it.
        bound = linear_bound(spectrum, memory, bound, reached)
        if memory == 3:
            eigenvalues = witnesses(spectrum)
            chosen = [eigenvalues[i] for i in spread_indices(np.array(eigenvalues)[:, 0], 16)]
            bound = branch_and_bound(chosen, bound, reached, deadline)
    except KeyboardInterrupt:
        deadline.interrupt()
    return bound
