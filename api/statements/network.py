"""A network: the mean that its agents reach, and its designed weights."""

from __future__ import annotations

from typing import TYPE_CHECKING

from memcon.models.support.errors import first_few, quoted
from memcon.models.support.exact import text_down, text_up
from memcon.statements.shapes import Rows

if TYPE_CHECKING:
    from memcon.design.weights.optimal import Weights
    from memcon.models.networks.network import Network


def weighted_mean(network: Network, but_not: str = "not on") -> str:
    from memcon.models.networks.leaders import consensus_weights, imbalance

    shares = consensus_weights(network)
    if not imbalance(network):
        return "their average"
    order = (-shares).argsort(kind="stable")
    if (shares != 0).sum() == 1:
        return f"the starting value of node {quoted(network.nodes[order[0]])}, {but_not} their average"
    listed = first_few(order[shares[order] != 0], 6, lambda i: f"{shares[i]:.4g} for {quoted(network.nodes[i])}")
    return f"a weighted mean (weights {listed}), {but_not} their average"


def imbalance_sentence(network: Network) -> str:
    from memcon.models.networks.leaders import consensus_weights, imbalance

    shares = consensus_weights(network) * network.node_count
    return (
        f"The mean that they reach is not the average: its weights are from {shares.min().round(12) + 0:.3g} to "
        f"{shares.max():.3g} times an equal share, and {100 * imbalance(network):.3g}% of the weight is out of place."
    )


def bound_sentence(found: Weights, allow_negative: bool) -> str:
    signs = "" if allow_negative else "non-negative "
    return f"No {signs}weights give κ below {text_down(found.kappa_lower_bound)}."


def baseline_rows(found: Weights) -> Rows:
    rules = {
        "given": "as read",
        "uniform": "1",
        "max-degree": "1/(largest degree)",
        "metropolis": "1/max(du, dv)",
        "metropolis-plus-one": "1/(1 + max(du, dv))",
    }
    baselines = [[name, rules[name], text_up(kappa)] for name, kappa in found.baselines.items()]
    return [["weights", "", "κ at most"], ["designed", "", text_up(found.kappa)], *baselines]
