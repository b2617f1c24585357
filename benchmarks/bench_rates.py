"""The best rates that are known:  python benchmarks/bench_rates.py [deep|complex|loss|weights ...]

The tests keep a few quick cases of each table. A search ends where the processor's rounding takes it, so after a change
to one, run this with OPENBLAS_CORETYPE set to Haswell and to Sandybridge too.
"""

import sys
from itertools import pairwise
from pathlib import Path

import networkx as nx
import numpy as np

from memcon import Designer, Protocol, Spectrum, certify, optimal_weights, read_network, spectrum_of
from memcon.design.bounds.best import USUAL_WORK, lower_bound
from memcon.design.protocols.search import Candidate
from memcon.models.support.progress import Deadline, Effort

from harness import check, finish, public_network

ROOT = Path(__file__).parents[1]
sys.path.append(str(ROOT / "tests"))

from loss_oracles import band_gain  # noqa: E402
from oracles import documented_rates, gamma_star, nonzero_eigenvalues, precise_radius, search_only  # noqa: E402

# The best rates known before this search, at depths 2 to 7.
DEEP = {
    "star:9": (0.500000, 0.388112, 0.388112, 0.327932, 0.327932, 0.289886),
    "star:100": (0.818182, 0.688688, 0.688688, 0.602573, 0.602573, 0.560828),
    "petersen": (0.225148, 0.169956, 0.169956, 0.142057, 0.142057, 0.124847),
    "bipartite:3,5": (0.240408, 0.240408, 0.240036, 0.217053, 0.209779, 0.196368),
    "cycle:8": (0.446463, 0.446463, 0.446216, 0.432907, 0.412457, 0.411577),
    "barbell:10": (0.786456, 0.767750, 0.685572, 0.684285, 0.608876, 0.608876),
    "wheel:20": (0.618895, 0.618895, 0.608729, 0.596448, 0.591612, 0.577922),
    "star:9 --weight-error 0.02": (0.507463, 0.461500, 0.452031, 0.418868, 0.398039, 0.386234),
    "--interval 1 2 --interval 18 20": (0.634512, 0.632013, 0.630116, 0.600772, 0.599461, 0.581449),
    "karate": (0.723059,) * 6,
}
# At depths 0 to 2.
COMPLEX = {
    "directed-cycle:8": (0.923880, 0.886184, 0.848407),
    "directed-cycle:16": (0.980785, 0.970633, 0.959922),
    "a ring of 12 with two chords": (0.866025, 0.819515, 0.781163),
    "exponential:8": (0.469982, 0.446555, 0.443658),
    "exponential:16": (0.532659, 0.529651, 0.529648),
}
TARGETS = {
    "star:9 --weight-error 0.02": spectrum_of("star:9", weight_error=0.02),
    "--interval 1 2 --interval 18 20": Spectrum([(1, 2), (18, 20)]),
    "a ring of 12 with two chords": nx.compose(nx.cycle_graph(12, nx.DiGraph), nx.DiGraph([(0, 6), (3, 9)])),
}
# At 10% loss, under both-ways, one-way and catch-up. bench_loss.py has the slower ones.
LOSSY = {
    "star:9": (0.6350, 0.6287, 0.6964),
    "cycle:8": (0.6003, 0.6070, 0.6874),
    "path:16": (0.9064, 0.9116, 0.9410),
    "Abilene.graphml": (0.7114, 0.7127, 0.7832),
    "karate": (0.7717, 0.7734),
}
# The loss, and the rates on the network's band under one-way and catch-up.
LOSSY_BANDS = {
    "Cogentco.graphml": (0.02, 0.96733, 0.97943),
    "Kdl.gml": (0.01, 0.98335, 0.98895),
    "power.gml": (0.01, 0.99334, 0.99718),
}
# κ with unit weights, and with the best of any sign.
WEIGHTS = {"miserables.json": (180.949, 66.2397), "Cogentco.graphml": (1199.26, 553.52)}


def holds(what: str, truth: bool) -> None:
    check(f"{what} (1 for yes)", float(truth), least=1)


