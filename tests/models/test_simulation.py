import networkx as nx
import numpy as np
import pytest

import memcon
from memcon import MemconError, Protocol, simulate

from oracles import companion, laplacian, random_graph

ONE_TAP = Protocol(0.25, (0.25, -0.25))


@pytest.mark.parametrize("theta", [(0,), (0.2, -0.2), (0.294, -0.3016, 0, 0.0076)])
@pytest.mark.parametrize("shape", [(7,), (7, 3)])
def test_states_follow_the_dense_companion_matrix(theta, shape):
    rng = np.random.default_rng(0)
    graph, x0 = random_graph(rng, 7), rng.normal(size=shape)
    run = simulate(Protocol(0.1, theta), graph, x0, max_steps=12, keep_history=True)
    matrix, stacked = companion(0.1, theta, laplacian(graph)), np.concatenate([x0] * len(theta))
    expected = np.array([(np.linalg.matrix_power(matrix, k) @ stacked)[:7] for k in range(13)])
    distances = np.linalg.norm((expected - x0.mean(axis=0)).reshape(13, -1), axis=1)
    assert run.history == pytest.approx(expected)
    assert run.errors == pytest.approx(distances / distances[0])
    assert run.average == pytest.approx(np.atleast_1d(x0.mean(axis=0)))
    assert simulate(Protocol(0.1, theta), graph, x0, max_steps=12).history is None


def test_the_worst_start_takes_exactly_the_certified_steps():
    hub_against_leaves = [8, *[-1] * 8]
    run = simulate(ONE_TAP, "star:9", hub_against_leaves)
    assert (run.steps, run.errors.max()) == (26, pytest.approx(1.25))


@pytest.mark.parametrize(("offset", "scale"), [(1e9, 1), (0, 1e-140), (0, 1e140)])
def test_offset_and_scale_do_not_change_the_run(offset, scale):
    x0 = np.arange(9.0)
    assert simulate(ONE_TAP, "star:9", offset + scale * x0).steps == simulate(ONE_TAP, "star:9", x0).steps


def test_agents_that_already_agree_take_no_step():
    run = simulate(ONE_TAP, "star:9", [0.1] * 9)
    assert (run.steps, run.error, run.converged) == (0, 0, True)


@pytest.mark.parametrize("alpha", [1.0, 1e300])
def test_divergence_stops_cleanly(alpha):
    run = simulate(Protocol(alpha), "star:9")
    assert run.diverged and not run.converged and run.steps < 30
    assert np.isfinite(run.errors).all() and np.isfinite(run.state).all()


def test_graphs_in_turn_diverge_at_the_switching_rate():
    weak, strong = (nx.Graph([(0, 1, {"weight": eigenvalue / 2})]) for eigenvalue in (1, 9))
    errors = simulate(ONE_TAP, [weak, strong], [0, 1], max_steps=60).errors
    assert (errors[60] / errors[58]) ** 0.5 == pytest.approx(0.5 * (1 + 2**0.5))


def test_graphs_in_turn_may_each_be_disconnected():
    first, second = nx.Graph([(0, 1), (2, 3)]), nx.Graph([(3, 0), (1, 2)])
    assert simulate(Protocol(0.5), [first, second], [0, 4, 8, 12]).state == pytest.approx([6] * 4)


def test_noise_settles_at_the_h2_norm():
    run = simulate(ONE_TAP, "star:9", np.zeros(9), noise=2, max_steps=8000, keep_history=True)
    expected = memcon.noise_amplification(ONE_TAP, "star:9").per_node
    assert run.history[50:].var(axis=1).mean() == pytest.approx(4 * expected, rel=0.05)


def test_a_directed_tree_reaches_its_roots_value():
    run = simulate(Protocol(0.5), nx.DiGraph([("b", "a"), ("c", "b")]), {"a": 7, "b": 0, "c": -4})
    assert run.state == pytest.approx([7] * 3, abs=1e-4)


def test_nodelist_orders_the_values():
    run = simulate(Protocol(0.1), nx.path_graph(3), [1, 0, 0], nodelist=[1, 0, 2], max_steps=1)
    assert run.state == pytest.approx([0.8, 0.1, 0.1])


@pytest.mark.parametrize(
    "text",
    [
        "a,1.5\nb,-2\nc,30\n",
        "c 30\na 1,5\nb −2\n",
        "Readings 2026\n\nValue;Node\n30;c\n-2;b\n1,5;a\n",
        'node,place,value\nb,"x, y",-2\na,z,1.5\nc,z,3e1\n',
        ",node,value\n0,a,1.5\n1,b,-2\n2,c,30\n",
        ",0\na,1.5\nb,-2\nc,30\n",
        "value\n1.5\n-2\n30\n",
    ],
)
def test_values_are_matched_by_name(tmp_path, text):
    (tmp_path / "values.csv").write_text(text, encoding="utf-16")
    run = simulate(ONE_TAP, nx.path_graph("abc"), tmp_path / "values.csv", max_steps=0)
    assert run.state == pytest.approx([1.5, -2, 30])


@pytest.mark.parametrize(
    "text", ["2,7,70\n0,5,50\n1,6,60\n", "node,x,y\n2,7,70\n0,5,50\n1,6,60\n", ",0,1\n0,5,50\n1,6,60\n2,7,70\n"]
)
def test_vector_values_of_numbered_nodes(tmp_path, text):
    (tmp_path / "values.csv").write_text(text)
    assert simulate(ONE_TAP, "path:3", tmp_path / "values.csv", max_steps=0).state == pytest.approx(
        np.array([[5, 50], [6, 60], [7, 70]])
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,1\nb,2\n", "no value for 1 node, such as 'c'"),
        ("a,1\nb,2\nc,3\nd,4\n", "Line 4: the node 'd'"),
        ("a,1\nb,2\nb,3\nc,4\n", "Line 3: the node 'b' has a value already"),
        ("a,1\nb,\nc,3\n", "Line 2"),
        ("a,n/a\nb,2\nc,3\n", "Line 1"),
        ("1\n2\n", "2 values for 3 nodes"),
        ("", "no values"),
        ("]\n6,5c²\n6,5c\n,]\n6,5c²\n6,5c\n,6\n,6\n", "Line 8"),
    ],
)
def test_bad_values_are_refused(tmp_path, text, message):
    (tmp_path / "values.csv").write_text(text)
    with pytest.raises(MemconError, match=message):
        simulate(ONE_TAP, nx.path_graph("abc"), tmp_path / "values.csv")


@pytest.mark.parametrize("x0", [[1, 2], [1, 2, np.nan], ["1", "b", "c"], [1j, 0, 0], {0: 1, 1: 2}])
def test_bad_arrays_are_refused(x0):
    with pytest.raises(MemconError):
        simulate(ONE_TAP, "path:3", x0)
