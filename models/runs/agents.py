"""Agents that exchange messages one by one, so that each can be lost or late. Many runs advance together."""

from collections import deque

import numpy as np
import scipy.sparse as sp

from memcon.models.networks.channels import Channels
from memcon.models.runs.schemes import Scheme
from memcon.models.uncertainty import BOTH_WAYS, CATCH_UP


class Agents:
    """All the agents of a network, in many runs at once. `values` has the shape (nodes, columns, runs).

    What an agent hears is `age` updates old, and it compares that with its own value of the same age.
    """

    def __init__(self, scheme: Scheme, channels: Channels, values: np.ndarray, age: int) -> None:
        self._scheme, self._channels, self._updates = scheme, channels, 0
        own, gains = scheme.step(0)
        self._past = [values] * max(len(own), len(gains))
        self._in_transit: deque[np.ndarray] = deque(maxlen=age + 1)
        self._backlog = np.zeros((len(channels), *values.shape[1:]))
        shape, count = (len(values), len(channels)), np.arange(len(channels))
        self._gather = sp.csr_array((channels.weights, (channels.receivers, count)), shape=shape)
        if channels.model == BOTH_WAYS:
            self._gather -= sp.csr_array((channels.weights, (channels.senders, count)), shape=shape)

    @property
    def values(self) -> np.ndarray:
        return self._past[0]

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        """Which messages arrive, with a row for each channel and a column for each run."""
        return rng.random((len(self._channels), self.values.shape[-1])) >= self._channels.losses[:, None]

    def update(self, arrived: np.ndarray, noise: np.ndarray | float = 0.0) -> None:
        """Make one update in every run. `arrived` says which messages came, with a row for each channel."""
        own, gains = self._scheme.step(self._updates)
        late_gain, gains = (gains[0], (1.0,)) if self._scheme.on_receipt else (1.0, gains)
        self._in_transit.append(np.asarray(sum(gain * past for gain, past in zip(gains, self._past))))
        sent = self._in_transit[0]
        carried = sent[self._channels.senders] - sent[self._channels.receivers]
        if self._channels.model == CATCH_UP:
            # The change in the two running totals since they were last heard. The totals themselves would lose digits.
            carried += self._backlog
            self._backlog = carried * ~arrived[:, None, :]
        pull = self._gather @ (carried * arrived[:, None, :]).reshape(len(carried), -1)
        values = (
            sum(share * past for share, past in zip(own, self._past)) + late_gain * pull.reshape(sent.shape) + noise
        )
        self._past, self._updates = [values, *self._past[:-1]], self._updates + 1

    def shift(self, offsets: np.ndarray) -> None:
        """Subtract the offsets from all values, past ones too. That changes no difference between them."""
        self._past = [past - offsets for past in self._past]
