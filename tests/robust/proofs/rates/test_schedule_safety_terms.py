"""The proofs of a schedule's error and floor, on gains and points that no search would choose."""

import math
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import memcon
from memcon import Schedule, Spectrum
from memcon.robust.proofs.floors.rounds import are_known, chebyshev_rounds, error_floor
from memcon.robust.proofs.rates import schedule as proof

from oracles import band_grid, laplacian, schedule_error


@pytest.mark.parametrize("seed", range(25))
def test_the_error_of_any_gains_is_bounded_closely(seed):
    rng = np.random.default_rng(seed)
    gains = np.c_[1 / rng.uniform(1, 10, count := rng.integers(1, 25)), rng.uniform(-0.3, 0.6, count)].tolist()
    bands = np.sort(rng.uniform(1, 10, 2 * rng.integers(1, 5))).reshape(-1, 2).tolist()
    seen = schedule_error(gains, band_grid(bands, 150))
    assert seen <= memcon.certify(Schedule(gains), Spectrum(bands)).error <= 1.01 * seen


def test_a_summit_between_the_samples_is_covered():
    # (1 − λ)(1 − λ/9) is −16/9 at 5, and the band's middle is not there.
    gains = [(1, 0), (1 / 9, 0)]
    low, high = proof.ErrorPolynomial(gains).bounds([(1.3, 9)])
    assert low < 0.3 and schedule_error(gains, [5]) <= high < 16 / 9 * (1 + 1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_coarse_samples_still_give_a_bound(seed, monkeypatch):
    monkeypatch.setattr(proof, "_MOST_SAMPLES", 1)
    series = np.random.default_rng(seed).normal(size=8)
    series /= np.abs(series).sum()
    assert (
        proof.series_bound(series, 0) >= np.abs(np.polynomial.chebyshev.chebval(np.linspace(-1, 1, 9999), series)).max()
    )


def test_the_terms_that_are_dropped_are_paid_for(monkeypatch):
    monkeypatch.setattr(proof, "_NEGLIGIBLE", 0.9)
    gains = [(1, 0), (1 / 9, 0), (0.05, 0)]
    for bands in ([(4, 5)], [(3, 3.5), (4, 5), (6, 7)], [(3.5, 4.7)]):
        assert proof.ErrorPolynomial(gains).bounds(bands)[1] >= schedule_error(gains, band_grid(bands, 50))


def test_too_few_digits_are_made_up_for():
    schedule = memcon.Designer(Spectrum([(1, 9), (50, 50)])).schedule(40)
    polynomial = proof.ErrorPolynomial(schedule.gains)
    polynomial._bits = 10
    polynomial._refine()
    assert polynomial.bounds(schedule.spectrum.bands)[1] == pytest.approx(schedule.error, rel=1e-5)


@pytest.mark.parametrize("written", ["0.1", "0.3", "0.7", "1.1", "1.3", "2.9"])
def test_an_eigenvalue_is_covered_as_a_decimal_too(written):
    eigenvalue = float(written)
    error = memcon.certify(Schedule([(1 / eigenvalue, 0)]), Spectrum.points([eigenvalue])).error
    assert all(error >= abs(1 - Fraction(1 / eigenvalue) * Fraction(each)) for each in (eigenvalue, written))


def test_gains_that_overflow_a_float_give_an_infinite_error():
    certified = memcon.certify(Schedule([(1e200, 0)] * 3), "star:9")
    assert certified.error == math.inf and certified.to_dict()["error"] is None and not certified.converges


def exact_floor(points):
    points = list(map(Fraction, points))
    return 1 / sum(math.prod(abs(b / (b - a)) for b in points if b != a) for a in points)


@pytest.mark.parametrize("seed", range(30))
def test_the_floor_is_rounded_down_and_pays_for_enclosures(seed):
    rng = np.random.default_rng(seed)
    points = np.cumsum(rng.uniform(0.3, 2, 20))
    assert exact_floor(points) * (1 - 1e-12) < error_floor(list(zip(points, points)), 19) <= exact_floor(points)
    few = points[:3]
    floor = error_floor(list(zip(few - 0.1, few + 0.1)), 2)
    assert all(0 < floor <= exact_floor(few + rng.choice([-0.0999, 0.0999], 3)) for _ in range(20))


def test_too_few_or_overlapping_points_prove_nothing():
    assert error_floor([(1, 1), (9, 9)], 1) == pytest.approx(0.8)
    assert error_floor([(1, 1), (9, 9)], 2) == error_floor([(1, 5), (5, 9)], 1) == error_floor([(9, 9), (1, 1)], 1) == 0


def test_only_eigenvalues_that_the_target_has_are_known():
    covered = Spectrum([(1, 9)], real_enclosures=((1, 1.1), (8.9, 9)), attained=((4, 5),))
    assert are_known([(1, 1.1), (4.5, 4.5), (8, 9)], covered)
    assert not any(are_known([point], covered) for point in [(1, 1.05), (3, 3), (6, 6), (8.95, 9), (5, 4)])
    on_band = memcon.Designer(Spectrum.interval(1, 9)).schedule(5)
    assert memcon.certify(on_band, Spectrum.interval(1, 10)).error_floor == on_band.error_floor
    assert memcon.certify(on_band, "star:9").error_floor == 0


def test_the_rounds_on_a_band_are_not_rounded_up_past_the_truth():
    assert [chebyshev_rounds((1, 9), tol) for tol in (0.8, 0.7999, 0.0624391, 0.062439)] == [1, 2, 5, 6]


def test_a_directed_path_is_refused_though_its_eigenvalue_is_cleared():
    with pytest.raises(memcon.MemconError, match="directed"):
        memcon.certify(Schedule([(1, 0)]), nx.path_graph(8, create_using=nx.DiGraph))


@pytest.mark.parametrize(("name", "error"), [("karate", 0), ("karate", 0.01), ("wheel:20", 0), ("path:30", 0)])
def test_rounding_and_peak_cover_agents_that_run_in_floats(name, error):
    schedule, graph = memcon.Designer(name, weight_error=error).schedule(), memcon.read_network(name).to_networkx()
    links = -laplacian(graph) * (1 - np.eye(len(graph)))
    starts = np.random.default_rng(0).uniform(-1, 1, (len(graph), 30))
    ends, peak = {}, 0
    for kind in (np.float32, np.float64, np.longdouble):
        now = before = starts.astype(kind)
        for alpha, beta in schedule.gains:
            pull = (links.astype(kind)[:, :, None] * (now[None] - now[:, None])).sum(axis=1)
            now, before = now + kind(alpha) * pull + kind(beta) * (now - before), now
            peak = max(peak, (now.std(axis=0) / starts.std(axis=0)).max()) if kind is np.longdouble else 0
        ends[kind.__name__] = now
    assert peak <= schedule.peak
    for kind, size in schedule.rounding.items():
        assert size / 10_000 < np.abs(ends[kind] - ends["longdouble"]).max() <= size


def test_the_rounding_of_a_sample_is_within_its_bound():
    series, points = np.full(200, 1 / 200), 1 - np.random.default_rng(0).random(5) * 1e-4
    sizes, rounding = proof._sampled(series, points)
    for size, point in zip(sizes, map(Fraction, points)):
        now, before, total = Fraction(1), point, 0
        for term in series:
            total, now, before = total + Fraction(term) * now, 2 * point * now - before, now
        assert 0 < abs(Fraction(size) - abs(total)) <= rounding
