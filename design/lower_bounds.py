"""The best proven lower bound on the rate that any protocol of a given depth can reach."""

import numpy as np

from memcon.design.branch_bound import branch_and_bound, out_of_reach
from memcon.design.closed_form import closed_form_bound
from memcon.design.linear_bound import linear_bound, linear_refutes
from memcon.design.necessary import witnesses
from memcon.design.search import spread_indices
from memcon.models.progress import Deadline
from memcon.models.spectrum import Band, Spectrum


def theorem_bound(spectrum: Spectrum, memory: int) -> float:
    """Theorems 3 and 4 on the spectrum's ends up to depth 2; beyond it, Theorem 5 on any one band that is all there."""
    if memory <= 2:
        known = [*(spectrum.witnesses or ()), *((end, end) for band in spectrum.solid_bands for end in band)]
        return closed_form_bound(min(hi for _, hi in known), max(lo for lo, _ in known), memory)
    widest = max(spectrum.solid_bands, key=lambda band: band[1] / band[0], default=(1.0, 1.0))
    return closed_form_bound(*widest, memory)


def lower_bound(spectrum: Spectrum, memory: int, reached: float, deadline: Deadline) -> float:
    """The best of the theorems, the linear program and, at depth 3, branch and bound. `reached` is a known rate."""
    bound, reached = theorem_bound(spectrum, memory), min(reached, 1.0)
    if memory <= 2 or reached - bound <= 1e-12:
        return bound
    try:
        # The linear program takes a moment and every design should have its bound, so no time limit applies to it.
        bound = linear_bound(spectrum, memory, bound, reached)
        if memory == 3:
            bound = branch_and_bound(_few_witnesses(spectrum), bound, reached, deadline)
    except KeyboardInterrupt:
        deadline.interrupt()
    return bound


def confirms_bound(spectrum: Spectrum, memory: int, bound: float) -> bool:
    """Whether a bound that somebody states can be proven again."""
    if bound <= theorem_bound(spectrum, memory):
        return True
    if memory <= 2 or bound >= 1:
        return False
    return linear_refutes(spectrum, memory, bound) or (
        memory == 3 and out_of_reach(_few_witnesses(spectrum), bound, Deadline(None))
    )


def _few_witnesses(spectrum: Spectrum) -> list[Band]:
    eigenvalues = witnesses(spectrum)
    return [eigenvalues[i] for i in spread_indices(np.array(eigenvalues)[:, 0], 16)]
