import math

import control
import numpy as np
import pytest

from memcon import MemconError, MemconWarning, gain_range, optimal_gain_margin

from oracles import seeds

s, z = control.tf("s"), control.tf([1, 0], [1], dt=True)

REFERENCE = [
    ((s - 1) / ((s + 1) * (s - 2)), 3, 4),
    ((s - 1) * (s - 5) / ((s - 2) * (s - 3) * (s + 1)), 10.389867, 1.471358),
    ((s - 4) / (s**2 - 2 * s + 2), 2.6, 5.0625),
    ((s - 1) / ((s - 2) ** 2 * (s + 1)), 9, 1.5625),
    (1 / (s - 1), 1, math.inf),
    (1 / (0.5 * z - 1), 2, 9),
]
AWKWARD = [
    (1 / s, 1, math.inf),
    (1 / s**3, 1, math.inf),
    (1 / (s + 1), 0, math.inf),
    (control.tf(2, 1), 0, math.inf),
    ((s - 1) / (s * (s + 1)), 1, math.inf),
    (s / ((s**2 + 1) * (s - 1)), 1, math.inf),
    ((s - 1) / (s * (s - 2)), 3, 4),
    ((s - 1) ** 2 / ((s - 4) * (s + 1) ** 2), 25 / 9, (34 / 16) ** 2),
    ((s - 1) * (s + 7) / ((s - 2) * (s + 7)), 3, 4),
    ((s - 1e4) / ((s + 1e4) * (s - 2e4)), 3, 4),
    (1 / (z - 1) ** 2, 1, math.inf),
    (1 / (z**2 - 4), 4, 25 / 9),
    (control.tf([0.5, 0.5], [1, -1.3, 0.3], 0.1), 1, math.inf),
]


def assert_stabilises(plant, controller, gain):
    assert controller.dt == (plant.dt or 0)
    for k in np.geomspace(1, gain, 25):
        poles = control.feedback(k * plant * controller).poles()
        assert (np.abs(poles) < 1).all() if plant.dt else (poles.real < 0).all()


@pytest.mark.parametrize(("plant", "gamma_inf", "k_sup"), REFERENCE + AWKWARD)
def test_margins_and_their_controllers(plant, gamma_inf, k_sup):
    margin = optimal_gain_margin(plant)
    assert (margin.gamma_inf, margin.k_sup) == pytest.approx((gamma_inf, k_sup), abs=1e-6)
    gain = 0.9 * min(k_sup, 200)
    assert_stabilises(plant, margin.controller(gain), gain)


@pytest.mark.parametrize(("plant", "gamma_inf", "k_sup"), [*REFERENCE, AWKWARD[4], AWKWARD[6]])
def test_any_realisation_gives_the_same_margin(plant, gamma_inf, k_sup):
    states = control.ss(plant)
    rotation = np.linalg.qr(np.random.default_rng(0).normal(size=states.A.shape))[0]
    for realisation in (states, control.similarity_transform(states, rotation)):
        assert optimal_gain_margin(realisation).k_sup == pytest.approx(k_sup, abs=1e-5)


