"""The search for a protocol under loss, and its rounding. It follows the estimate of the rate that is proven later."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, product

import numpy as np

from memcon.design.protocols.closed_form import one_tap_protocol, plain_protocol
from memcon.design.protocols.number_formats import NumberFormat
from memcon.design.protocols.search import Candidate
from memcon.models.protocol import Protocol
from memcon.models.support.progress import Deadline, progress
from memcon.models.support.results import one_thread
from memcon.robust.problems.loss import LossProblem

_WORTHWHILE = 1e-3
"""The least share of the steps that more memory, or one more round of the search, must save."""

_STALLED = 5e-3
"""Where estimates are costly, the search ends once several in a row have saved less than this share of the steps."""

_CHEAP, _COSTLY = 0.02, 0.25
_IDLE_DEPTHS = 2
_WORK = {0: 3.0, 1: 32.0}
_DEEPER_WORK = 12.0
"""For each depth, in the units of `LossProblem.cost`. Work is counted, and not timed, so that a design repeats."""


class _Spent(Exception):
    pass


class _Trials:
    """Estimates rates until its work is spent or it stalls, and remembers the best."""

    def __init__(self, problem: LossProblem, memory: int, work: float, deadline: Deadline) -> None:
        self.problem, self.memory, self.deadline = problem, memory, deadline
        cost = problem.cost(memory)
        self.left = int(min(max(work / cost, 8), 150 * (memory + 1)))
        self.accuracy = _accuracy(problem, memory)
        # Quick searches up to one tap always end, so that a time limit leaves a design with memory.
        self.timed = memory > 1 or cost >= _CHEAP
        self.patience = 5 * (memory + 1) if cost > _COSTLY else self.left
        self.seen: dict[Protocol, float] = {}

    def rate(self, protocol: Protocol) -> float:
        if protocol not in self.seen:
            if self.seen and (self.left <= 0 or self._stalled() or (self.timed and self.deadline.passed())):
                raise _Spent
            self.left -= 1
            self.seen[protocol] = self.problem.estimate(protocol, self.accuracy)
            progress(f"searching depth {self.memory} under loss; best rate so far {self.best.rate:.6f}")
        return self.seen[protocol]

    def _stalled(self) -> bool:
        earlier = min(list(self.seen.values())[: -self.patience], default=math.inf)
        return earlier < 1 and not _saves(self.best.rate, earlier, _STALLED)

    @property
    def best(self) -> Candidate:
        return Candidate(*min(self.seen.items(), key=lambda entry: entry[1]))

    def after(self, search: Callable[[], None]) -> Candidate:
        try:
            with one_thread():
                search()
        except _Spent:
            pass
        except KeyboardInterrupt:
            if not self.seen:
                raise
            self.deadline.interrupt()
        return self.best


def _accuracy(problem: LossProblem, memory: int) -> float:
    return 1e-5 if problem.cost(memory) < _CHEAP else 1e-4


def lossy_search(problem: LossProblem, memory: int, deadline: Deadline) -> list[Candidate]:
    """The best protocol found at each depth up to `memory`, with its estimated rate."""
    problem.routes(memory)  # refuses a depth that cannot be proven before any work is done
    guide, by_depth, idle = problem.guide(), list[Candidate](), 0
    guided: list[Protocol] = []
    for depth in range(memory + 1):
        if by_depth and (idle >= _IDLE_DEPTHS or (depth > 1 and deadline.passed())):
            by_depth.append(by_depth[-1])
            continue
        below = [each.protocol for each in by_depth[-1:] if depth > 1]
        starts = [*_starts(problem, depth), *below, *guided[-1:]]
        if guide is not problem:
            guided.append(_descend(guide, depth, starts, 0.2, deadline).protocol)
            starts = [guided[-1], *below]
        found = _shortened(_descend(problem, depth, starts, 0.2 if guide is problem else 0.08, deadline), problem)
        better = not by_depth or _saves(found.rate, by_depth[-1].rate)
        by_depth.append(found if better else by_depth[-1])
        idle = 0 if better or depth < 2 else idle + 1
    return by_depth


def _starts(problem: LossProblem, depth: int) -> list[Protocol]:
    """The lossless closed form, and ever more cautious versions of it."""
    spectrum = problem.target.spectrum
    if depth == 0:
        return [Protocol(plain_protocol(spectrum.lo, spectrum.hi).alpha * share) for share in (0.9, 1.2, 0.6, 0.2)]
    if depth > 1:
        return []
    closed_form = one_tap_protocol(spectrum.lo, spectrum.hi).theta[0]
    thetas = sorted({max(0.0, 1 - (1 - closed_form) * slack) for slack in (1, 2, 4, 16, 1e3, 1e17)})
    return [
        Protocol.from_taps((1 + math.sqrt(theta)) ** 2 / spectrum.hi * share, [-theta])
        for share, theta in product((0.7, 0.9, 0.4, 0.1), thetas)
    ]


def _descend(
    problem: LossProblem, depth: int, starts: Sequence[Protocol], size: float, deadline: Deadline
) -> Candidate:
    """Nelder and Mead's method from the best start, begun again for as long as that pays."""
    from scipy.optimize import minimize

    trials = _Trials(problem, depth, _WORK.get(depth, _DEEPER_WORK), deadline)

    def log_steps(point: np.ndarray) -> float:
        rate = min(max(trials.rate(_protocol_at(point)), 1e-9), 1e300)
        return -math.log(-math.log(rate)) if rate < 1 else 50 + math.log(rate)

    def search() -> None:
        for start in starts:
            trials.rate(start)
        for attempt in range(8):
            before, origin = trials.best.rate, _point_of(trials.best.protocol.padded(depth))
            sides = np.diag(np.r_[1, 1, np.full(depth, 0.5)][: depth + 1]) * size * (-0.5) ** attempt
            simplex = np.vstack([origin, origin - sides])
            options = {
                "initial_simplex": simplex,
                "xatol": size / 4,
                "fatol": 10 * trials.accuracy,
                "adaptive": depth > 1,
            }
            minimize(log_steps, origin, method="Nelder-Mead", options=options)
            if attempt and not _saves(trials.best.rate, before, 10 * trials.accuracy):
                break

    return trials.after(search)


