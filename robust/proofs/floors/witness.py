"""The check of a *witness*: the data that prove a radius out of reach at a depth. docs/reference.md gives its keys."""

import math
from typing import Any

from memcon.models.spectrum import Band, Spectrum
from memcon.models.support.exact import rational
from memcon.robust.proofs.floors.linear import conflict, necessary_faces
from memcon.robust.proofs.floors.necessary import Affine
from memcon.robust.proofs.floors.rounds import are_known
from memcon.robust.proofs.floors.squares import squares_refute

Witness = dict[str, Any]
"""As JSON: the `radius`, the `eigenvalues`, and the `proof`, which is a tree of cuts with a refutation at each leaf."""

MOST_EIGENVALUES, MOST_CUTS = 40, 30


def witness_holds(witness: Any, spectrum: Spectrum, memory: int) -> bool:
    """True proves that no protocol of this depth has a rate up to the witness's radius. Malformed data give False."""
    try:
        [[radius]] = _table([[witness["radius"]]])
        eigenvalues: list[Band] = [(lo, hi) for lo, hi in _table(witness["eigenvalues"])]
        sound = 0 < radius < 1 and 2 <= len(eigenvalues) <= MOST_EIGENVALUES and all(lo > 0 for lo, _ in eigenvalues)
        if not (sound and are_known(eigenvalues, spectrum)):
            return False
        return is_refuted(witness["proof"], eigenvalues, radius, necessary_faces(eigenvalues, memory, radius))
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError):
        return False


def fitted(witness: Any, spectrum: Spectrum) -> Any:
    """The witness with each eigenvalue widened to the enclosures that it meets, which another machine rounds otherwise.

    It still has to pass `witness_holds`.
    """

    def widened(lo: float, hi: float) -> list[float]:
        met = [end for band in spectrum.real_enclosures or () if band[0] <= hi and lo <= band[1] for end in band]
        return [lo, hi] if are_known([(lo, hi)], spectrum) else [min([lo, *met]), max([hi, *met])]

    try:
        return witness | {"eigenvalues": [widened(lo, hi) for lo, hi in _table(witness["eigenvalues"])]}
    except (ValueError, LookupError, TypeError, ArithmeticError):
        return witness


def is_refuted(proof: Any, eigenvalues: list[Band], radius: float, faces: list[Affine], cuts: int = 0) -> bool:
    """Whether no protocol at which all the faces are ≥ 0 reaches the radius."""
    size = len(faces[0])
    if "conflict" in proof:
        return conflict([faces[row] for row in set(proof["conflict"])])
    if "cut" in proof:
        cut = [rational(entry) for entry in _table([proof["cut"]], size)[0]]
        halves = ((proof["above"], cut), (proof["below"], [-entry for entry in cut]))
        return cuts < MOST_CUTS and all(
            is_refuted(half, eigenvalues, radius, [*faces, face], cuts + 1) for half, face in halves
        )
    factors = {name: _table(rows) for name, rows in proof["factors"].items()}
    frame, box = _table(proof["frame"], size), _table(proof["box"], len(faces))
    return squares_refute(eigenvalues, radius, faces, frame, box, factors)


def _table(rows: Any, width: int | None = None) -> list[list[float]]:
    if not all(type(entry) in (int, float) and math.isfinite(entry) for row in rows for entry in row):
        raise ValueError("not a table of numbers")
    if width and any(len(row) != width for row in rows):
        raise ValueError("a row of the wrong length")
    return [[float(entry) for entry in row] for row in rows]
