"""The best proven lower bound on the rate that any protocol of a given depth can reach."""

from dataclasses import dataclass

from memcon.design.bounds.linear import linear_bound, linear_witness
from memcon.design.protocols.closed_form import one_tap_protocol
from memcon.design.protocols.search import Candidate
from memcon.models.spectrum import Spectrum
from memcon.models.support.progress import Deadline, Effort
from memcon.robust.proofs.floors.theorems import theorem_bound
from memcon.robust.proofs.floors.witness import Witness, witness_holds

USUAL_WORK, PROVING_WORK = 3.8e6, 3e8
"""About five seconds at most, and about six minutes."""

PROVING_SECONDS = 540
"""On a slow machine the clock ends a long proof before the count does, unless there is another time limit."""


@dataclass(frozen=True)
class Bound:
    """No protocol of some depth has a rate below `rate`. A theorem needs no witness.

    `better` is a protocol that beats the design, if the search for the proof came upon one.
    """

    rate: float
    witness: Witness | None = None
    better: Candidate | None = None


def quick_bound(spectrum: Spectrum, memory: int, reached: float) -> Bound:
    """The better of the theorems and the linear program. `reached` is a rate that some protocol has."""
    known, reached = theorem_bound(spectrum, memory), min(reached, 1.0)
    witness = linear_bound(spectrum, memory, known, reached) if memory > 2 and reached - known > 1e-12 else None
    return Bound(witness["radius"] if witness else known, witness)


def lower_bound(spectrum: Spectrum, design: Candidate, effort: Effort, *, improve: bool = False) -> Bound:
    """The bound at the design's depth, as near to its rate as the effort allows."""
    memory = design.protocol.memory
    try:
        # The linear program takes a moment and every design should have its bound, so no time limit applies to it.
        bound = quick_bound(spectrum, memory, design.rate)
    except KeyboardInterrupt:
        effort.deadline.interrupt()
        return Bound(theorem_bound(spectrum, memory))
    if memory <= 2 or design.rate >= 1 or design.rate - bound.rate <= 1e-12 or effort.left <= 0:
        return bound
    from memcon.design.bounds.climb import Climb

    climb = Climb(spectrum, design, bound.rate, effort, improve)
    try:
        climb.run(thorough=effort.left > USUAL_WORK)
    except KeyboardInterrupt:
        effort.deadline.interrupt()
    # The search had each leaf checked. What counts is that the whole passes, as it must when the file is opened.
    witness = climb.witness if witness_holds(climb.witness, spectrum, memory) else bound.witness
    return Bound(
        witness["radius"] if witness else bound.rate, witness, climb.design if climb.design != design else None
    )


def prove_again(spectrum: Spectrum, memory: int, rate: float) -> Bound | None:
    """A bound that somebody states without a witness, if the usual effort finds a proof."""
    if rate <= theorem_bound(spectrum, memory):
        return Bound(rate)
    if memory <= 2 or rate >= 1:
        return None
    if not (witness := linear_witness(spectrum, memory, rate)):
        from memcon.design.bounds.refuter import Refuter

        usual = one_tap_protocol(spectrum.lo, spectrum.hi).padded(memory)
        refuter = Refuter(spectrum, usual, Effort(USUAL_WORK, Deadline(None)))
        witness = refuter.refute(rate, order=1) or refuter.refute(rate, order=2)
    return Bound(rate, witness) if witness_holds(witness, spectrum, memory) else None
