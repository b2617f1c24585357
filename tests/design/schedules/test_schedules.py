"""Schedules against the published table, mpmath, real graphs and a linear program."""

import math

import mpmath
import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

import memcon
from memcon import Designer, Spectrum
from memcon.design.schedules.gains import chebyshev_gains, gains_of
from memcon.design.schedules.remez import minimax
from memcon.models.support.errors import LimitError

from oracles import band_grid, laplacian, public_network, random_graph, schedule_error, seeds, slow

# The target, its weight error, the one-tap design's steps, the fewest rounds, and the least error after 5 rounds.
TABLE = [
    ([(1, 9)], 0, 26, 21, 0.062439),
    ([(1, 100)], 0, 95, 73, 0.6464),
    ([(1, 2), (18, 20)], 0, 40, 18, 0.0458),
    ("star:9", 0.02, 26, 9, 0.00014),
    ("star:100", 0.02, 97, 11, 0.0097),
    ("Abilene.graphml", 0.01, 36, 21, 0.1235),
    ("karate", 0.01, 58, 38, 0.3816),
    ("cycle:16", 0.01, 47, 23, 0.2641),
    ("cycle:16", 0, 46, 8, 0.25591),
]


def random_bands(rng, most=6, decades=5):
    lows = np.sort(10 ** rng.uniform(0, rng.uniform(0.5, decades), rng.integers(1, most + 1)))
    return Spectrum(list(zip(lows, lows * (1 + 10 ** rng.uniform(-4, 0, len(lows))))))


@pytest.mark.parametrize(("target", "error", "steps", "rounds", "after_five"), TABLE)
def test_the_table_is_reached(target, error, steps, rounds, after_five):
    exact = isinstance(target, str) and not error
    target = Spectrum(target) if isinstance(target, list) else public_network(target) if "." in target else target
    designer = Designer(target, weight_error=error)
    shortest, five, design = designer.schedule(), designer.schedule(rounds=5), designer.rootopt()
    assert (shortest.rounds, shortest.rounds_floor, design.rounds_floor, design.steps) == (
        rounds,
        rounds,
        rounds,
        steps,
    )
    assert shortest.error <= 1e-6 and len(five.gains) == 5
    assert five.error == pytest.approx(after_five, rel=0.005)
    for schedule in [five] if exact else [five, shortest]:
        assert 0.9999 * schedule.error <= schedule.error_floor <= schedule.error


@pytest.mark.parametrize(("hi", "tol", "rounds"), [(1e4, 1e-6, 726), slow(1e4, 8.5e-18, 2000)])
def test_long_schedules_on_one_band_are_chebyshevs(hi, tol, rounds):
    schedule = Designer(Spectrum.interval(1, hi)).schedule(tol=tol)
    with mpmath.workdps(50):
        least = 1 / mpmath.cosh(rounds * mpmath.acosh(mpmath.mpf(hi + 1) / (hi - 1)))
    assert schedule.rounds == schedule.rounds_floor == rounds and schedule.peak == 1
    assert least * (1 - 1e-6) < schedule.error_floor <= least < schedule.error < least * (1 + 1e-5)


def test_the_exchange_finds_chebyshevs_gains_without_being_told():
    found = minimax(np.array([[1.0, 100.0]]), 30)
    assert np.array(gains_of(found)[:30]) == pytest.approx(np.array(chebyshev_gains(1, 100, 30)), rel=1e-5)


@pytest.mark.parametrize("seed", seeds(20, of=60))
def test_the_floor_meets_the_error_on_random_bands(seed):
    rng = np.random.default_rng(seed)
    schedule = Designer(random_bands(rng)).schedule(int(rng.choice([rng.integers(1, 25), rng.integers(25, 201)])))
    assert schedule.error_floor <= schedule.error
    assert schedule.error_floor >= 0.999 * schedule.error or schedule.error < 1e-15


@pytest.mark.parametrize("seed", seeds(6, of=12))
def test_a_saved_schedule_never_exceeds_its_error_in_mpmath(seed, tmp_path):
    rng = np.random.default_rng(seed)
    spectrum = random_bands(rng, 4, 3).union(*[Spectrum.points([50.0])] * (seed % 3 == 0))
    numbers = [{}, {}, {"float32": True}, {"digits": 4}][seed % 4]
    Designer(spectrum, **numbers).schedule(int(rng.integers(2, 30))).save(tmp_path / "s.json")
    saved = memcon.CertifiedSchedule.load(tmp_path / "s.json")
    seen = schedule_error(saved.gains, band_grid(spectrum.bands, 200))
    assert 0.98 * saved.error <= seen <= saved.error
    shaken = band_grid([(0.99 * lo, 1.01 * hi) for lo, hi in spectrum.bands], 60)
    assert schedule_error(saved.gains, shaken) <= saved.shaken_error


@pytest.mark.parametrize("seed", range(8))
def test_a_saved_schedule_never_exceeds_its_error_on_real_graphs(seed, tmp_path):
    rng, error = np.random.default_rng(seed), 0.02 * (seed % 2)
    graph = random_graph(rng, int(rng.integers(4, 11)))
    Designer(graph, weight_error=error).schedule(**({"rounds": 4} if seed % 4 < 2 else {})).save(tmp_path / "s.json")
    saved, size = memcon.CertifiedSchedule.load(tmp_path / "s.json"), len(graph)
    with mpmath.workdps(80):
        matrix = mpmath.zeros(size)
        for u, v, weight in graph.edges(data="weight"):
            weight = mpmath.mpf(weight) * (1 + mpmath.mpf(error) * rng.choice([-1, 1]))
            for i, j, sign in ((u, u, 1), (v, v, 1), (u, v, -1), (v, u, -1)):
                matrix[i, j] += sign * weight
        now = before = mpmath.eye(size) - mpmath.ones(size) / size
        for alpha, beta in saved.gains:
            now, before = now - alpha * matrix * now + beta * (now - before), now
        assert max(map(abs, mpmath.eigsy((now + now.T) / 2, eigvals_only=True))) <= saved.error


