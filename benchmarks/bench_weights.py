"""Link weights against cvxpy with Clarabel and against the mixingmatrix package."""

from functools import partial

import cvxpy as cp
import mixingmatrix
import networkx as nx
import numpy as np

import memcon

from harness import check, finish, public_network, timed


def kappa(laplacian: np.ndarray) -> float:
    values = np.linalg.eigvalsh(laplacian)
    return values[-1] / values[1]


def clarabel(graph: nx.Graph, negative: bool) -> float:
    incidence, identity = nx.incidence_matrix(graph, oriented=True).toarray(), np.eye(len(graph))
    weights, top = cp.Variable(incidence.shape[1], nonneg=not negative), cp.Variable()
    laplacian = incidence @ cp.diag(weights) @ incidence.T
    cp.Problem(cp.Minimize(top), [laplacian + 2 / len(graph) >> identity, top * identity >> laplacian]).solve(
        "CLARABEL"
    )
    return kappa(laplacian.value)


def main() -> None:
    if path := public_network("miserables.json"):
        network = memcon.read_network(path, weight=None)
        for negative in (False, True):
            ours, found = timed(partial(memcon.optimal_weights, network, allow_negative=negative), repeats=3)
            peer, best = timed(partial(clarabel, network.to_networkx(), negative))
            print(f"miserables, {negative=}: κ {found.kappa:.4f} in {ours:.2f} s, against {best:.4f} in {peer:.1f} s")
            check("our κ over Clarabel's", found.kappa / best, most=1.001)
            check("speed-up over Clarabel", peer / ours, least=5)
    if path := public_network("Cogentco.graphml"):
        network = memcon.read_network(path)
        ours, found = timed(partial(memcon.optimal_weights, network))
        peer, solution = timed(partial(mixingmatrix.solve, network.to_networkx()))
        theirs = kappa(np.eye(network.node_count) - solution.weights.toarray())
        print(f"Cogentco: κ {found.kappa:.2f} in {ours:.1f} s, against {theirs:.2f} in {peer:.1f} s")
        check("our κ over mixingmatrix's", found.kappa / theirs, most=1)
        check("our time over mixingmatrix's", ours / peer, most=1)
    if path := public_network("power.gml"):
        seconds, found = timed(partial(memcon.optimal_weights, path, time_limit=60))
        rule = min(found.baselines.values())
        print(
            f"power: κ {found.kappa:.0f} ({found.basis}), at least {found.kappa_lower_bound:.0f}, in {seconds:.0f} s;",
            f"best rule {rule:.0f}",
        )
        check("our κ over the best local rule's", found.kappa / rule, most=0.999)
    finish()


if __name__ == "__main__":
    main()
