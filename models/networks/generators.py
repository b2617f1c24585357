"""Networks by name, such as `star:9` or `grid:4,5`."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from memcon.models.networks.links import Links, assemble
from memcon.models.networks.network import Network, check_counts
from memcon.models.support.errors import LimitError, MemconError, quoted, whole_number

MAX_RANDOM_LINKS = 5_000_000


def _pairs(tails: Any, heads: Any) -> np.ndarray:
    return np.stack([side.ravel() for side in np.broadcast_arrays(tails, heads)])


def _line(nodes: np.ndarray, closed: bool) -> np.ndarray:
    """Links between neighbours along the first axis."""
    return _pairs(nodes, np.roll(nodes, -1, axis=0)) if closed and len(nodes) > 2 else _pairs(nodes[:-1], nodes[1:])


def _lattice(rows: int, columns: int, closed: bool) -> np.ndarray:
    nodes = np.arange(rows * columns).reshape(rows, columns)
    return np.hstack([_line(nodes, closed), _line(nodes.T, closed)])


def _star(n: int) -> np.ndarray:
    return _pairs(0, np.arange(1, n))


def _complete(n: int) -> np.ndarray:
    return np.stack(np.triu_indices(n, 1))


def _hypercube(dimension: int) -> np.ndarray:
    pairs = _pairs(np.arange(2**dimension)[:, None], np.arange(2**dimension)[:, None] ^ 2 ** np.arange(dimension))
    return pairs[:, pairs[0] < pairs[1]]


def _networkx(function: str, *arguments: Any, **options: Any) -> np.ndarray:
    import networkx as nx

    try:
        graph = getattr(nx, function)(*arguments, **options)
    except nx.NetworkXError as error:
        raise MemconError(f"There is no such random graph ({str(error).rstrip('.')}). Change its numbers.") from None
    return np.array(graph.edges(), dtype=int).reshape(-1, 2).T


def _small_world(n: int, k: int, p: float, seed: int) -> np.ndarray:
    if p > 1:
        raise MemconError(f"P is the chance that a link is rewired, so it is at most 1, not {p:g}.")
    return _networkx("connected_watts_strogatz_graph", n, k, p, seed=seed)


def _regular(n: int, degree: int, seed: int) -> np.ndarray:
    if not n / 2 < degree < n:
        return _networkx("random_regular_graph", degree, n, seed=seed)
    # Random pairing hardly ever succeeds on a dense graph, so draw its complement.
    linked = np.ones((n, n), dtype=bool)
    absent = _networkx("random_regular_graph", n - 1 - degree, n, seed=seed)
    linked[absent.min(axis=0), absent.max(axis=0)] = False
    return np.stack(np.nonzero(np.triu(linked, 1)))


def _listening(n: int, steps: Any) -> np.ndarray:
    """The arcs by which node i listens to i + each step, around a circle."""
    return _pairs(np.arange(n)[:, None], (np.arange(n)[:, None] + steps) % n)


@dataclass(frozen=True)
class Family:
    """A kind of named network. `size` gives its nodes and about how many links, for a check before `build`."""

    parameters: str
    size: Callable[..., tuple[int, float]]
    build: Callable[..., np.ndarray]
    random: bool = False
    directed: bool = False


FAMILIES = {
    "path": Family("N", lambda n: (n, n), lambda n: _line(np.arange(n), False)),
    "cycle": Family("N", lambda n: (n, n), lambda n: _line(np.arange(n), True)),
    "star": Family("N", lambda n: (n, n), _star),
    "wheel": Family("N", lambda n: (n, 2 * n), lambda n: np.hstack([_star(n), _line(np.arange(1, n), True)])),
    "complete": Family("N", lambda n: (n, n * (n - 1) / 2), _complete),
    "bipartite": Family(
        "A,B", lambda a, b: (a + b, a * b), lambda a, b: _pairs(np.arange(a)[:, None], a + np.arange(b))
    ),
    "grid": Family("A,B", lambda a, b: (a * b, 2 * a * b), lambda a, b: _lattice(a, b, False)),
    "torus": Family("A,B", lambda a, b: (a * b, 2 * a * b), lambda a, b: _lattice(a, b, True)),
    "hypercube": Family("D", lambda d: (2 ** min(d, 64), d * 2 ** min(d - 1, 64)), _hypercube),
    "barbell": Family(
        "N", lambda n: (2 * n, n * n), lambda n: np.hstack([_complete(n), _complete(n) + n, _pairs(n - 1, n)])
    ),
    "directed-cycle": Family("N", lambda n: (n, n), lambda n: _listening(n, 1), directed=True),
    "exponential": Family(
        "N",
        lambda n: (n, n * n.bit_length()),
        lambda n: _listening(n, 2 ** np.arange((n - 1).bit_length())),
        directed=True,
    ),
    "petersen": Family("", lambda: (10, 15), lambda: _networkx("petersen_graph")),
    "karate": Family("", lambda: (34, 78), lambda: _networkx("karate_club_graph")),
    "small-world": Family("N,K,P", lambda n, k, p: (n, n * k / 2), _small_world, random=True),
    "scale-free": Family(
        "N,M", lambda n, m: (n, n * m), lambda n, m, seed: _networkx("barabasi_albert_graph", n, m, seed), random=True
    ),
    "geometric": Family(
        "N,R",
        lambda n, r: (n, max(n, n * n * min(1, math.pi * min(r, 1) ** 2) / 2)),
        lambda n, r, seed: _networkx("random_geometric_graph", n, r, seed=seed),
        random=True,
    ),
    "regular": Family("N,D", lambda n, d: (n, n * d / 2), _regular, random=True),
}


def usage(family: str) -> str:
    return f"{family}:{FAMILIES[family].parameters}".rstrip(":")


def is_generator_name(text: str) -> bool:
    return text.partition(":")[0].lower() in FAMILIES


def generate(text: str, *, seed: int = 0) -> Network:
    """The named network. Random ones are those that networkx draws from the same seed."""
    name, _, listed = text.lower().partition(":")
    family = FAMILIES[name]
    letters, words = re.findall(r"\w", family.parameters), [word.strip() for word in listed.split(",") if listed]
    patterns = [r"(\d+\.?\d*|\.\d+)(e-?\d{1,2})?" if letter in "PR" else r"0*[1-9]\d{0,30}" for letter in letters]
    if len(words) != len(letters) or not all(map(re.fullmatch, patterns, words)):
        raise MemconError(f"{quoted(text)} names no network. Write it as {usage(name)}, with positive numbers.")
    arguments: list[Any] = [float(word) if letter in "PR" else int(word) for letter, word in zip(letters, words)]
    nodes, links = family.size(*arguments)
    check_counts(nodes, links)
    if family.random:
        if max(nodes, links) > MAX_RANDOM_LINKS:
            raise LimitError(f"Random networks are drawn up to a limit of {MAX_RANDOM_LINKS:,} links. Use a file.")
        arguments.append(whole_number(seed, "The seed", 0, 2**63))
    tails, heads = family.build(*arguments)
    notes = [f"seed {seed}"] if family.random else []
    return assemble(Links(range(nodes), tails, heads, directed=family.directed, notes=notes), text)
