"""The report's plots, each under its caption."""

from typing import Any

from memcon import plots
from memcon.models.runs.simulation import simulate
from memcon.models.schedule import Schedule
from memcon.plots.files import Panel
from memcon.plots.panels import error_panel, proof_panels
from memcon.robust.certificate import Certificate
from memcon.robust.guarantee import Guarantee

_MOST_DRAWN_NODES = 5000
_MOST_SIMULATED_STEPS = 20_000
_MOST_SIMULATED_LINKS = 20_000
_MOST_DRAWN_RATE = 1e100


def panels_of(guarantee: Guarantee, rng: Any) -> dict[str, Panel]:
    """What is proven, and then a run and a picture of the network, if the target is one."""
    target, rule = guarantee.target, guarantee.rule
    too_fast = isinstance(guarantee, Certificate) and guarantee.rate > _MOST_DRAWN_RATE
    panels = {} if too_fast else proof_panels(guarantee)
    if not (network := target.network):
        return panels | error_panel(guarantee)
    runs = max(1, min(50, _MOST_SIMULATED_LINKS // network.link_count)) if target.lossy else 1
    tol = guarantee.tol if isinstance(guarantee, Certificate) else 1e-100
    steps = rule.rounds * rule.period if isinstance(rule, Schedule) else _MOST_SIMULATED_STEPS
    loss, delay = target.uncertainty.loss, target.uncertainty.delay
    run = simulate(rule, network, tol=tol, max_steps=steps, loss=loss, delay=delay, runs=runs, rng=rng)
    panels["The nodes' values in a run from random ones."] = lambda ax: plots.values(run, ax=ax)
    caption = f"{'Runs' if runs > 1 else 'A run'} from random values. The worst case is computed, not proven."
    panels[caption] = lambda ax: plots.errors(run, guarantee, ax=ax)
    if network.node_count <= _MOST_DRAWN_NODES and network.link_count <= 10 * _MOST_DRAWN_NODES:
        panels["The network and its weights."] = lambda ax: plots.network(network, ax=ax)
    return panels
