"""The global settings of our libraries neither change a result nor are changed by us."""

import sys
from concurrent.futures import ThreadPoolExecutor

import control
import numpy as np
import pytest
from flint import ctx
from threadpoolctl import threadpool_info, threadpool_limits

import memcon
from memcon.robust import jury_table, routh_table


def test_numpys_print_options_change_no_number():
    with np.printoptions(legacy="1.13"):
        assert routh_table(np.array([1, 1, 1 + 1e-13, 1])).stable
        assert jury_table(np.array([1, 1 - 1e-13])).stable
        assert memcon.gain_range(control.tf(1 + 1e-13, [1, -1], dt=True))[1] < 2
        network = memcon.read_network([("a", "b", np.float64(1 + 1e-13))])
    assert network.adjacency.max() == 1 + 1e-13


def results(i):
    s = control.tf("s")
    margin = memcon.optimal_gain_margin((s - 1) ** 2 * (s - 1.0001) / ((s + 1) * (s - 2 - i % 3) ** 2 * (s - 5)))
    design = memcon.Designer(f"cycle:{5 + i % 3}", link_failures=1).rootopt()
    return margin.k_sup, design.rate, design.steps


@pytest.mark.parametrize("bits", [10, 77])
def test_threads_get_the_same_results_and_the_callers_settings_are_kept(monkeypatch, bits):
    alone, interval = [results(i) for i in range(3)], sys.getswitchinterval()
    monkeypatch.setattr(ctx, "prec", bits)
    sys.setswitchinterval(1e-5)
    try:
        with threadpool_limits(2, user_api="blas"), ThreadPoolExecutor(3) as pool:
            before = threadpool_info()
            assert list(pool.map(results, range(9))) == alone * 3
            assert threadpool_info() == before
    finally:
        sys.setswitchinterval(interval)
    assert ctx.prec == bits
