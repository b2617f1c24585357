"""The best proven lower bound on the rate that any protocol of a given depth can reach."""

import numpy as np

from memcon.design.bounds.linear import linear_bound, linear_refutes
from memcon.design.protocols.search import spread_indices
from memcon.models.spectrum import Band, Spectrum
from memcon.models.support.progress import Deadline, progress
from memcon.robust.floors.necessary import witnesses
from memcon.robust.floors.quartic import out_of_reach
from memcon.robust.floors.theorems import theorem_bound


def lower_bound(spectrum: Spectrum, memory: int, reached: float, deadline: Deadline) -> float:
    """The best of the theorems, the linear program and, at depth 3, branch and bound. `reached` is a known rate."""
    bound, reached = theorem_bound(spectrum, memory), min(reached, 1.0)
    if memory <= 2 or reached - bound <= 1e-12:
        return bound
    try:
        # The linear program takes a moment and every design should have its bound, so no time limit applies to it.
        bound = linear_bound(spectrum, memory, bound, reached)
        if memory == 3:
            bound = _quartic_bound(_few_witnesses(spectrum), bound, reached, deadline)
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


def _quartic_bound(eigenvalues: list[Band], known: float, reached: float, deadline: Deadline) -> float:
    """The largest of a few radii just below `reached` that is shown to be out of reach, or else `known`."""
    for gap in (1e-1, 1e-2, 1e-3, 1e-4, 1e-5):
        radius = reached * (1 - gap * min(0.5, 1 - reached))
        if radius > known:
            progress(f"proving that no protocol of depth 3 reaches {radius:.6f}")
            if not out_of_reach(eigenvalues, radius, deadline):
                break
            known = radius
    return known


def _few_witnesses(spectrum: Spectrum) -> list[Band]:
    eigenvalues = witnesses(spectrum)
    return [eigenvalues[i] for i in spread_indices(np.array(eigenvalues)[:, 0], 16)]
