from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from flint import fmpq

from memcon import Protocol, Spectrum, certify, read_network, spectrum_of
from memcon.models.networks.channels import channels_of
from memcon.robust.estimates.loss.moments import Moments
from memcon.robust.problems.lyapunov_route import LyapunovRoute
from memcon.robust.proofs.floors.loss import outage_floor
from memcon.robust.proofs.loss import lyapunov
from memcon.robust.proofs.loss.loop import loop_of
from memcon.robust.proofs.loss.small_gain import ConditionError, EigenvalueBound, LinkBound
from memcon.robust.proofs.loss.system import system_of
from memcon.robust.proofs.rates.waiting import per_step

from loss_oracles import MODELS, Radio

PROTOCOL = Protocol.from_taps(0.45, [-0.3])


def star(model, loss=0.2):
    return channels_of(read_network("star:4"), model, loss)


@pytest.mark.parametrize("model", MODELS)
def test_a_matrix_proves_only_its_own_side_of_the_rate(model):
    system = system_of(PROTOCOL, star(model))
    rate, identity = Radio.uniform(nx.star_graph(3), 0.2, model).rate(0.45, [-0.3]), np.eye(system.states)
    above, below = (Moments(system).solve(rate * factor, identity) for factor in (1.001, 0.999))
    assert lyapunov.proves_below(system, above, rate * 1.001) and lyapunov.proves_at_least(system, below, rate * 0.999)
    for form in (above, below, -above, -below, identity, 0 * identity, np.nan * identity, np.triu(above)):
        assert not lyapunov.proves_below(system, form, rate * 0.999)
        assert not lyapunov.proves_at_least(system, form, rate * 1.001)


def checks_on_one_link(model, loss):
    """Each of the three checks, without the search that usually offers them a good rate."""
    channels, spectrum = channels_of(read_network("path:2"), model, loss), spectrum_of("path:2")
    return (
        LyapunovRoute(channels),
        LinkBound(channels, spectrum.real_enclosures),
        EigenvalueBound(spectrum, model, [loss], 1),
    )


@pytest.mark.parametrize("model", MODELS)
def test_no_check_passes_a_rate_below_the_truth(model):
    truth = Radio.uniform(nx.path_graph(2), 0.2, model).rate(0.45, [-0.3])
    for check in checks_on_one_link(model, 0.2):
        assert check.holds(PROTOCOL, 1.3 * truth)
        assert not any(check.holds(PROTOCOL, share * truth) for share in (0.5, 0.6, 0.7, 0.8, 0.9, 0.99, 0.9999))


def test_each_check_holds_h1_to_the_rate_as_floats_and_as_decimals():
    # The disagreement falls at 0.64. h1 has a root at 0.7 in decimals, and just below the float 0.7 in floats.
    protocol = Protocol.from_taps(1.45, [-0.564, -0.056])
    for check in checks_on_one_link("both-ways", 1e-9):
        assert [check.holds(protocol, rate) for rate in (0.68, 0.7, 0.7 + 1e-15)] == [False, False, True]


def test_a_negative_direction_within_the_rounding_proves_nothing(monkeypatch):
    monkeypatch.setattr(lyapunov, "_decreases", lambda *_: True)
    assert lyapunov.proves_at_least(None, np.array([[1, 1], [1, 1 - 1e-12]]), 1)
    assert not lyapunov.proves_at_least(None, np.array([[1, 1], [1, 1 - 1e-15]]), 1)


def test_a_slack_within_the_rounding_proves_nothing():
    system = system_of(Protocol(0.25), channels_of(read_network("path:2"), "both-ways", 0.5))
    rate = 0.625**0.5  # the difference halves, or stays
    assert lyapunov.proves_below(system, np.eye(1), rate * (1 + 1e-11))
    assert not lyapunov.proves_below(system, np.eye(1), rate * (1 + 1e-14))


def test_the_rounding_bound_covers_what_floats_do_to_the_slack():
    channels, rng = star("one-way", 0.1), np.random.default_rng(0)
    system, protocol = system_of(PROTOCOL, channels), Protocol.from_taps(0.45 * (1 + 4e-16), [-0.3 * (1 - 4e-16)])
    nearby = system_of(protocol, replace(channels, losses=channels.losses + 2e-15))
    form = rng.normal(size=(system.states,) * 2)
    form += form.T
    assert 0 < np.linalg.norm(system.expected(form) - nearby.expected(form), 2) < lyapunov.slack_error(system, form, 1)


def test_a_cholesky_factor_is_not_taken_on_trust(monkeypatch):
    matrix = np.array([[1, 1], [1, 1 - 1e-9]])
    monkeypatch.setattr(np.linalg, "cholesky", lambda _: np.array([[1, 0], [1, 1e-9]]))
    assert not lyapunov.exceeds(matrix, 0.0)