def deep_memory() -> None:
    documented = documented_rates("deep-memory.md")
    holds("the docs have every target", list(documented) == list(DEEP))
    for name, known in DEEP.items():
        designs = search_only(Designer(TARGETS.get(name, name), 7)).sweep()
        rates = np.array([design.rate for design in designs[2:]])
        print(name, *(f"{rate:.6f}" for rate in rates))
        check("  above the best known, at worst", max(rates - known), most=1e-5)
        holds("  no depth is slower than the one before", all(a.rate >= b.rate for a, b in pairwise(designs)))
        for depth, (cell, room), rate in zip(range(2, 8), documented[name], rates, strict=True):
            check(f"  depth {depth}, below the docs", cell - rate, least=0, most=room)
        holds("  each quick bound is below its rate", all(design.lower_bound <= design.rate for design in designs))
        for found in designs[3:6]:
            effort, depth = Effort(USUAL_WORK, Deadline(None)), found.protocol.memory
            bound = lower_bound(found.spectrum, Candidate(found.protocol, found.rate), effort).rate
            check(f"  depth {depth}, the gap", 1 - bound / found.rate, least=0, most=1e-5 if depth < 5 else 6e-5)
        radius = precise_radius(designs[-1].protocol, designs[-1].certificate.worst_eigenvalue)
        check("  depth 7, away from mpmath's roots", abs(float(radius) - rates[-1]), most=1e-12)
    deepest = search_only(Designer("star:9", 12)).rootopt()
    check("star:9 at depth 12", deepest.rate, least=deepest.lower_bound, most=0.27)
    holds("  it has 12 taps", deepest.protocol.memory == 12)
    wheel = search_only(Designer("wheel:20", 7)).rootopt()
    steps = (wheel.steps, wheel.quicker.steps, wheel.quicker.protocol.memory)
    holds("on wheel:20 seven taps take 41 steps, and one takes 38", steps == (41, 38, 1))


def complex_spectra() -> None:
    documented = documented_rates("directed.md")
    holds("the docs have four of the targets", len(documented.keys() & COMPLEX.keys()) == len(documented) == 4)
    for name, rates in COMPLEX.items():
        for depth, design in enumerate(Designer(TARGETS.get(name, name), 2).sweep()):
            check(f"{name} at depth {depth}, away from the best known", abs(design.rate - rates[depth]), most=1e-5)
            check("  its lower bound", design.lower_bound, least=rates[depth] - 2e-3, most=design.rate)
            if name in documented:
                cell, room = documented[name][depth]
                check("  below the docs", cell - design.rate, least=0, most=room)


def lost_messages() -> None:
    for name, rates in LOSSY.items():
        if not (source := public_network(name) if "." in name else name):
            continue
        for model, best in zip(("both-ways", "one-way", "catch-up"), rates):
            design = Designer(source, loss=0.1, loss_model=model).rootopt()
            check(f"{name} under {model}", design.rate, most=best + 2e-4)
            holds("  its bound is lower", design.lower_bound < design.rate)
            holds("  it keeps its model", design.protocol.loss_model == model)
    for name, (loss, *rates) in LOSSY_BANDS.items():
        if not (path := public_network(name)):
            continue
        for model, best in zip(("one-way", "catch-up"), rates):
            design = Designer(path, loss=loss, loss_model=model).worst_case()
            protocol, band = design.protocol, np.geomspace(design.spectrum.lo, design.spectrum.hi, 12)
            check(f"the band of {name} under {model}", design.rate, most=best + 3e-5)
            gain = band_gain(protocol.alpha, protocol.theta[1], loss, model, band, design.rate)
            holds("  impulse responses confirm it closely", 0.99 < gain < 1)
    if path := public_network("grenoble_links.csv"):
        survey = read_network(path, delivery="delivery", largest_component=True)
        check("grenoble_links.csv", Designer(survey).rootopt().rate, most=0.9034)
    if path := public_network("Cogentco.graphml"):
        found = certify(Designer(path).rootopt().protocol, path, loss=0.02, loss_model="both-ways")
        check("Cogentco's lossless design at 2% loss", found.rate, least=1.02875, most=1.0293)
        check("  its lower end", found.rate_low, most=1.02885)
    found = certify(Protocol.from_taps(0.45, [-0.8]), "grid:14,18", loss=0.2, loss_model="both-ways", tol=0.1)
    holds("500 states get a Lyapunov matrix", found.loss_proof == "lyapunov")
    check("  between the two ends of its rate", found.rate - found.rate_low, most=1e-5)


def link_weights() -> None:
    for name, (unit, best) in WEIGHTS.items():
        if not (path := public_network(name)):
            continue
        found = optimal_weights(path, allow_negative=True, weight=None, time_limit=None)
        graph = found.network.to_networkx()
        values = nonzero_eigenvalues(graph)
        check(f"{name}: κ, away from the best", abs(found.kappa / best - 1), most=1e-3)
        check("  with unit weights, away from the known", abs(found.baselines["uniform"] / unit - 1), most=1e-5)
        check("  away from dense eigenvalues", abs(found.kappa * values[0] / values[-1] - 1), most=1e-8)
        check("  its rate, away from the formula", abs(found.rate / gamma_star(1, found.kappa) - 1), most=1e-6)
        check("  its lower bound", found.kappa_lower_bound, least=0.99 * found.kappa, most=best * (1 + 1e-5))
        holds("  it keeps every link", graph.number_of_edges() == read_network(path).link_count)


TABLES = {"deep": deep_memory, "complex": complex_spectra, "loss": lost_messages, "weights": link_weights}

if __name__ == "__main__":
    for table in sys.argv[1:] or TABLES:
        TABLES[table]()
    finish()
