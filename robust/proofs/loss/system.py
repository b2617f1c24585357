"""A protocol on lossy channels as X ← (A + Σ ξe·be·ceᵀ)·X, with an independent zero-mean ξe for each channel.

The *full* state is the agents' history and, under catch-up, each channel's backlog. Nothing depends on the agents'
common value, so the state X holds their differences from one reference agent. That basis is exact in floats.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from memcon.models.networks.channels import Channels
from memcon.models.recurrence import Recurrence
from memcon.models.uncertainty import BOTH_WAYS, CATCH_UP


@dataclass(frozen=True, eq=False)
class Vectors:
    """A vector for each channel in the full state, by the places and values of its few entries."""

    places: np.ndarray
    values: np.ndarray
    size: int

    def quadratics(self, matrix: np.ndarray) -> np.ndarray:
        """vᵀ·matrix·v for each vector."""
        entries = matrix[self.places[:, :, None], self.places[:, None, :]]
        return np.asarray((entries * self.values[:, :, None] * self.values[:, None, :]).sum(axis=(1, 2)))

    def combined(self, shares: np.ndarray) -> np.ndarray:
        """Σ share·v·vᵀ."""
        places = self.places[:, :, None] * self.size + self.places[:, None, :]
        values = shares[:, None, None] * self.values[:, :, None] * self.values[:, None, :]
        return np.bincount(places.ravel(), values.ravel(), self.size**2).reshape(self.size, self.size)

    def rows(self) -> sp.csr_array:
        rows = np.repeat(np.arange(len(self.places)), self.places.shape[1])
        return sp.csr_array((self.values.ravel(), (rows, self.places.ravel())), shape=(len(self.places), self.size))

    def __abs__(self) -> "Vectors":
        return replace(self, values=np.abs(self.values))


@dataclass(frozen=True, eq=False)
class System:
    """`mean` is A. `reduce` takes a full state to X, and `embed` takes X to a full state with the reference at 0.

    `sizes` is A with every term taken in absolute value and every chance as 1, and no entry adds up more than `terms`
    channels. Together they bound what rounding has done to A.
    """

    mean: sp.csr_array
    inputs: Vectors
    outputs: Vectors
    variances: np.ndarray
    reduce: sp.csr_array
    embed: sp.csr_array
    sizes: sp.csr_array
    terms: int

    @property
    def states(self) -> int:
        return int(self.mean.shape[0])

    def exposures(self, matrix: np.ndarray) -> np.ndarray:
        """pq·beᵀ·P·be for each channel."""
        return np.asarray(self.variances * self.inputs.quadratics(congruent(self.reduce, matrix)))

    def spread(self, shares: np.ndarray) -> np.ndarray:
        """Σ share·ce·ceᵀ."""
        return congruent(self.embed, self.outputs.combined(shares))

    def expected(self, matrix: np.ndarray) -> np.ndarray:
        """T(P): the matrix of the quadratic function of X that is the mean of this one a step later."""
        return np.asarray(congruent(self.mean, matrix) + self.spread(self.exposures(matrix)))


def congruent(change: sp.csr_array, matrix: np.ndarray) -> np.ndarray:
    """changeᵀ·matrix·change, for a symmetric matrix."""
    return np.asarray(change.T @ (change.T @ matrix).T)


def state_count(channels: Channels, memory: int) -> int:
    return (channels.network.node_count - 1) * (memory + 1) + _backlogs(channels)


def _backlogs(channels: Channels) -> int:
    return len(channels) if channels.model == CATCH_UP else 0


def system_of(rule: Recurrence, channels: Channels) -> System:
    rule, nodes, count = rule.trimmed(), channels.network.node_count, len(channels)
    history, backlogs = nodes * (rule.memory + 1), _backlogs(channels)
    size, gains, ones = history + backlogs, rule.gain * channels.weights, np.ones(count)

    # A channel carries c·X, the sender's value less the receiver's plus any backlog. On arrival, b times it is added.
    inputs, outputs = [(channels.receivers, gains)], [(channels.senders, ones), (channels.receivers, -ones)]
    if channels.model == BOTH_WAYS:
        inputs.append((channels.senders, -gains))
    if backlogs:
        inputs.append((history + np.arange(count), -ones))
        outputs.append((history + np.arange(count), ones))
    b, c = (
        Vectors(np.column_stack([at for at, _ in entries]).astype(int), np.column_stack([v for _, v in entries]), size)
        for entries in (inputs, outputs)
    )
    into, carried = b.rows().T, c.rows()

    def in_silence(step: np.ndarray, kept: sp.csr_array) -> sp.csr_array:
        own = sp.csr_array(sp.kron(step, sp.eye_array(nodes)))
        own.resize(history, size)
        return sp.vstack([own, kept[:backlogs]], format="csr")

    step = rule.mode_matrix(0.0)
    full = in_silence(step, carried) + into @ sp.diags_array(1 - channels.losses) @ carried
    step = np.abs(step)
    step[0, 0] = 1 + step[0, 1:].sum()
    full_sizes = in_silence(step, abs(carried)) + abs(into) @ abs(carried)

    degrees = np.bincount(np.r_[channels.receivers, channels.senders], minlength=nodes)
    # Ties go by name and not by row, so that a saved network gets the same basis. A leader hears the fewest.
    heard, names = np.bincount(channels.receivers, minlength=nodes), channels.network.nodes
    reference = min(np.flatnonzero(degrees == degrees.min()).tolist(), key=lambda i: (heard[i], str(names[i])))
    places = np.arange(size)
    kept = places[(places >= history) | (places % nodes != reference)]
    identity, values = sp.eye_array(size, format="csr"), kept[kept < history]
    origins = identity[values - values % nodes + reference]
    origins.resize(len(kept), size)
    reduce, embed = identity[kept] - origins, sp.csr_array(identity[kept].T)
    variances = channels.losses * (1 - channels.losses)
    mean, sizes = sp.csr_array(reduce @ full @ embed), sp.csr_array(abs(reduce) @ full_sizes @ embed)
    return System(mean, b, c, variances, reduce, embed, sizes, 2 * int(degrees.max()))


def start_map(system: System, nodes: int, memory: int) -> sp.csr_array:
    """From the agents' starting values to X: every past value is the same, and there is no backlog."""
    full = sp.vstack([sp.eye_array(nodes)] * (memory + 1), format="csr")
    full.resize(system.inputs.size, nodes)
    return sp.csr_array(system.reduce @ full)
