"""The exported Python agent on real processes: one for each MPI rank, talking only to its neighbours.

    memcon design cycle:6 --memory 3 -o design.json
    mpiexec -n 6 python examples/mpi_agents.py cycle:6 design.json

It needs the `mpi` extra. Rank 0 checks the outcome against `memcon.simulate`, and exits with 1 if they differ.
"""

import runpy
import sys
import tempfile
from pathlib import Path

import numpy as np
from mpi4py import MPI

import memcon

world = MPI.COMM_WORLD
if len(sys.argv) != 3:
    sys.exit(__doc__ if world.rank == 0 else 2)
network, design = memcon.read_network(sys.argv[1]), memcon.Design.load(sys.argv[2])
if world.size != network.node_count or network.directed:
    sys.exit(
        f"Give an undirected network, and one rank for each node: -n {network.node_count}." if world.rank == 0 else 2
    )

# In a program of your own, run `memcon export design.json -o agent.py` once, and import Agent from that.
with tempfile.TemporaryDirectory() as folder:
    memcon.export(design, Path(folder, "agent.py"))
    exported = runpy.run_path(str(Path(folder, "agent.py")))

# An agent knows its own links and its own reading. The communicator has no other channels.
links = network.adjacency[[world.rank]]
neighbours = world.Create_dist_graph_adjacent(links.indices.tolist(), links.indices.tolist(), reorder=False)
start = float(world.rank**2)
agent = exported["Agent"](start, links.data)

for _ in range(design.steps):
    agent.step(neighbours.neighbor_allgather(agent.message()))

outcome = world.gather((start, agent.value))
if world.rank == 0:
    starts, ends = np.array(outcome).T
    expected = memcon.simulate(design.protocol, network, starts, max_steps=design.steps, tol=1e-100, loss=0).state
    difference = np.abs(ends - expected).max()
    print(f"After {design.steps} steps the agents hold {ends.round(4).tolist()}; the average is {starts.mean():.4f}.")
    print(f"The largest difference from memcon.simulate is {difference:.1e}.")
    sys.exit(0 if difference < 1e-10 * starts.max() else 1)
