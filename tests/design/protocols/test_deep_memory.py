from decimal import Decimal
from functools import cache

import numpy as np
import pytest
from flint import fmpq

from memcon import Designer, GraphFamily, Protocol, Spectrum, certify, spectrum_of
from memcon.design.bounds.best import USUAL_WORK, lower_bound
from memcon.design.protocols import barrier
from memcon.design.protocols.search import Candidate, search_depth
from memcon.models.support.progress import Deadline, Effort
from memcon.robust.proofs.floors.linear import is_contradiction

from oracles import documented_rates, precise_radius, search_only, slow

# The best rates known before this search, from depth 2. benchmarks/bench_rates.py has ten targets, to depth 7.
BEST_KNOWN = {
    "star:9": (0.500000, 0.388112, 0.388112, 0.327932, 0.327932, 0.289886),
    "bipartite:3,5": (0.240408, 0.240408, 0.240036),
}


@pytest.mark.parametrize("name", BEST_KNOWN)
def test_best_known_rates_and_their_bounds(name):
    designs = Designer(name, len(BEST_KNOWN[name]) + 1).sweep()
    rates, documented = [design.rate for design in designs], documented_rates("deep-memory.md")[name]
    assert all(rate <= known + 1e-5 for rate, known in zip(rates[2:], BEST_KNOWN[name], strict=True))
    assert rates == sorted(rates, reverse=True)
    assert all(0 <= cell - rate <= room for (cell, room), rate in zip(documented, rates[2:]))
    assert all(design.lower_bound <= design.rate for design in designs)
    for found in designs[3:5]:
        effort = Effort(USUAL_WORK, Deadline(None))
        bound = lower_bound(found.spectrum, Candidate(found.protocol, found.rate), effort).rate
        assert 0.99999 * found.rate <= bound <= found.rate
    deepest = designs[-1]
    assert precise_radius(deepest.protocol, deepest.certificate.worst_eigenvalue) == pytest.approx(
        deepest.rate, abs=1e-12
    )


def random_spectrum(rng):
    centres = np.r_[1, 10 ** rng.uniform(0.1, 2, rng.integers(1, 5))] * 10.0 ** rng.integers(-6, 6)
    return Spectrum([(centre, centre * (1 + rng.choice([0, 0, 0.05]))) for centre in centres])


@pytest.mark.parametrize("seed", [0, slow(1), slow(2), 3, slow(4), slow(5), 6, slow(7)])
def test_no_protocol_is_below_a_lower_bound(full_lower_bounds, seed):
    rng = np.random.default_rng(seed)
    spectrum, memory = random_spectrum(rng), 3 + seed % 3
    design, method = Designer(spectrum, memory).rootopt(), ("annealing", "annealing", "evolution", "auto")[min(seed, 3)]
    rivals = [
        design.protocol,
        search_only(Designer(spectrum, memory, rng=seed + 1)).rootopt(method=method).protocol,
    ]
    for size in np.geomspace(1e-9, 1e-2, 12):
        alpha, *taps = np.array([design.protocol.alpha, *design.protocol.theta[1:]]) * (
            1 + size * rng.normal(size=memory + 1)
        )
        rivals.append(Protocol.from_taps(alpha, taps))
    rates = [certify(rival, spectrum).rate_low for rival in rivals]
    assert 0 < design.lower_bound <= min(rates)
    assert design.rate <= min(rates) + 1e-4, "another seed or method found a much better basin"


def test_the_dual_check_accepts_only_a_true_contradiction():
    forms = [[fmpq(-2), fmpq(1)], [fmpq(1), fmpq(-1)]]  # x ≥ 2 and x ≤ 1
    assert is_contradiction(forms, [fmpq(1), fmpq(1)])
    assert not is_contradiction(forms, [fmpq(1), fmpq(999, 1000)])
    assert not is_contradiction([[-a, -b] for a, b in forms], [fmpq(-1), fmpq(-1)])
    assert not is_contradiction([[fmpq(-1), fmpq(1)], forms[1]], [fmpq(1), fmpq(1)])


def test_a_large_networks_bound_is_about_the_network_and_not_its_band(full_lower_bounds):
    design = Designer("star:3000", 3).rootopt()
    exact = search_only(Designer(Spectrum.points([1, 3000]), 3)).rootopt()
    assert design.lower_bound <= exact.rate < design.rate
    assert design.optimality == "best found"


def test_the_barriers_derivatives_match_differences():
    point = barrier.to_points(np.array([[1.5, -0.2, 0.003, -0.002, 0.001]]), np.array([0.9]))
    eigenvalues, nudges = np.array([[0.2, 0.5, 1]]), 1e-6 * np.eye(6)
    gradient, hessian = barrier.derivatives(point, eigenvalues)
    assert (
        barrier.barrier(point + nudges, eigenvalues) - barrier.barrier(point - nudges, eigenvalues)
    ) / 2e-6 == pytest.approx(gradient[0], abs=1e-6)
    many = np.tile(eigenvalues, (6, 1))
    assert (
        barrier.derivatives(point + nudges, many)[0] - barrier.derivatives(point - nudges, many)[0]
    ) / 2e-6 == pytest.approx(hessian[0], abs=1e-6)


