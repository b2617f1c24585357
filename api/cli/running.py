"""`memcon simulate` and `memcon compare`."""

import sys
from typing import Any

import click

import memcon
from memcon import statements
from memcon.cli import options
from memcon.cli.terminal import note, say, say_json, say_table, say_wrapped
from memcon.models.formats.options import ReadOptions
from memcon.models.support.errors import counted


@click.command()
@click.argument("networks", nargs=-1, required=True, metavar="NETWORK...")
@click.option("--protocol", metavar="FILE", help="A design file. By default a protocol is designed for the network.")
@options.memory_flag
@click.option("--values", metavar="FILE", help="A table of node names and starting values. Random by default.")
@click.option("--noise", type=float, default=0.0, help="The standard deviation of noise on every state at each step.")
@click.option("--max-steps", type=int, help="When to stop.  [default: 1,000,000; 1,000 with noise]")
@options.tol_flag
@options.plot_flag
@options.json_flag
@options.reading_flags
def simulate(**flags: Any) -> None:
    """Run a protocol on a network. Several networks take turns, one step each.

    Exit 1 if the run diverges or, without noise, does not reach the tolerance.
    """
    from memcon.models.formats.values import read_values

    options.check_outputs(flags)
    networks = [options.network_from(source, flags) for source in flags["networks"]]
    fixed = len(networks) == 1
    x0 = read_values(flags["values"], networks[0], ReadOptions(decimal=flags["decimal"])) if flags["values"] else None
    if flags["protocol"]:
        protocol = memcon.Protocol.load(flags["protocol"])
    else:
        protocol = memcon.Designer(networks, flags["memory"], switching=not fixed, rng=flags["seed"]).rootopt().protocol
        note(f"Designed {statements.parameter_flags(protocol)}" + ("" if fixed else ", which is safe under switching"))
    run = memcon.simulate(
        protocol, networks, x0, rng=flags["seed"], **{name: flags[name] for name in ("tol", "max_steps", "noise")}
    )

    def draw(ax: Any) -> None:
        covered = fixed and not flags["noise"] and not networks[0].directed
        memcon.plots.errors(run, memcon.certify(protocol, networks[0], tol=flags["tol"]) if covered else None, ax=ax)

    options.plot(flags, draw)
    if flags["as_json"]:
        say_json(run.to_dict())
    elif run.diverged:
        say(f"The run diverged: after {counted(run.steps, 'step')} the error is {run.error:.3g} times the first.")
    else:
        outcome = "Converged" if run.converged else "Under noise" if flags["noise"] else "Not converged"
        say(f"{outcome}: after {counted(run.steps, 'step')} the error is {run.error:.3g} of the first.")
        mean = f"The agents keep to {statements.weighted_mean(networks[0])}" if networks[0].directed else "The average"
        say_wrapped(f"{mean}: {', '.join(f'{value:.12g}' for value in run.average)}")
    sys.exit(1 if run.diverged or not (run.converged or flags["noise"]) else 0)


@click.command()
@click.argument("network")
@options.memory_flag
@options.tol_flag
@options.plot_flag
@options.json_flag
@options.reading_flags
def compare(**flags: Any) -> None:
    """Set the design beside rival schemes, by rate and by simulation."""
    options.check_outputs(flags)
    network = options.network_from(flags["network"], flags)
    comparison = memcon.compare(network, flags["memory"], tol=flags["tol"], rng=flags["seed"])
    options.plot(flags, lambda ax: memcon.plots.comparison(comparison, ax=ax))
    if flags["as_json"]:
        say_json(comparison.to_dict())
        return
    say(f"Consensus schemes on {network.name}")
    say_table(statements.comparison_rows(comparison))
    say("")
    for remark in statements.comparison_remarks(comparison):
        say_wrapped(remark)
