"""The check of the linear program's proof that a radius is out of reach."""

from flint import fmpq

from memcon.models.spectrum import Band
from memcon.models.support.exact import rational
from memcon.robust.floors.necessary import Form, memory_forms, mode_forms


def necessary_forms(ends: tuple[Band, Band], memory: int, radius: float) -> list[Form]:
    """Forms that are all ≥ 0 for any protocol with rate ≤ radius < 1 at an eigenvalue in each of the two intervals."""
    r = rational(radius)
    return memory_forms(memory, r) + [form for end in ends for form in mode_forms(memory, r, end, ends[1][1])[1]]


def is_contradiction(forms: list[Form], multipliers: list[fmpq]) -> bool:
    """Whether non-negative multiples of the forms add up to a negative constant, so that not all can be ≥ 0."""
    total = [sum(y * entry for y, entry in zip(multipliers, column, strict=True)) for column in zip(*forms)]
    return all(y >= 0 for y in multipliers) and total[0] < 0 and not any(total[1:])