def least_by_linear_program(points, degree):
    """min max |p| with p(0) = 1, over all polynomials, in a basis that is orthonormal on the points (Arnoldi)."""
    grid = np.r_[points, 0.0] / max(points)
    basis = np.ones((len(grid), 1)) / math.sqrt(len(points))
    for _ in range(degree):
        column = grid * basis[:, -1]
        for _ in range(2):
            column = column - basis @ (basis[:-1].T @ column[:-1])
        basis = np.c_[basis, column / np.linalg.norm(column[:-1])]
    size = np.linalg.norm(basis[-1])
    found = linprog(-basis[-1] / size, np.r_[basis[:-1], -basis[:-1]], np.ones(2 * len(points)), bounds=(None, None))
    return 1 / (-found.fun * size)


@pytest.mark.parametrize("seed", range(16))
def test_no_polynomial_gets_below_the_floor(seed):
    rng = np.random.default_rng(seed)
    target = random_graph(rng, 14) if seed % 4 == 3 else random_bands(rng, 5, 3)
    schedule = Designer(target, weight_error=0.01 * (seed % 8 == 3)).schedule(int(rng.integers(1, 12)))
    points = np.union1d(band_grid(schedule.spectrum.bands, 40), np.mean(schedule.floor_points, axis=1))
    assert schedule.error_floor * (1 - 1e-6) <= least_by_linear_program(points, schedule.rounds) <= schedule.error


def test_gains_for_a_lone_eigenvalue_survive_their_own_rounding():
    schedule = Designer(Spectrum([(1, 9), (50, 50)])).schedule(20)
    assert schedule_error(schedule.gains, [50]) <= schedule.error < 1e-5


def test_exact_eigenvalues_take_as_many_rounds_as_there_are():
    assert [Designer(name).schedule(tol=1e-12).rounds for name in ("complete:4", "star:9", "hypercube:4")] == [1, 2, 4]
    assert Designer("complete:4").schedule().error == 0
    assert Designer("star:9").schedule(200).error < 1e-100


def test_bands_that_only_cover_eigenvalues_give_no_floor():
    assert Designer(memcon.GraphFamily(10, 3)).schedule(5).error_floor == 0
    large = Designer("torus:46,46")
    assert (large.schedule(5).error_floor, large.rootopt().rounds_floor) == (0, None)
    assert large.schedule(5, worst_case=True).error_floor > 0.5


def test_after_link_failures_the_floor_is_about_the_worst_case():
    schedule, graph = Designer("petersen", link_failures=1).schedule(3), nx.petersen_graph()
    cases = [graph, *(nx.restricted_view(graph, [], [link]) for link in graph.edges)]
    eigenvalues = np.unique(np.round([np.linalg.eigvalsh(laplacian(case))[1:] for case in cases], 11))
    assert schedule.error_floor == pytest.approx(least_by_linear_program(eigenvalues, 3))


@pytest.mark.parametrize(("keyword", "value"), [("float32", True), ("digits", 3), ("fixed_point", 12)])
def test_gains_are_held_in_the_format_that_was_asked_for(keyword, value):
    schedule = Designer("karate", weight_error=0.01, **{keyword: value}).schedule()
    held = {
        "float32": np.float32,
        "digits": lambda x: float(f"{x:.2e}"),
        "fixed_point": lambda x: round(x * 4096) / 4096,
    }
    assert all(float(held[keyword](gain)) == gain for pair in schedule.gains for gain in pair)
    assert schedule.error <= 1e-6 and 38 <= schedule.rounds <= 42


@pytest.mark.parametrize(
    ("bands", "ask"),
    [([(1, 9)], {"rounds": 2001}), ([(1, 1e8)], {}), ([(1, 2), (3, 4)], {"rounds": 501}), slow([(1, 2), (3, 1e5)], {})],
)
def test_past_the_limit_design_is_named(bands, ask):
    with pytest.raises(LimitError, match="memcon design"):
        Designer(Spectrum(bands)).schedule(**ask)


@pytest.mark.parametrize(
    ("target", "options", "ask", "named"),
    [
        (nx.path_graph(8, create_using=nx.DiGraph), {}, {}, "directed"),
        ("star:9", {"loss": 0.1}, {}, "loss="),
        ("star:9", {"switching": True}, {}, "--switching"),
        ("star:9", {"memory": 0}, {}, "memory"),
        ("star:9", {}, {"rounds": 3, "tol": 1e-3}, "rounds= and tol="),
        ("star:9", {}, {"rounds": 0}, "rounds"),
        (Spectrum.interval(1, 100), {"fixed_point": 3}, {}, "more digits"),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(target, options, ask, named):
    with pytest.raises(memcon.MemconError, match=named):
        Designer(target, **options).schedule(**ask)


def test_a_shallower_design_that_needs_fewer_steps_is_found():
    deep = Designer("wheel:20", 4).rootopt()
    assert (deep.steps, deep.quicker.steps, deep.quicker.protocol.memory) == (39, 38, 1)
    assert Designer("star:9", 3).rootopt().quicker is None
