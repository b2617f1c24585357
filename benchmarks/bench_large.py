"""A million nodes: from a text edge list to a design, and one step of simulation."""

import json
import resource
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import memcon

from harness import MEMCON, check, finish, run, timed


def write_random_links(path: Path, nodes: int) -> None:
    rng = np.random.default_rng(0)
    with path.open("w") as file:
        for _ in range(30):
            file.writelines(f"{u} {v}\n" for u, v in rng.integers(nodes, size=(nodes // 10, 2)).tolist())


def step_over_product(network: memcon.Network) -> float:
    laplacian, x = network.laplacian(), np.random.default_rng(0).standard_normal(network.node_count)
    product, _ = timed(lambda: laplacian @ x, repeats=21)
    protocol = memcon.Protocol(1 / laplacian.diagonal().max(), (0.5, -0.5))
    # The difference of two runs leaves out the set-up.
    short, long = (
        timed(partial(memcon.simulate, protocol, network, x, max_steps=n, tol=1e-99), 3)[0] for n in (10, 110)
    )
    return (long - short) / 100 / product


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        large, small = Path(folder, "large.txt"), Path(folder, "small.txt")
        write_random_links(large, 1_000_000)
        write_random_links(small, 100_000)
        seconds, output = timed(partial(run, *MEMCON, "design", str(large), "--largest-component", "--json"))
        print(f"rate {json.loads(output)['rate']:.6f}, {json.loads(output)['basis']}")
        check("3,000,000 links to a design, in seconds", seconds, most=60)
        check("its peak memory, in GB", resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / 1e9, most=1.5)
        read = partial(memcon.read_network, largest_component=True)
        # Ten short reads against one long one, in turns, so that a change in the machine's speed hits both alike.
        rounds = [
            (timed(lambda: [read(small) for _ in range(10)])[0] / 10, timed(partial(read, large))[0]) for _ in range(5)
        ]
        tenth, whole = np.median(rounds, axis=0)
        print(f"reading: {whole:.2f} s, and {tenth:.2f} s for a tenth")
        check("reading it, over reading a tenth", whole / tenth, most=15)
        network = read(large)
    check("a one-tap step over L @ x, random links", step_over_product(network), most=2)
    check(
        "a one-tap step over L @ x, 1000 × 1000 grid", step_over_product(memcon.read_network("grid:1000,1000")), most=2
    )
    finish()


if __name__ == "__main__":
    main()
