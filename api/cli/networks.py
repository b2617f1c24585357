"""`memcon spectrum` and `memcon weights`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

import memcon
from memcon import statements
from memcon.cli import options
from memcon.cli.terminal import note, say, say_json, say_table, say_wrapped
from memcon.models.spectrum import kappa_up
from memcon.models.support.exact import text_down, text_up

if TYPE_CHECKING:
    from memcon.design.weights.optimal import Weights

_BASIS = {
    "proven": "The enclosures are proven, rounding included.",
    "probable": "The enclosures are probable: the chance that the random start missed an eigenvalue is at most 1e-9.",
}


@click.command()
@click.argument("network")
@options.plot_flag
@options.json_flag
@options.reading_flags
def spectrum(**flags: Any) -> None:
    """Enclose λ2 and λN of a network's Laplacian."""
    options.check_outputs(flags)
    network = options.network_from(flags["network"], flags)
    found = memcon.enclose_eigenvalues(network, rng=flags["seed"])
    options.plot(flags, lambda ax: memcon.plots.eigenvalues(found.spectrum, ax=ax))
    for caveat in found.caveats:
        note(caveat)
    if flags["as_json"]:
        say_json(found.to_dict())
        return
    say(f"Laplacian eigenvalues of {network.name}")
    say_table(
        [
            ["λ2", f"in {found.headline()['lambda_2']}"],
            ["λN", f"in {found.headline()['lambda_n']}"],
            ["κ", f"at most {text_up(kappa_up(found.spectrum), 7)}"],
        ]
    )
    say("", _BASIS[found.basis])
    if network.directed:
        say_wrapped(f"The network is directed. Its agents agree on {statements.weighted_mean(network)}.")


@click.command()
@click.argument("network")
@click.option("--allow-negative", is_flag=True, help="Let weights be negative, which can lower κ a little more.")
@click.option(
    "--method", type=click.Choice(["auto", "sdp", "first-order"]), default="auto", help="By default, by size."
)
@click.option(
    "--time-limit", type=float, default=60.0, show_default=True, metavar="SECONDS", help="Then certify the best so far."
)
@click.option("-o", "--output", metavar="FILE", help="Write the weighted network, in the format of the extension.")
@options.plot_flag
@options.json_flag
@options.reading_flags
def weights(**flags: Any) -> None:
    """Choose the link weights that minimise κ = λN/λ2, and so the one-tap rate."""
    from memcon.models.formats.writers import writer_for
    from memcon.plots.graphs import check_drawable

    options.check_outputs(flags)
    if flags["output"]:
        writer_for(flags["output"])
    network = options.network_from(flags["network"], flags)
    if flags["plot"]:
        check_drawable(network)
    found = memcon.optimal_weights(
        network, rng=flags["seed"], **{name: flags[name] for name in ("allow_negative", "method", "time_limit")}
    )
    options.plot(flags, lambda ax: memcon.plots.network(found.network, ax=ax))
    if flags["output"]:
        memcon.write_network(found.network, flags["output"])
        note(f"Wrote {flags['output']}.")
    if not found.finished:
        note("The search was cut short, so these are the best weights until then. A longer --time-limit may lower κ.")
    if flags["as_json"]:
        say_json(found.to_dict())
        return
    say(f"Link weights for {network.name}")
    say_table(baseline_rows(found))
    say("")
    rate = f"With the designed weights the one-tap rate is {text_up(found.rate)} ({found.basis})."
    say_wrapped(f"{rate} {bound_sentence(found, flags)}" + ("" if flags["output"] else " Add -o FILE to keep them."))


def bound_sentence(found: Weights, flags: options.Flags) -> str:
    signs = "" if flags["allow_negative"] else "non-negative "
    return f"No {signs}weights give κ below {text_down(found.kappa_lower_bound)}."


def baseline_rows(found: Weights) -> statements.Rows:
    rules = {
        "given": "as read",
        "uniform": "1",
        "max-degree": "1/(largest degree)",
        "metropolis": "1/max(du, dv)",
        "metropolis-plus-one": "1/(1 + max(du, dv))",
    }
    baselines = [[name, rules[name], text_up(kappa)] for name, kappa in found.baselines.items()]
    return [["weights", "", "κ at most"], ["designed", "", text_up(found.kappa)], *baselines]
