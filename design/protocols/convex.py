"""Depth 0 and 1 by bisection over a linear program in cvxpy. It uses no closed form."""

import warnings

from memcon.design.protocols.search import Candidate
from memcon.models.protocol import Protocol
from memcon.models.spectrum import Spectrum
from memcon.models.support.errors import MemconError
from memcon.models.support.progress import Deadline

_HIGHS = {"method": "highs-ds", "primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}


def convex_design(spectrum: Spectrum, memory: int, deadline: Deadline) -> Candidate:
    """The least r for which the Routh inequalities, linear in (α, θ0), hold at both ends of the spectrum:

    r ± θ0 ≥ 0,   r² − θ0 ≥ 0,   r² ± (1 + θ0 − αλ)·r + θ0 ≥ 0.
    """
    if memory > 1:
        raise MemconError(
            f"The problem is convex only up to --memory 1, not {memory}. Use --method auto or --method evolution."
        )
    import cvxpy as cp

    # The unknowns are α·hi and θ0/r², and each row is divided by its natural size, so that tolerances mean the same
    # at every scale.
    gain, share, margin = cp.Variable(), cp.Variable(), cp.Variable()
    r, inverse = cp.Parameter(), cp.Parameter()
    rows = [1 - share, inverse + share, inverse - share]
    for end in (1 / spectrum.kappa, 1.0):
        middle = inverse + r * share - inverse * (gain * end)
        rows += [1 + share + middle, 1 + share - middle]
    problem = cp.Problem(cp.Maximize(margin), [row >= margin for row in rows] + ([] if memory else [share == 0]))

    best = Candidate.certified(Protocol(1 / spectrum.hi).padded(memory), spectrum)
    low, high = 0.0, 1.0
    while high - low > 1e-11 and not deadline.passed():
        radius = (low + high) / 2
        r.value, inverse.value = radius, 1 / radius
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # an inaccurate answer is caught by its certificate
                problem.solve(solver="SCIPY", scipy_options=dict(_HIGHS))
        except cp.SolverError:
            break
        if margin.value is not None and margin.value >= 0:
            protocol = Protocol.from_taps(float(gain.value) / spectrum.hi, [-float(share.value) * radius**2][:memory])
            best = min(best, Candidate.certified(protocol, spectrum), key=lambda candidate: candidate.rate)
            high = radius
        else:
            low = radius
    return best