def random_plant(rng):
    def roots(count):
        pairs = [complex(*rng.normal(0, 1.2, 2)) for _ in range(rng.integers(count // 2 + 1))]
        return [*pairs, *np.conj(pairs), *rng.normal(0, 1.5, count - 2 * len(pairs))]

    order = int(rng.integers(1, 6))
    zeros = roots(int(rng.integers(order + 1)))
    return control.tf(
        rng.normal() * np.atleast_1d(np.poly(zeros)).real, np.poly(roots(order)).real, bool(rng.integers(2)) or 0
    )


@pytest.mark.parametrize("seed", seeds(24, of=70))
def test_random_plants(seed):
    plant = random_plant(np.random.default_rng(seed))
    margin = optimal_gain_margin(plant)
    if (gain := 0.9 * min(margin.k_sup, 50)) > 1:
        controller = margin.controller(gain)
        assert_stabilises(plant, controller, gain)
        # No stabilising controller does better than the least norm.
        angles = np.linspace(1e-4, np.pi - 1e-4, 20_001)
        points = np.exp(1j * angles) if plant.dt else 1j * np.tan(angles / 2)
        assert np.abs(control.feedback(plant * controller)(points)).max() >= margin.gamma_inf * (1 - 1e-3)
    factors, point = margin.factors, 0.3 + 1.7j
    u, v, yu, yv = (factor(point) for factor in (factors.U, factors.V, factors.Yu, factors.Yv))
    assert (u / v, u * yu + v * yv) == pytest.approx((plant(point), 1), rel=1e-6)
    for factor in (factors.U, factors.V, factors.Yu, factors.Yv):
        assert len(factor.zeros()) <= len(factor.poles())
        assert (np.abs(factor.poles()) < 1).all() if plant.dt else (factor.poles().real < 0).all()


def test_lemma_2_pick_matrices_are_as_the_paper_defines_them():
    margin = optimal_gain_margin(REFERENCE[1][0])
    c = margin.points
    b = margin.factors.U(c) * margin.factors.Yu(c)
    assert sorted(c.real) == pytest.approx([1, 2, 3, 5])
    assert pytest.approx(1 / (c[:, None] + c.conj())) == margin.B1
    assert pytest.approx(np.outer(b, b.conj()) * margin.B1, abs=1e-9) == margin.B2
    assert np.linalg.eigvals(np.linalg.solve(margin.B1, margin.B2)).real.max() == pytest.approx(margin.gamma_inf**2)


@pytest.mark.parametrize("r", [1e-6, 0.001, *np.linspace(0.05, 0.95, 10), 0.999, 1 - 1e-6])
def test_lemma_5(r):
    margin = optimal_gain_margin(control.tf(3, [r, -1], dt=True))
    assert (margin.gamma_inf, margin.k_sup) == pytest.approx((1 / r, ((1 + r) / (1 - r)) ** 2), rel=1e-9)


@pytest.mark.parametrize(
    ("plant", "message"),
    [
        ((s - 1) / ((s - 1) * (s + 2)), "cancellation at 1"),
        (s / (s * (s + 2)), "cancellation"),
        (control.ss(np.diag([1, -1]), [[0], [1]], [[1, 1]], 0), "cancellation"),
        (s**2 / (s - 1), "improper"),
        (control.ss(-np.eye(2), np.eye(2), np.eye(2), 0), "MIMO"),
        (control.tf(0, [1, 1]), "zero"),
        (control.tf(1, [1, math.nan]), "finite"),
        (1 / (s + 1) ** 30, "limit"),
        ([1, 2], "Expected a plant"),
    ],
)
def test_bad_plants_are_refused(plant, message):
    with pytest.raises(MemconError, match=message):
        optimal_gain_margin(plant)


@pytest.mark.parametrize("gain", [4, 5, 0.5, math.nan])
def test_gains_out_of_reach_are_refused(gain):
    with pytest.raises(MemconError):
        optimal_gain_margin(REFERENCE[0][0]).controller(gain)


@pytest.mark.parametrize(
    ("loop", "ends"),
    [
        (0.5 / (z - 1), (0, 4)),
        (1 / (s + 1) ** 3, (-1, 8)),
        (2 / (s - 1), (0.5, math.inf)),
        (0.5 * (1 - s) / (s + 1), (-2, 2)),
    ],
)
def test_gain_range_is_exact(loop, ends):
    assert gain_range(loop) == ends


@pytest.mark.parametrize("loop", [0.5 / (s - 1), (s - 1) / ((s - 1) * (s + 1))])
def test_an_unstable_loop_has_no_gain_range(loop):
    with pytest.raises(MemconError, match="not stable"):
        gain_range(loop)


@pytest.mark.parametrize(("plant", "gamma_inf"), [(control.tf([1, -2e-6], [1, 1e6, -1]), 3), (1 / (z - 1e11), 1e11)])
def test_extreme_scales_are_no_cancellation(plant, gamma_inf):
    assert optimal_gain_margin(plant).gamma_inf == pytest.approx(gamma_inf)


def test_coefficients_whose_last_bit_decides_are_warned_of_and_state_space_is_right():
    s = control.tf("s")
    plant = 10 / ((s + 1) ** 4 * (s + 3))
    # What control.c2d(plant, 0.001) gives on one processor. On another the last bits differ, and so does the verdict.
    numerator = [1.7763568394002505e-15, 7.105427357601002e-15, 8.881784197001252e-16, 5.551115123125783e-16]
    denominator = [
        1.0,
        -4.993006494836873,
        9.972043949379964,
        -9.958092857169586,
        4.972079845559732,
        -0.9930244429332352,
    ]
    with pytest.warns(MemconWarning, match="state space"):
        gain_range(control.tf(numerator, denominator, 0.001))
    with pytest.raises(MemconError, match=r"not stable.*\(-0\.3, 0\.9602"):
        gain_range(control.c2d(control.ss(plant), 0.001))