def test_the_search_repeats_itself_at_every_depth(full_lower_bounds):
    assert Designer("cycle:8", 4).rootopt().protocol == search_only(Designer("cycle:8", 5)).sweep()[4].protocol


def test_useless_memory_is_padding():
    assert Designer("karate", 5).rootopt().protocol == Designer("karate", 1).rootopt().protocol.padded(5)


def test_ctrl_c_returns_the_best_so_far(full_lower_bounds, monkeypatch):
    searching = search_depth

    def interrupted(spectrum, depth, *arguments):
        if depth == 5:
            raise KeyboardInterrupt
        return searching(spectrum, depth, *arguments)

    monkeypatch.setattr("memcon.design.strategies.bands.search_depth", interrupted)
    design = Designer("star:9", 7).rootopt()
    assert (design.finished, design.protocol.memory, design.rate) == (False, 7, pytest.approx(0.388108, abs=1e-6))


@pytest.mark.parametrize("method", ["auto", "evolution", "annealing"])
def test_a_time_limit_still_gives_a_certified_design(full_lower_bounds, method):
    design = Designer("star:9", 8).rootopt(method=method, time_limit=1e-9)
    assert not design.finished and design.lower_bound <= design.rate == certify(design.protocol, "star:9").rate < 1


def test_fragility_is_the_rate_under_a_weight_error():
    design = Designer("star:9", 3).rootopt()
    assert design.fragility[0] == certify(design.protocol, "star:9", weight_error=0.01).rate > 0.5
    assert Designer("star:9").rootopt().fragility is None


def digits_of(number):
    return len(Decimal(repr(number)).normalize().as_tuple().digits)


@pytest.mark.parametrize("digits", [4, 6])
def test_few_digits_beat_the_papers_six(digits):
    design = Designer("star:9", 3, digits=digits).rootopt()
    assert design.rate <= 0.3902
    assert max(map(digits_of, (design.protocol.alpha, *design.protocol.theta))) <= digits


@cache
def unrounded(target, memory):
    return Designer(target, memory).rootopt()


@pytest.mark.parametrize(("target", "memory"), [("karate", 1), ("path:300", 1), ("star:9", 5), slow("barbell:10", 4)])
@pytest.mark.parametrize(
    ("settings", "rounded"),
    [
        ({"digits": 3}, lambda x: float(f"{x:.2e}")),
        ({"float32": True}, lambda x: float(np.float32(x))),
        ({"fixed_point": 12}, lambda x: round(x * 4096) / 4096),
    ],
)
def test_held_parameters_are_representable_and_beat_plain_rounding(target, memory, settings, rounded):
    exact, held = unrounded(target, memory), Designer(target, memory, **settings).rootopt()
    assert all(rounded(value) == value for value in (held.protocol.alpha, *held.protocol.theta[1:]))
    plain = Protocol.from_taps(rounded(exact.protocol.alpha), map(rounded, exact.protocol.theta[1:]))
    assert held.lower_bound <= held.rate <= min(certify(plain, target).rate, 1 - 1e-6)


@pytest.mark.parametrize(
    ("cover", "truth", "memory"),
    [
        slow(
            lambda: spectrum_of("star:2001", weight_error=1e-5),
            spectrum_of(Spectrum.points([1, 2001]), weight_error=1e-5),
            3,
        ),
        (lambda: spectrum_of(["star:2001", Spectrum.points([1])]), Spectrum.points([1, 2001]), 3),
        (lambda: GraphFamily(10, 9, 1), Spectrum.points(range(2, 11)), 1),
        (lambda: spectrum_of("complete:40", link_failures=3), Spectrum.interval(36, 40), 1),
    ],
)
def test_a_cover_that_the_target_does_not_fill_gives_no_false_bound(full_lower_bounds, cover, truth, memory):
    design = Designer(cover(), memory).rootopt()
    assert design.lower_bound <= search_only(Designer(truth, memory)).rootopt().rate


def test_uncertainty_that_is_attained_is_still_optimal():
    for settings in ({"weight_error": 0.02}, {"link_failures": 1}):
        assert Designer("cycle:12", **settings).rootopt().optimality == "optimal"
    assert Designer("cycle:12", 5, weight_error=0.7).rootopt().optimality == "optimal"


def test_twice_the_steps_is_not_optimal():
    assert Designer(Spectrum.interval(1, 1e10), 0, digits=1).rootopt().optimality == "best found"


def test_no_fragility_is_stated_where_a_weight_error_has_no_bound():
    cycle = np.array([[0, 1, 0, 0], [0, 0, 1, 0], [4, 0, 0, 0], [0.3, 0, 0, 0]])
    design = Designer(cycle, 3).rootopt()
    assert design.protocol.trimmed().memory == 3 and design.fragility is None
