"""The worst root-mean-square error at each step under loss. It is computed in floating point, and errs upward.

Under one-way the error is the agents' distance from their own mean, and otherwise from the true one. On a directed
network that is a weighted mean.
"""

import math
from dataclasses import dataclass, replace
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from memcon.models.recurrence import Recurrence
from memcon.models.support.progress import progress
from memcon.models.uncertainty import CATCH_UP
from memcon.robust.estimates.loss.responses import Response, Responses
from memcon.robust.estimates.transient import Transient

if TYPE_CHECKING:
    import scipy.sparse as sp

    from memcon.models.networks.channels import Channels
    from memcon.robust.proofs.loss.system import System

_MOST_STEPPED = 4096


@dataclass(frozen=True, eq=False)
class _Decay:
    """The error is `early` at first. From then on, j steps later, it is at most height·radius^j for each of `tails`."""

    early: np.ndarray
    tails: tuple[tuple[float, float], ...]

    def steps(self, tol: float) -> int:
        later = min(
            max(0, math.ceil(math.log(tol / h) / math.log(r))) if h > tol else 0 for h, r in self.tails if r < 1
        )
        return len(self.early) + later if later else int(np.flatnonzero(self.early > tol).max(initial=-1)) + 1

    def transient(self, tol: float, *, tight: bool) -> Transient:
        peak = float(max(self.early[1:].max(initial=1), min(height for height, _ in self.tails)))
        return Transient(self.steps(tol), peak, (self.envelope,), tight)

    def envelope(self, steps: int) -> np.ndarray:
        later = np.arange(max(0, steps + 1 - len(self.early)))
        return np.r_[self.early, np.min([height * radius**later for height, radius in self.tails], axis=0)][: steps + 1]


def exact_transient(rule: Recurrence, channels: "Channels", rate: float, tol: float) -> Transient | None:
    """Step the squared error's matrix backwards. A multiple of a Lyapunov matrix above it bounds all later steps."""
    import scipy.sparse as sp
    from scipy.linalg import eigh, null_space

    from memcon.models.networks.leaders import consensus_weights
    from memcon.robust.estimates.loss.moments import Moments
    from memcon.robust.proofs.loss.system import congruent

    shares = consensus_weights(channels.network)
    system, squared, start = _error_system(rule.trimmed(), channels, shares)
    if channels.network.directed:
        start = sp.csr_array(start @ null_space(shares[None]))
    radius, moments = max(rate, 1e-3) ** 0.995, Moments(system)

    def worst(squared: np.ndarray) -> float:
        return math.sqrt(max(0.0, np.linalg.eigvalsh(congruent(start, squared))[-1]))

    lyapunov = moments.solve(radius, np.eye(system.states), 1e-6)
    early: list[float] = []
    most = min(_MOST_STEPPED, max(256, int(1.3e8 / system.states**2)))
    while True:
        for _ in range(max(16, len(early) // 2)):
            early.append(worst(squared))
            squared = system.expected(squared)
            squared = (squared + squared.T) / 2
        progress(f"counting steps: the error is {early[-1]:.2g} at step {len(early):,}")
        try:
            height = math.sqrt(max(0.0, eigh(squared, lyapunov, eigvals_only=True)[-1])) * worst(lyapunov)
        except (np.linalg.LinAlgError, ValueError):
            return None
        decay = _Decay(np.array(early), ((height, radius),))
        likely = _Decay(decay.early, ((worst(squared), radius),))
        close = decay.steps(tol) <= 1.01 * likely.steps(tol) and height <= max(early)
        if decay.steps(tol) <= len(early) or len(early) >= (min(256, most) if close else most):
            return decay.transient(tol, tight=True)


def _error_system(
    rule: Recurrence, channels: "Channels", shares: np.ndarray
) -> tuple["System", np.ndarray, "sp.csr_array"]:
    """The system, the matrix of the squared error, and the map from starting values to the state."""
    import scipy.sparse as sp

    from memcon.robust.proofs.loss.system import start_map, system_of

    system, nodes, memory = system_of(rule, channels), channels.network.node_count, rule.memory
    errors = system.embed[:nodes].toarray()
    errors -= shares @ errors
    if channels.model == CATCH_UP:
        # The agents' mean is off by μ, where h1·μ is what the backlogs still owe. Its last M values join the state.
        owed = np.zeros(system.states)
        owed[-len(channels) :] = -rule.gain * channels.weights * shares[channels.receivers]
        offset = np.r_[owed, -rule.memory_polynomial()[1:]]
        shift = np.vstack([offset, np.eye(memory, len(offset), k=system.states)])[:memory]
        mean, reduce, embed = system.mean.copy(), system.reduce.copy(), system.embed.copy()
        mean.resize(system.states, len(offset))
        reduce.resize(len(offset), reduce.shape[1])
        embed.resize(embed.shape[0], len(offset))
        system = replace(system, mean=sp.vstack([mean, sp.csr_array(shift)], format="csr"), reduce=reduce, embed=embed)
        errors = np.pad(errors, ((0, 0), (0, memory))) + offset
    return system, errors.T @ errors, start_map(system, nodes, memory)


def bounded_transient(responses: Responses, rate: float, tol: float) -> Transient | None:
    """The mean error, and the effect of all that the channels carry, which the small gain bounds at each radius."""
    bound = responses.bound
    radii = np.r_[max(rate, 1e-3) ** (1 - np.array([0.005, 0.01, 0.02, 0.04, 0.08, 0.2, 0.5])), 1.0]
    with np.errstate(all="ignore"):
        carried = (bound.points * responses.carried().norms(radii)).max(axis=1) / (1 - responses.gains(radii))
        scale = 2 * bound.loss * (1 - bound.loss) * responses.rule.gain**2 * bound.heaviest
        effect = np.max([_largest_terms(response, radii) for response in responses.errors_after_loss()], axis=0)
        squares = _largest_terms(responses.values(), radii) + scale * carried * effect
    tails = tuple((math.sqrt(s), r) for s, c, r in zip(squares, carried, radii.tolist()) if c >= 0 and s < math.inf)
    return _Decay(np.ones(0), tails).transient(tol, tight=False) if any(radius < 1 for _, radius in tails) else None


def _largest_terms(response: Response, radii: np.ndarray) -> np.ndarray:
    """For each radius, the largest gk²·r^(−2k) at any step and eigenvalue. No term exceeds what the sum has left."""
    left, largest, terms = response.norms(radii), np.zeros(len(radii)), response.impulse()
    for first in range(0, _MOST_STEPPED, 32):
        scales = radii[:, None] ** (-2.0 * np.arange(first, first + 32))
        if scales.max() > 1e200:
            break
        squares = np.array(list(islice(terms, 32))) ** 2
        largest = np.maximum(largest, (scales * squares.max(axis=1)).max(axis=1))
        left = left - scales @ squares
        if (left.max(axis=1) <= largest).all():
            break
    return np.asarray(np.maximum(largest, left.max(axis=1)))
