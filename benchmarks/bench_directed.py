"""A one-tap design on directed networks, as a whole process, against one dense eigendecomposition of its companion."""

import json
import resource
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np

from harness import MEMCON, check, finish, run, timed


def small_world(nodes: int) -> np.ndarray:
    """A tenth of the links go one way."""
    graph, rng = nx.connected_watts_strogatz_graph(nodes, 4, 0.2, seed=1), np.random.default_rng(1)
    adjacency = nx.to_numpy_array(graph)
    for u, v in rng.permuted(rng.permutation(list(graph.edges))[: graph.size() // 10], axis=1):
        adjacency[u, v] = 0
    return adjacency


def ring(nodes: int) -> np.ndarray:
    return np.roll(np.eye(nodes), 1, axis=1)


def defective(nodes: int) -> np.ndarray:
    """A ring with a second way round 12 of its nodes, which makes a Jordan block of that size."""
    graph = nx.cycle_graph(nodes - 12, nx.DiGraph)
    nx.add_path(graph, [0, *range(nodes - 12, nodes), 13])
    return nx.to_numpy_array(graph)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "network.npy"))
        for kind in (small_world, ring, defective):
            for nodes, most in ((250, 15), (500, 60)):
                np.save(path, adjacency := kind(nodes))
                seconds, output = timed(partial(run, *MEMCON, "design", path, "--matrix", "adjacency", "--json"))
                design, identity = json.loads(output), np.eye(nodes)
                step = (1 + design["theta"][0]) * identity - design["alpha"] * (np.diag(adjacency.sum(1)) - adjacency)
                companion = np.block([[step, design["theta"][1] * identity], [identity, 0 * identity]])
                peer, values = timed(partial(np.linalg.eigvals, companion))
                name = f"{kind.__name__} of {nodes} nodes"
                print(f"{name}: rate {design['rate']:.7f}, {design['steps']} steps, {seconds / peer:.0f} times eigvals")
                check(f"{name}, in seconds", seconds, most=most)
                check(
                    f"{name}, above the dense rate",
                    design["rate"] - np.sort(np.abs(values))[-2],
                    least=-1e-7,
                    most=1e-3,
                )
    check("the most memory, in GB", resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e6, most=2)
    for name in ("directed-cycle:1001", "exponential:100000"):
        seconds, done = timed(partial(subprocess.run, [*MEMCON, "design", name], capture_output=True))
        check(f"refusing {name}, in seconds", seconds if done.returncode == 2 else np.inf, most=5)
    finish()


if __name__ == "__main__":
    main()
