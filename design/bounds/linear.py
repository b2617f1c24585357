"""A lower bound on the best rate from a linear program. HiGHS finds the proof, and `robust.floors` checks it."""

import numpy as np
from flint import fmpq, fmpq_mat

from memcon.models.spectrum import Band, Spectrum
from memcon.models.support.exact import nearest
from memcon.robust.floors.linear import is_contradiction, necessary_forms
from memcon.robust.floors.necessary import Form, witnesses


def linear_bound(spectrum: Spectrum, memory: int, known: float, reached: float) -> float:
    """The largest radius found that no protocol of this depth reaches, searched between `known` and `reached`."""
    proven, open_from = known, reached
    ends = _ends(spectrum)
    for _ in range(24):
        radius = (proven + open_from) / 2
        if not 0 < radius < 1:
            break
        if _refuted(necessary_forms(ends, memory, radius)):
            proven = radius
        else:
            open_from = radius
    return proven


def linear_refutes(spectrum: Spectrum, memory: int, radius: float) -> bool:
    """True proves that no protocol of this depth has rate ≤ radius < 1."""
    return _refuted(necessary_forms(_ends(spectrum), memory, radius))


def _ends(spectrum: Spectrum) -> tuple[Band, Band]:
    """The forms are linear in λ, so those at the two ends imply the rest."""
    eigenvalues = witnesses(spectrum)
    return min(eigenvalues, key=lambda band: band[1]), eigenvalues[-1]


def _refuted(forms: list[Form]) -> bool:
    """Maximise the least form; if that is negative, rebuild the dual multipliers exactly from the rows they use."""
    from scipy.optimize import linprog

    rows = np.array([[nearest(entry) for entry in form] for form in forms])
    rows /= np.abs(rows).max(axis=1, keepdims=True).clip(1e-300)
    unknowns = rows.shape[1] - 1
    result = linprog(
        np.r_[np.zeros(unknowns), -1.0],
        A_ub=np.c_[-rows[:, 1:], np.ones(len(rows))],
        b_ub=rows[:, 0],
        bounds=(None, None),
        method="highs-ds",
        options={"presolve": False, "primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
    )
    if result.status != 0 or result.fun < -1e-9:
        return False
    used = [forms[i] for i in np.flatnonzero(result.ineqlin.marginals)]
    null_vectors, nullity = fmpq_mat([form[1:] for form in used]).transpose().numer_denom()[0].nullspace()
    return any(
        is_contradiction(used, [fmpq(abs(y)) for y in row]) for row in null_vectors.transpose().tolist()[:nullity]
    )
