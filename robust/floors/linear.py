"""The polytope that holds every protocol with a given rate, and the check that it is empty."""

from collections.abc import Sequence

from flint import fmpq, fmpq_mat

from memcon.models.spectrum import Band
from memcon.models.support.exact import rational
from memcon.robust.floors.necessary import Form, memory_forms, mode_forms


def necessary_forms(eigenvalues: Sequence[Band], memory: int, radius: float) -> list[Form]:
    """Forms that are all ≥ 0 for any protocol with rate ≤ radius < 1 at an eigenvalue in each of the intervals.

    They are linear in λ, so two intervals are enough, and the first two are used: best the least and the greatest.
    """
    r, ends = rational(radius), eigenvalues[:2]
    return memory_forms(memory, r) + [form for end in ends for form in mode_forms(memory, r, end, ends[1][1])[1]]


def conflict(forms: list[Form]) -> bool:
    """Whether these forms cannot all be ≥ 0, by the multipliers that cancel their unknowns."""
    null_vectors, nullity = fmpq_mat([form[1:] for form in forms]).transpose().numer_denom()[0].nullspace()
    rows = null_vectors.transpose().tolist()[:nullity]
    return any(is_contradiction(forms, [fmpq(abs(y)) for y in row]) for row in rows)


def is_contradiction(forms: list[Form], multipliers: list[fmpq]) -> bool:
    """Whether non-negative multiples of the forms add up to a negative constant, so that not all can be ≥ 0."""
    total = [sum(y * entry for y, entry in zip(multipliers, column, strict=True)) for column in zip(*forms)]
    return all(y >= 0 for y in multipliers) and total[0] < 0 and not any(total[1:])
