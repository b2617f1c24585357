"""The polytope that holds every protocol with a given rate, and the check that it is empty."""

from collections.abc import Sequence

from flint import fmpq, fmpq_mat

from memcon.models.spectrum import Band
from memcon.models.support.exact import rational
from memcon.robust.proofs.floors.necessary import Affine, memory_coefficients, mode_coefficients


def necessary_faces(eigenvalues: Sequence[Band], memory: int, radius: float) -> list[Affine]:
    """Affine functions that are ≥ 0 for any protocol with rate ≤ radius < 1 at an eigenvalue in each interval.

    They are linear in λ, so two intervals are enough, and the first two are used: best the least and the greatest.
    """
    r, ends = rational(radius), eigenvalues[:2]
    return memory_coefficients(memory, r) + [
        face for end in ends for face in mode_coefficients(memory, r, end, ends[1][1])[1]
    ]


def conflict(faces: list[Affine]) -> bool:
    """Whether these faces cannot all be ≥ 0, by the multipliers that cancel their unknowns."""
    null_vectors, nullity = fmpq_mat([face[1:] for face in faces]).transpose().numer_denom()[0].nullspace()
    rows = null_vectors.transpose().tolist()[:nullity]
    return any(is_contradiction(faces, [fmpq(abs(y)) for y in row]) for row in rows)


def is_contradiction(faces: list[Affine], multipliers: list[fmpq]) -> bool:
    """Whether non-negative multiples of the faces add up to a negative constant, so that not all can be ≥ 0."""
    total = [sum(y * entry for y, entry in zip(multipliers, column, strict=True)) for column in zip(*faces)]
    return all(y >= 0 for y in multipliers) and total[0] < 0 and not any(total[1:])
