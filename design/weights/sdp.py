"""The least κ as a semidefinite program in cvxpy: the reference, and the method for small networks."""

import warnings

import numpy as np

from memcon.models.networks.network import Network
from memcon.models.support.errors import LimitError
from memcon.models.support.progress import Deadline, progress
from memcon.robust.proofs.floors.kappa import DualPoint

MAX_SDP_NODES = 120


def solve_sdp(network: Network, allow_negative: bool, deadline: Deadline) -> tuple[np.ndarray, DualPoint] | None:
    """Minimise κ subject to I ⪯ L(w) ⪯ κ·I on the vectors that sum to zero. None if the solver gives no answer."""
    if network.node_count > MAX_SDP_NODES:
        raise LimitError(f"The semidefinite program is solved for up to {MAX_SDP_NODES} nodes. Use --method auto.")
    import cvxpy as cp

    tails, heads, _ = network.links()
    identity = np.eye(network.node_count)
    incidence = identity[:, tails] - identity[:, heads]
    weights, kappa = cp.Variable(len(tails), nonneg=not allow_negative), cp.Variable()
    laplacian = incidence @ cp.diag(weights) @ incidence.T
    # Lifting the zero eigenvalue to 2 leaves the program strictly feasible.
    ends = [laplacian + 2 / len(identity) >> identity, kappa * identity >> laplacian]
    progress("solving the semidefinite program")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # κ and its bound are both proven afterwards
            cp.Problem(cp.Minimize(kappa), ends).solve(solver="CLARABEL", time_limit=deadline.remaining)
    except KeyboardInterrupt:
        deadline.interrupt()
        return None
    except cp.SolverError:
        return None
    if weights.value is None or ends[0].dual_value is None:
        return None
    factors = (np.linalg.eigh(constraint.dual_value) for constraint in ends)
    return weights.value, DualPoint(*(vectors * np.sqrt(values.clip(0)) for values, vectors in factors))
