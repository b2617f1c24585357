import networkx as nx
import numpy as np
import pytest

from memcon import Designer, MemconError, Protocol, certify, read_network, simulate
from memcon.models.networks.channels import channels_of
from memcon.models.runs.agents import Agents
from memcon.models.runs.schemes import protocol_scheme

from loss_oracles import MODELS, Radio
from oracles import public_network, random_graph

ALPHA, TAPS = 0.3, [-0.3, 0.05]
PROTOCOL = Protocol.from_taps(ALPHA, TAPS)


@pytest.mark.parametrize("age", [0, 2])
@pytest.mark.parametrize("model", MODELS)
def test_the_agents_do_what_the_manual_says(model, age):
    rng = np.random.default_rng(0)
    graph = random_graph(rng, 5)
    channels, start = channels_of(read_network(graph), model, 0.3), rng.normal(size=5)
    agents = Agents(protocol_scheme(PROTOCOL), channels, start.reshape(5, 1, 1), age)
    past, totals, stored = [start] * 3, np.zeros(5), {}
    for _ in range(12):
        arrived, pull, totals = agents.draw(rng), np.zeros(5), totals + past[age]
        heard = {(i, j) for i, j, up in zip(channels.receivers, channels.senders, arrived[:, 0]) if up}
        for i, j in heard | ({(j, i) for i, j in heard} if model == "both-ways" else set()):
            difference = past[age][j] - past[age][i]
            if model == "catch-up":
                difference, stored[i, j] = totals[j] - totals[i] - stored.get((i, j), 0), totals[j] - totals[i]
            pull[i] += graph.edges[i, j]["weight"] * difference
        past = [past[0] + ALPHA * pull + sum(tap * (old - past[0]) for tap, old in zip(TAPS, past[1:])), *past[:2]]
        agents.update(arrived)
        assert agents.values.ravel() == pytest.approx(past[0])


@pytest.mark.parametrize("model", MODELS)
def test_runs_have_the_exact_mean_square_error_at_first(model):
    arcs, start = nx.star_graph(3).to_directed(), np.array([1.0, 4, -2, 0])
    nx.set_edge_attributes(arcs, dict(zip(arcs.edges, (0.95, 0.6, 0.8, 0.7, 0.9, 0.85))), "delivery")
    forms = Radio(arcs, model).error_forms(ALPHA, TAPS, 6)
    network = read_network(arcs, delivery="delivery")
    run = simulate(PROTOCOL, network, start, loss_model=model, runs=40_000, max_steps=6)
    assert run.errors == pytest.approx(
        np.sqrt([start @ form @ start for form in forms] / (start @ forms[0] @ start)), 0.02
    )


@pytest.mark.parametrize("model", MODELS)
def test_runs_have_the_certified_drift(model):
    graph, options = nx.lollipop_graph(4, 3), {"loss": 0.2, "loss_model": model}
    run, certificate = simulate(PROTOCOL, graph, runs=3000, **options), certify(PROTOCOL, graph, **options)
    assert run.converged and run.drift == pytest.approx(certificate.drift, rel=0.05, abs=1e-6)
    assert np.mean(np.array(run.run_steps) <= certificate.steps) > 0.9


def test_a_backbone_needs_the_design_for_its_loss():
    network, options = read_network(public_network("Kdl.gml")), {"loss": 0.01, "loss_model": "both-ways"}
    lossless, design = Designer(network).rootopt(), Designer(network, **options).rootopt()
    assert simulate(lossless.protocol, network, max_steps=lossless.steps, **options).error > 1e6
    run = simulate(design.protocol, network, loss=0.01, runs=20, max_steps=design.steps)
    assert design.rate <= 0.9835 and sum(steps is not None for steps in run.run_steps) >= 18


def test_a_seed_repeats_and_a_message_carries_every_column():
    start = np.c_[np.arange(9.0), 1e9 + 2 * np.arange(9.0)]
    first, again, other = (simulate(PROTOCOL, "cycle:9", start, loss=0.2, rng=seed) for seed in (1, 1, 2))
    assert (first.errors == again.errors).all() and first.average[0] != other.average[0]
    assert first.average[1] - 1e9 == pytest.approx(2 * first.average[0], abs=1e-5)


def test_waiting_holds_each_value_for_a_period():
    waiting = simulate(Protocol(PROTOCOL.alpha, PROTOCOL.theta, period=3), "path:5", delay=2, keep_history=True)
    ideal = simulate(PROTOCOL, "path:5", keep_history=True)
    assert waiting.steps == 3 * ideal.steps and waiting.history[::3] == pytest.approx(ideal.history)
    assert (waiting.history[1::3] == waiting.history[:-1:3]).all() and waiting.average == pytest.approx(ideal.average)


@pytest.mark.parametrize(
    ("networks", "options", "message"),
    [
        (["path:4", "star:4"], {"loss": 0.1}, "take turns"),
        ("path:4", {"loss_model": "catch-up"}, "Add --loss"),
        ("path:4", {"runs": 0}, "number of runs"),
        ("path:4", {"loss": 5}, "write 0.05"),
        ("grid:40,40", {"runs": 10**6}, "Lower --runs"),
    ],
)
def test_what_cannot_be_run_is_refused(networks, options, message):
    with pytest.raises(MemconError, match=message):
        simulate(PROTOCOL, networks, **options)
