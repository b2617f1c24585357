"""Enclosing λ2 and λN of 50,000-node networks, against networkx's and scipy's estimates of the same two numbers."""

import warnings
from functools import partial
from statistics import geometric_mean

import networkx as nx
import numpy as np
from scipy.sparse.linalg import eigsh

import memcon

from harness import capped, check, finish, timed

NETWORKS = ["grid:224,224", "geometric:50000,0.0095", "scale-free:50000,3", "regular:50000,5", "path:50000"]
CAP = 60.0


def fastest(routes: dict, enclosure: tuple[float, float]) -> tuple[float, str]:
    """The quickest route whose answer is within 0.1% of the enclosure. A route is stopped once it cannot win."""
    best = (CAP, "none")
    for name, route in routes.items():
        seconds, value = capped(route, best[0])
        if value is not None and enclosure[0] / 1.001 <= value <= enclosure[1] * 1.001:
            best = min(best, (seconds, name))
    return best


def peer_time(network: memcon.Network, graph: nx.Graph, found, tol: float | None) -> float:
    laplacian = network.laplacian().tocsc()
    options = {} if tol is None else {"tol": tol}
    start = np.random.default_rng(0).standard_normal(network.node_count)

    def arpack(count: int, **choice: object) -> float:
        return eigsh(laplacian, count, v0=start, return_eigenvectors=False, **choice, **options).max()

    low = {
        "eigsh shift-invert": partial(arpack, 2, sigma=-1e-9),
        "eigsh SA": partial(arpack, 2, which="SA"),
        **{
            f"networkx {method}": partial(nx.algebraic_connectivity, graph, method=method, seed=0, **options)
            for method in ("lobpcg", "tracemin_lu", "lanczos")
        },
    }
    if found.basis == "probable":  # try the likely winner first, so that the others are stopped sooner
        low = {"networkx lobpcg": low["networkx lobpcg"]} | low
    high = {
        "eigsh LA": partial(arpack, 1, which="LA"),
        "eigsh shift-invert": partial(arpack, 1, sigma=2 * laplacian.diagonal().max() + 1e-9),
    }
    (low_time, low_name), (high_time, high_name) = fastest(low, found.lambda_2), fastest(high, found.lambda_n)
    print(
        f"    tol={tol or 'default'}: λ2 by {low_name} {low_time:.2f} s, λN by {high_name} {high_time:.2f} s",
        flush=True,
    )
    return low_time + high_time


def main() -> None:
    warnings.simplefilter("ignore")
    against_default, against_best, against_loose = [], [], []
    for name in NETWORKS:
        network = memcon.read_network(name, largest_component=True)
        graph = network.to_networkx()
        ours, found = timed(partial(memcon.enclose_eigenvalues, network), repeats=3)
        default, _ = capped(partial(nx.algebraic_connectivity, graph, seed=0), CAP)
        print(f"{name}: memcon {ours:.2f} s ({found.basis}), networkx default {default:.1f} s", flush=True)
        against_default.append(default / ours)
        against_best.append(peer_time(network, graph, found, None) / ours)
        against_loose.append(peer_time(network, graph, found, 1e-3) / ours)
    check("least speed-up over networkx's default", min(against_default), least=10)
    check("speed-up over the best peer as it comes, geometric mean", geometric_mean(against_best), least=2)
    check("speed-up over the best peer with tol=1e-3, geometric mean", geometric_mean(against_loose), least=2)
    finish()


if __name__ == "__main__":
    main()
