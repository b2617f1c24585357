"""The first-order search for link weights. It proposes; enclosures and the dual bound decide."""

import contextlib
import math
import warnings

import numpy as np

from memcon.design.weights.smoothing import DenseSmoothing, SparseSmoothing
from memcon.models.networks.network import Network
from memcon.models.runs.schemes import metropolis_weights
from memcon.models.support.exact import text_down
from memcon.models.support.progress import Deadline, progress
from memcon.models.support.results import one_thread
from memcon.robust.proofs.floors.kappa import DualPoint, kappa_lower_bound

DENSE_NODES = 500
_GOOD_ENOUGH = 5e-4


def first_order_weights(
    network: Network, start: np.ndarray, allow_negative: bool, rng: np.random.Generator, deadline: Deadline
) -> tuple[np.ndarray, float]:
    """L-BFGS on the smoothed log κ, sharpened in stages. Returns the best weights seen and a lower bound on κ."""
    from scipy.optimize import Bounds, minimize

    dense = network.node_count <= DENSE_NODES
    smoothing = DenseSmoothing(network) if dense else SparseSmoothing(network, rng)
    tails, heads, _ = network.links()
    # Steps are taken relative to the Metropolis weights, which even out the curvature between hubs and leaves.
    unit = np.sqrt(metropolis_weights(network))
    point = start / unit * (unit.mean() / np.abs(start / unit).mean()) * 10
    least = -np.inf if allow_negative and dense else 0.0 if dense else 1e-4 * point.mean()
    best_kappa, best_weights, bound = math.inf, start, 1.0
    duals: dict[str, DualPoint] = {}
    best_estimate = 0.0

    def objective(x: np.ndarray, sharpness: int) -> tuple[float, np.ndarray]:
        nonlocal best_kappa, best_weights, best_estimate
        if deadline.passed():
            raise TimeoutError
        result = smoothing(x * unit, sharpness)
        # The gradient is the dual point's infeasibility, and swings from step to step, so keep the most promising.
        infeasibility = np.abs(result.gradient).sum() if allow_negative else -result.gradient.clip(max=0).sum()
        estimate = (result.dual.low**2).sum() / ((result.dual.high**2).sum() + infeasibility / 2)
        duals["last"] = result.dual
        if dense and estimate > best_estimate and result.kappa < math.inf:
            best_estimate, duals["best"] = estimate, result.dual
        if result.kappa < best_kappa:
            best_kappa, best_weights = result.kappa, x * unit
            progress(f"κ is about {best_kappa:.6g}, and cannot go below {text_down(bound)}")
        return result.value, result.gradient * unit

    try:
        for sharpness, iterations in smoothing.stages:
            before = best_kappa
            options = {"maxiter": iterations, "maxcor": 40, "ftol": 1e-13, "gtol": 1e-10}
            with one_thread(), warnings.catch_warnings(), contextlib.suppress(TimeoutError):
                warnings.simplefilter("ignore")  # an inexact eigenpair only makes a step less good
                point = minimize(
                    objective, point, (sharpness,), "L-BFGS-B", jac=True, bounds=Bounds(least), options=options
                ).x
            bound = max([bound, *(kappa_lower_bound(dual, tails, heads, allow_negative) for dual in duals.values())])
            # Each stage gains about a quarter of what the one before did, so a small gain means that little is left.
            settled = best_kappa < before <= best_kappa * (1 + 2 * _GOOD_ENOUGH) and best_kappa <= 1.008 * bound
            if deadline.cut_short or settled or best_kappa <= bound * (1 + _GOOD_ENOUGH):
                break
    except KeyboardInterrupt:
        deadline.interrupt()
    return best_weights, bound