def _saves(rate: float, other: float, share: float = _WORTHWHILE) -> bool:
    return bool(rate < (other ** (1 + share) if other < 1 else other))


def _protocol_at(point: np.ndarray) -> Protocol:
    """log α, then h1's reflection coefficients through tanh, so that every point has h1's roots in the unit disc."""
    h1 = np.ones(1)
    for reflection in np.tanh(point[1:]):
        h1 = np.r_[h1, 0] - reflection * np.r_[0, h1[::-1]]
    return Protocol.from_taps(math.exp(min(max(point[0], -600), 600)), -np.diff(np.r_[h1[1:], 0]))


def _point_of(protocol: Protocol) -> np.ndarray:
    h1, reflections = protocol.memory_polynomial(), list[float]()
    while len(h1) > 1:
        reflections.insert(0, float(np.clip(-h1[-1], -1 + 1e-15, 1 - 1e-15)))
        h1 = (h1 + reflections[0] * h1[::-1])[:-1] / (1 - reflections[0] ** 2)
    return np.r_[math.log(protocol.alpha), np.arctanh(reflections)]


def _shortened(found: Candidate, problem: LossProblem) -> Candidate:
    """Without the digits that the search never settled."""
    if not 0 < found.rate < 1:
        return found
    protocol, places = found.protocol, 5 - int(math.log10(1 - found.rate))
    alpha = float(f"{protocol.alpha:.{places}e}")
    short = Protocol.from_taps(alpha, [round(tap, places + 1) for tap in protocol.theta[1:]])
    with one_thread():
        rate = problem.estimate(short, _accuracy(problem, short.memory))
    return found if _saves(found.rate, rate) else Candidate(short, rate)


def lossy_rounding(found: Candidate, problem: LossProblem, numbers: NumberFormat, deadline: Deadline) -> Candidate:
    """Round each parameter, then walk among the neighbouring numbers, one or two parameters at a time."""
    protocol = found.protocol.trimmed()
    trials = _Trials(problem, protocol.memory, _DEEPER_WORK, deadline)

    def search() -> None:
        trials.rate(Protocol.from_taps(numbers.nearest(protocol.alpha), map(numbers.nearest, protocol.theta[1:])))
        before = None
        while trials.best != before and _saves(found.rate, trials.best.rate, _WORTHWHILE / 10):
            before = trials.best
            for move in _moves(protocol.memory + 1):
                origin, reach = trials.best, 1
                while trials.rate(_moved(origin.protocol, reach * move, numbers)) < origin.rate:
                    origin, reach = trials.best, 2 * reach

    return trials.after(search)


def _moves(size: int) -> Iterator[np.ndarray]:
    units = np.eye(size, dtype=int)
    yield from (sign * unit for unit, sign in product(units, (-1, 1)))
    yield from (a * u + b * v for (u, v), a, b in product(combinations(units, 2), (-1, 1), (-1, 1)))


def _moved(protocol: Protocol, move: np.ndarray, numbers: NumberFormat) -> Protocol:
    def step(value: float, count: int) -> float:
        # Just below a power of the base the numbers lie closer together, and at 0 they have no spacing of their own.
        size = abs(value) * (0.999 if count * value < 0 else 1) or 1e-2
        return numbers.nearest(value + count * numbers.spacing(size))

    alpha, *taps = map(step, (protocol.alpha, *protocol.theta[1:]), move.tolist())
    return Protocol.from_taps(alpha, taps)
