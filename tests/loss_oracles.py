"""Lost messages by brute force: every pattern of losses, one agent at a time. Nothing here calls memcon."""

from dataclasses import dataclass
from itertools import product

import networkx as nx
import numpy as np
from numpy.polynomial import Polynomial
from scipy.linalg import block_diag, null_space
from scipy.signal import lfilter

from oracles import laplacian, random_graph

MODELS = ("one-way", "both-ways", "catch-up")


@dataclass
class Radio:
    """`graph` has an arc from each sender to each receiver, with its weight and delivery."""

    graph: nx.DiGraph
    model: str

    @classmethod
    def uniform(cls, graph, loss, model):
        arcs = graph.to_directed()
        nx.set_edge_attributes(arcs, (1 - loss) ** (0.5 if model == "both-ways" else 1), "delivery")
        return cls(arcs, model)

    def patterns(self):
        """The chance of each set of arcs that deliver."""
        arcs, both = self.graph.edges, self.model == "both-ways"
        groups = [[(u, v), (v, u)] for u, v in arcs if u < v] if both else [[arc] for arc in arcs]
        chances = [np.prod([arcs[arc]["delivery"] for arc in group]) for group in groups]
        for works in product((False, True), repeat=len(groups)):
            chance = np.prod([p if up else 1 - p for p, up in zip(chances, works)])
            yield chance, {arc for group, up in zip(groups, works) if up for arc in group}

    def step_matrix(self, alpha, taps, delivered):
        """On the agents' history and, under catch-up, what each arc has not delivered yet."""
        nodes, arcs = len(self.graph), list(self.graph.edges(data="weight", default=1))
        history = nodes * (len(taps) + 1)
        size = history + len(arcs) * (self.model == "catch-up")
        unit, matrix = np.eye(size), np.zeros((size, size))
        for i in range(nodes):
            matrix[i] = unit[i] + sum(tap * (unit[m * nodes + i] - unit[i]) for m, tap in enumerate(taps, 1))
        matrix[nodes:history] = unit[: history - nodes]
        for e, (sender, receiver, weight) in enumerate(arcs):
            owed = unit[sender] - unit[receiver] + (unit[history + e] if size > history else 0)
            if (sender, receiver) in delivered:
                matrix[receiver] += alpha * weight * owed
            elif size > history:
                matrix[history + e] = owed
        return matrix

    def matrices(self, alpha, taps):
        chances, matrices = zip(*((p, self.step_matrix(alpha, taps, up)) for p, up in self.patterns()))
        return np.array(chances), np.array(matrices)

    def rate(self, alpha, taps):
        chances, matrices = self.matrices(alpha, taps)
        nodes = len(self.graph)
        backlogs = len(matrices[0]) - nodes * (len(taps) + 1)
        basis = block_diag(*[null_space(np.ones((1, nodes)))] * (len(taps) + 1), np.eye(backlogs))
        matrices, size = basis.T @ matrices @ basis, basis.shape[1]
        kronecker = np.einsum("p,pij,pkl->ikjl", chances, matrices, matrices, optimize=True).reshape(size**2, size**2)
        h1 = np.r_[1, np.cumsum(taps[::-1])[::-1]]
        return max(np.abs(np.linalg.eigvals(kronecker)).max() ** 0.5, np.abs(np.roots(h1)).max(initial=0))

    def mean_squares(self, alpha, taps, measure, steps):
        """For each step k, the matrix S with E‖measure·x(k)‖² = x(0)ᵀ·S·x(0)."""
        chances, matrices = self.matrices(alpha, taps)
        nodes, size = len(self.graph), len(matrices[0])
        start = np.zeros((size, nodes))
        start[: nodes * (len(taps) + 1)] = np.tile(np.eye(nodes), (len(taps) + 1, 1))
        rows = measure @ np.eye(nodes, size)
        form = rows.T @ rows
        for _ in range(steps + 1):
            yield start.T @ form @ start
            form = np.tensordot(chances, matrices.transpose(0, 2, 1) @ form @ matrices, 1)

    def error_forms(self, alpha, taps, steps):
        """From the agents' own mean under one-way, and otherwise from the average."""
        centre = np.eye(len(self.graph)) - 1 / len(self.graph)
        measure = centre if self.model == "one-way" else np.eye(len(centre))
        return [centre @ form @ centre for form in self.mean_squares(alpha, taps, measure, steps)]

    def worst_errors(self, alpha, taps, steps):
        return np.sqrt([abs(np.linalg.eigvalsh(form)[-1]) for form in self.error_forms(alpha, taps, steps)])

    def drift(self, alpha, taps, steps):
        nodes = len(self.graph)
        *_, form = self.mean_squares(alpha, taps, np.full((1, nodes), 1 / nodes), steps)
        centre = np.eye(nodes) - 1 / nodes
        return abs(np.trace(centre @ form @ centre)) ** 0.5  # where there is no drift, rounding can have either sign


def band_gain(alpha, tap, loss, model, eigenvalues, rate, terms=200_000):
    """The bound from eigenvalues, for one tap and unit weights, by summing impulse responses. Below 1 proves `rate`."""
    p, z, gains = 1 - loss, Polynomial([0, 1]), []
    for value in eigenvalues:
        if model == "catch-up":
            top, bottom = (z - 1) * z**2, (z - loss) * ((z - loss) * (z - 1) * (z + tap) + alpha * p * value * z**2)
        else:
            top, bottom = z, (z - 1) * (z + tap) + alpha * p * value * z
        top, bottom = (each(rate * z).coef[::-1] for each in (top, bottom))
        gains.append(value * np.sum(lfilter(top, bottom, np.eye(1, terms)[0]) ** 2))
    if model == "catch-up":
        return (p * loss) ** 0.5 * ((rate**2 - loss**2) ** -0.5 + alpha * (2 * max(gains)) ** 0.5)
    return 2 * p * loss * alpha**2 * max(gains)


def small_graph(rng, negative=False):
    """At most four links, so that every pattern of losses can be listed."""
    while True:
        graph = random_graph(rng, int(rng.integers(2, 5)), 0.6)
        if negative:
            graph.edges[next(iter(graph.edges))]["weight"] *= -0.15
        values = np.linalg.eigvalsh(laplacian(graph))
        if len(graph.edges) <= 4 and values[0] > -1e-9 and values[1] > 0.05:
            return graph


def random_parameters(rng, graph):
    """α and up to three taps, most of which converge."""
    memory = int(rng.integers(4))
    taps = np.array([-0.25, 0, 0])[:memory] + rng.normal(0, 0.15, memory)
    return rng.uniform(0.2, 2.2) / np.linalg.eigvalsh(laplacian(graph))[-1], taps
