"""Every route is held against the closed forms."""

import math
from itertools import product

import networkx as nx
import numpy as np
import pytest

from memcon import Designer, MemconError, Spectrum
from memcon.design.protocols import search
from memcon.design.protocols.global_search import GLOBAL_METHODS, global_minimum
from memcon.models.support.progress import Deadline

from oracles import gamma_star, nonzero_eigenvalues, random_graph, slow

GRAPHS = [slow(nx.star_graph(8)), slow(nx.path_graph(8)), random_graph(np.random.default_rng(0), 9)]


@pytest.fixture
def no_closed_form(monkeypatch):
    """A numerical route that reached for the closed form would now fail."""
    monkeypatch.setattr("memcon.design.strategies.bands.closed_form_protocol", None)
    monkeypatch.setattr(search, "one_tap_protocol", None)


def assert_optimal(design, lo, hi, slack):
    gamma = gamma_star(lo, hi)
    assert -1e-12 <= design.rate - gamma <= slack
    assert design.protocol.alpha == pytest.approx(4 / (math.sqrt(lo) + math.sqrt(hi)) ** 2, rel=1e3 * slack)
    assert design.protocol.theta == pytest.approx(
        [gamma**2, -(gamma**2)] + [0] * (design.protocol.memory - 1), abs=1e3 * slack
    )


@pytest.mark.parametrize("kappa", [1, 1 + 1e-15, 1 + 1e-9, 1.01, 2, 9, 1e3, 3e5, 1e8, 1e12])
@pytest.mark.parametrize("scale", [1e-9, 3e-4, 1, 7e5, 1e9])
def test_the_closed_form_keeps_its_rate_in_floats(kappa, scale):
    design = Designer(Spectrum.interval(scale, scale * kappa)).worst_case()
    assert_optimal(design, scale, scale * kappa, 1e-14)
    assert design.lower_bound <= gamma_star(scale, scale * kappa) <= design.rate
    assert design.optimality == "optimal"


@pytest.mark.parametrize("graph", GRAPHS)
@pytest.mark.parametrize(
    ("method", "memory"), [("convex", 1), ("evolution", 1), ("annealing", 1), ("evolution", 2), ("annealing", 2)]
)
def test_theorems_3_and_4_on_graphs(no_closed_form, graph, method, memory):
    assert_optimal(Designer(graph, memory).rootopt(method=method), *nonzero_eigenvalues(graph)[[0, -1]], 1e-6)


@pytest.mark.parametrize(
    ("method", "memory"),
    [
        ("convex", 1),
        *product(GLOBAL_METHODS, (1, 2)),
        ("evolution", 3),
        slow("evolution", 4),
        slow("annealing", 3),
        slow("annealing", 4),
    ],
)
def test_theorem_5_on_a_band(no_closed_form, method, memory):
    assert_optimal(Designer(Spectrum.interval(0.5, 10), memory).worst_case(method=method), 0.5, 10, 1e-6)


@pytest.mark.parametrize("method", ["evolution", "annealing"])
def test_scipys_optimisers_find_the_optimum_before_any_polish(method):
    found = global_minimum(Spectrum.interval(1, 9), 1, method, np.random.default_rng(0), Deadline(None))
    assert found == pytest.approx([2.25, -0.25], abs=1e-3)


@pytest.mark.parametrize("method", ["auto", "convex", "evolution", "annealing"])
def test_plain_consensus(method):
    design = Designer(Spectrum.interval(1, 9), 0).rootopt(method=method)
    assert (design.protocol.alpha, design.rate, design.lower_bound) == pytest.approx((0.2, 0.8, 0.8), abs=1e-6)


@pytest.mark.parametrize("kappa", [1, 1.01, slow(2), 9, slow(100), slow(1e4), 1e6])
@pytest.mark.parametrize("method", ["gain-margin", "convex"])
def test_exact_routes_across_kappa(no_closed_form, method, kappa):
    assert_optimal(Designer(Spectrum.interval(0.3, 0.3 * kappa)).worst_case(method=method), 0.3, 0.3 * kappa, 1e-8)


def test_on_one_eigenvalue_the_search_stops_at_a_rate_of_nearly_zero():
    assert Designer(Spectrum.points([3]), 4).rootopt(method="evolution").rate < 0.01


@pytest.mark.parametrize("memory", range(1, 17))
def test_on_one_band_every_depth_gives_the_one_tap_rate(memory):
    design = Designer(Spectrum.interval(1, 9), memory).rootopt()
    assert (design.rate, design.lower_bound, design.protocol.theta) == (0.5, 0.5, (0.25, -0.25, *[0] * (memory - 1)))


def test_the_worst_case_ignores_gaps():
    assert Designer("star:9", 3).worst_case().rate == 0.5


@pytest.mark.parametrize(
    ("settings", "call"),
    [
        ({"memory": 17}, {}),
        ({"memory": -1}, {}),
        ({"memory": 1.5}, {}),
        ({"memory": 2}, {"method": "convex"}),
        ({"memory": 0}, {"method": "gain-margin"}),
        ({}, {"method": "guess"}),
        ({}, {"time_limit": 0}),
        ({"digits": 0}, {}),
        ({"digits": 3, "float32": True}, {}),
        ({"fixed_point": 1}, {}),
        ({"rng": -1}, {}),
    ],
)
def test_bad_settings_are_refused(settings, call):
    with pytest.raises(MemconError):
        Designer(Spectrum.interval(1, 9), **settings).rootopt(**call)
