"""The optimal protocol beside its rivals, by rate and by simulation."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from memcon.design.designer import Designer
from memcon.design.result import Design
from memcon.models import schemes
from memcon.models.networks.network import Network
from memcon.models.protocol import checked_memory
from memcon.models.schemes import Scheme
from memcon.models.simulation import simulate
from memcon.models.spectrum import Spectrum
from memcon.models.support.errors import MemconError, tolerance
from memcon.models.support.exact import text_up
from memcon.models.support.progress import progress
from memcon.models.support.results import Result, checked_rng
from memcon.robust.eigenvalues.enclosure import enclose_eigenvalues
from memcon.robust.rates.exact import rate_bounds
from memcon.robust.targets import as_target

OURS = ("optmem", "deep", "design")
MAX_STEPS = 1_000_000
MAX_WORK = 2e10
"""Steps times links for one scheme: about a minute."""


@dataclass(frozen=True, eq=False)
class Contender:
    """One scheme's result. `steps` is None if its simulation did not reach the tolerance; `proven` is about `rate`."""

    scheme: Scheme
    steps: int | None
    errors: np.ndarray
    proven: bool

    @property
    def name(self) -> str:
        return self.scheme.name

    @property
    def rate(self) -> float:
        return self.scheme.rate

    @property
    def ours(self) -> bool:
        return self.name in OURS

    @property
    def converges(self) -> bool:
        return self.rate < 1

    def rate_text(self) -> str:
        if not self.converges:
            return "no consensus"
        return text_up(self.rate) if self.proven else f"{self.rate:.6g}" if self.rate < 0.99999 else repr(self.rate)

    def steps_text(self) -> str:
        if self.steps is not None:
            return f"{self.steps:,}"
        return f"over {len(self.errors) - 1:,}" if self.converges else "never"


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Result):
    """What `compare` returns. Index it by a scheme's name."""

    schemes: tuple[Contender, ...]
    tol: float

    def __getitem__(self, name: str) -> Contender:
        return {contender.name: contender for contender in self.schemes}[name]

    def to_dict(self) -> dict[str, Any]:
        return {
            "schemes": [
                {
                    "name": c.name,
                    "rate": c.rate,
                    "steps": c.steps,
                    "converges": c.converges,
                    "proven": c.proven,
                    "parameters": c.scheme.parameters,
                }
                for c in self.schemes
            ]
        }

    def headline(self) -> dict[str, str]:
        return {contender.name: contender.rate_text() for contender in self.schemes}


def compare(
    network: Any, memory: int = 1, *, tol: float = 1e-6, weight: str | None = "weight", rng: Any = 0
) -> Comparison:
    """Run the paper's six schemes, Chebyshev iteration and, if `memory` is not 1, that design, from one random start.

    >>> round(compare("cycle:8")["fir"].rate, 4)
    0.593
    """
    memory, tol = checked_memory(memory), tolerance(tol)
    target = as_target(network, weight=weight, rng=rng)
    if target.network is None or target.network.directed:
        raise MemconError("The rival schemes are defined on one undirected network. Give one, or use --undirected.")
    deep = Designer(target, memory, tol=tol, rng=rng).rootopt() if memory != 1 else None
    return run_comparison(target.network, target.spectrum, deep, tol, rng)


def run_comparison(graph: Network, spectrum: Spectrum, design: Design | None, tol: float, rng: Any) -> Comparison:
    """The comparison on an undirected network with this spectrum. `design` joins unless it is the one-tap optimum."""
    lo, hi = spectrum.lo, spectrum.hi
    rho, one_tap = _metropolis_modulus(graph, rng), Designer(spectrum).rootopt()
    field = [
        schemes.best_constant(lo, hi),
        schemes.graph_filter(lo, hi),
        schemes.memory_scheme(rho),
        schemes.general_memory_scheme(rho),
        schemes.fir_scheme(lo, hi),
        schemes.protocol_scheme(one_tap.protocol, "optmem", "memcon, one tap", one_tap.rate),
        schemes.chebyshev(lo, hi),
    ]
    if design and design.protocol != one_tap.protocol:
        depth, rate = (
            0 if design.certificate.switching else design.protocol.memory,
            rate_bounds(design.protocol, spectrum).high,
        )
        field.append(
            schemes.protocol_scheme(design.protocol, "deep" if depth > 1 else "design", f"memcon, depth {depth}", rate)
        )
    x0 = checked_rng(rng).standard_normal(graph.node_count)
    most = max(200, min(MAX_STEPS, int(MAX_WORK / (graph.adjacency.nnz + 4 * graph.node_count))))
    contenders = []
    for scheme in field:
        progress(f"simulating {scheme.name}")
        run = simulate(scheme, graph, x0, tol=tol, max_steps=most if scheme.rate < 1 else 200)
        proven = scheme.name in OURS and spectrum.basis == "proven"
        contenders.append(Contender(scheme, run.steps if run.converged else None, run.errors, proven))
    return Comparison(tuple(contenders), tol)


def _metropolis_modulus(network: Network, rng: Any) -> float:
    """ρ(W), from above. W = I − L for the Metropolis weights, and is stochastic, so ρ ≤ 1."""
    weighted = network.with_weights(schemes.metropolis_weights(network))
    spectrum = enclose_eigenvalues(weighted, rng=rng).spectrum
    return min(1.0, max(1 - spectrum.lo, spectrum.hi - 1, 0.0))