def test_a_band_is_tested_between_its_ends():
    protocol, band = Protocol.from_taps(0.39, [0.5, 0.3, -0.3]), Spectrum.interval(0.5, 6)
    ends = EigenvalueBound(Spectrum.points([band.lo, band.hi]), "one-way", [0.05], 1.0)
    inside = EigenvalueBound(band, "one-way", [0.05], 1.0)
    for rate in np.linspace(0.9, 2.5, 17):
        on_grid = all(
            EigenvalueBound(Spectrum.points([point, 6]), "one-way", [0.05], 1.0).holds(protocol, rate)
            for point in np.linspace(0.5, 6, 12)
        )
        assert inside.holds(protocol, rate) <= on_grid <= ends.holds(protocol, rate)
    loop = loop_of(Protocol.from_taps(1.0, [-0.5]), "one-way", 0.5)
    dividend, divisor = loop.load(fmpq(1))
    loads = [dividend(fmpq(point)) / divisor(fmpq(point)) for point in (1, 5)]
    assert loop.stays_below(fmpq(1), 1 / (max(loads) + fmpq(1, 10**30)), [(fmpq(1), fmpq(5))])
    assert not loop.stays_below(fmpq(1), 1 / max(loads), [(fmpq(1), fmpq(5))])


@pytest.mark.parametrize("model", MODELS)
def test_the_load_is_the_sum_over_the_impulse_response(model):
    from scipy.signal import lfilter

    loop, q, gain = loop_of(PROTOCOL, model, 0.25), 0.25, 0.45 * 0.75 * 2
    base = np.poly([1, 0.3] + [q] * (model == "catch-up"))
    base[1] += gain
    top, bottom = ([0, 1, -1], np.convolve([1, -q], base)) if model == "catch-up" else ([0, 1], base)
    response = lfilter(top, bottom, np.eye(400)[0])
    dividend, divisor = loop.load(fmpq(9, 10))
    load = dividend(2) / divisor(2)
    assert int(load.p) / int(load.q) == pytest.approx(2 * np.sum(response**2 / 0.81 ** np.arange(400)))


def test_each_bound_checks_its_own_conditions():
    band = Spectrum.interval(1, 9)
    for spectrum, losses in (
        (replace(band, normal=False), [0.1]),
        (replace(band, monotone=False), [0.1]),
        (band, [0.1, 0.2]),
        (band, [None]),
    ):
        with pytest.raises(ConditionError):
            EigenvalueBound(spectrum, "one-way", losses, 1.0)
    with pytest.raises(ConditionError, match="every eigenvalue"):
        LinkBound(star("one-way"), [(1, 1), (4, 4)])


@pytest.mark.parametrize("field", ["distance", "skew"])
def test_the_bound_for_each_link_pays_for_inexact_eigenvectors(field):
    bound = LinkBound(star("both-ways"), spectrum_of("star:4").real_enclosures)
    loads = np.array([1.0, 1.0, 3.0])
    assert bound.heaviest_load(loads) + 1e-8 < (exact := bound.proven_load(loads)) < 1.0001 * bound.heaviest_load(loads)
    bound.basis = replace(bound.basis, **{field: 0.01})
    assert bound.proven_load(loads) > 1.001 * exact


def test_a_printed_rate_holds_for_the_printed_decimals():
    # The float 0.3 is below the decimal, and h1 alone sets this rate.
    certificate = certify(Protocol.from_taps(0.175, [-0.3]), Spectrum.points([4]), loss=1e-9)
    assert Fraction(certificate.rate) ** 2 >= Fraction("0.3")
    assert not EigenvalueBound(Spectrum.points([1]), "one-way", [1e-9], 0.5).holds(Protocol.from_taps(0.3, [0.7]), 0.7)


@pytest.mark.parametrize("period", [2, 3, 7, 1000])
def test_a_rate_for_each_step_is_rounded_outward(period):
    for rate in np.random.default_rng(period).uniform(0, 2, 20).tolist():
        low, high = (Fraction(per_step(rate, period, up=up)) for up in (False, True))
        assert low**period <= Fraction(rate) <= high**period and high - low < 1e-15


def test_an_outage_floor_is_rounded_down():
    for loss in np.random.default_rng(0).uniform(0, 1, 20).tolist():
        assert 0 < Fraction(loss) - Fraction(outage_floor("catch-up", [], loss)) ** 2 < 1e-14
        assert 0 < Fraction(loss) - Fraction(outage_floor("one-way", [star("one-way", loss)], loss)) < 1e-14
