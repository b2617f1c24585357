"""Lost messages: the proof against two dense peers, and whole designs on a band and on published networks."""

import json
import math
import os
import pty
import subprocess
import time
from contextlib import suppress
from functools import partial
from tempfile import TemporaryFile
from typing import Any

import networkx as nx
import numpy as np
from scipy.linalg import block_diag, null_space

import memcon

from harness import MEMCON, capped, check, finish, public_network, timed

LOSS = 0.1
SURVEY = "grenoble_links.csv --delivery delivery --largest-component"
DESIGNS = [  # the command's arguments, and the most that its rate and its seconds may be
    ("--interval 1 9 --loss 0.1", 0.6375, 3),
    ("karate --loss 0.1 --loss-model catch-up", 0.8564, 60),
    ("Cogentco.graphml --loss 0.02 --loss-model both-ways", 0.96, 60),
    ("Kdl.gml --loss 0.01", 0.9835, 60),
    ("power.gml --loss 0.01 --loss-model catch-up", 0.9973, 60),
    (SURVEY, 0.906, 120),
    (f"{SURVEY} --loss-model catch-up", 0.939, 120),
]


def one_way_system(graph: nx.Graph, protocol: memcon.Protocol) -> tuple[np.ndarray, list[np.ndarray]]:
    """One tap's mean step, and what each channel adds to it at one standard deviation."""
    unit, zero, tap = np.eye(len(graph)), np.zeros((len(graph),) * 2), protocol.theta[1]
    pulls = [protocol.alpha * np.outer(unit[v], unit[u] - unit[v]) for u, v in graph.to_directed().edges]
    mean = np.block([[(1 - tap) * unit + (1 - LOSS) * sum(pulls), tap * unit], [unit, zero]])
    basis = block_diag(*[null_space(np.ones((1, len(graph))))] * 2)
    noises = [math.sqrt(LOSS * (1 - LOSS)) * basis.T @ block_diag(pull, zero) @ basis for pull in pulls]
    return basis.T @ mean @ basis, noises


def kronecker_matrix(mean: np.ndarray, noises: list[np.ndarray]) -> np.ndarray:
    terms = np.array([mean, *noises])
    return np.einsum("pij,pkl->ikjl", terms, terms, optimize=True).reshape(mean.size, mean.size)


def solve_inequality(mean: np.ndarray, noises: list[np.ndarray], rate: float) -> str:
    """One solve, at a rate that the peer is told and need not search for."""
    import cvxpy as cp

    form, identity = cp.Variable(mean.shape, symmetric=True), np.eye(len(mean))
    expected = cp.reshape(kronecker_matrix(mean, noises).T @ cp.vec(form, order="C"), mean.shape, order="C")
    problem = cp.Problem(cp.Minimize(0), [form >> identity, rate**2 * form - expected >> identity])
    problem.solve(solver=cp.CLARABEL)
    return str(problem.status)


def proof_against_peers() -> None:
    graph = nx.connected_watts_strogatz_graph(30, 4, 0.2, seed=0)
    protocol = memcon.Designer(graph).rootopt().protocol
    ours, certificate = timed(partial(memcon.certify, protocol, graph, loss=LOSS), repeats=7)
    mean, noises = one_way_system(graph, protocol)
    dense, values = timed(partial(np.linalg.eigvals, kronecker_matrix(mean, noises)))
    solver, status = capped(partial(solve_inequality, mean, noises, certificate.rate + 1e-3), 300)
    print(f"30 nodes: memcon {ours:.3f} s, Kronecker {dense:.1f} s, cvxpy {solver:.1f} s ({status or 'stopped'})")
    check("the proven rate less the Kronecker one", certificate.rate - np.abs(values).max() ** 0.5, least=0, most=1e-5)
    check("the Kronecker matrix's eigenvalues over the proof", dense / ours, least=20)
    check("cvxpy over the proof", solver / ours, least=20)


def design_at_a_terminal(arguments: list[str]) -> tuple[dict[str, Any], float, float, bytes]:
    """The design, its seconds, its peak memory in GB, and the progress that it showed."""
    reader, terminal = pty.openpty()
    with TemporaryFile() as output:
        start, shown = time.perf_counter(), b""
        process = subprocess.Popen([*MEMCON, "design", *arguments, "--json"], stdout=output, stderr=terminal)
        os.close(terminal)
        with suppress(OSError):  # how Linux says that the other end has closed
            while chunk := os.read(reader, 4096):
                shown += chunk
        os.close(reader)
        usage, seconds = os.wait4(process.pid, 0)[2], time.perf_counter() - start
        output.seek(0)
        return json.load(output), seconds, usage.ru_maxrss * 1024 / 1e9, shown


def main() -> None:
    # The designs go first: a child's peak memory counts what its parent held.
    for command, rate, most_seconds in DESIGNS:
        target, *flags = command.split()
        if not (source := public_network(target) if "." in target else target):
            continue
        design, seconds, memory, shown = design_at_a_terminal([str(source), *flags])
        print(
            f"{command}: by {design['loss_proof']}, {design['steps']} steps; plain consensus, {design['plain_steps']}"
        )
        check("  rate", design["rate"], most=rate)
        check("  seconds", seconds, most=most_seconds)
        check("  peak memory, in GB", memory, most=2)
        if seconds > 5:
            check("  lines of progress", shown.count(b"best rate so far"), least=1)
    proof_against_peers()
    finish()


if __name__ == "__main__":
    main()
