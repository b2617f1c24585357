"""`memcon simulate` and `memcon compare`."""

import sys
from typing import Annotated, Any

from click import argument, option

import memcon
from memcon.cli.flags.common import Memory, OneNetwork, Tol
from memcon.cli.flags.output import OutputFlags
from memcon.cli.flags.reading import ReadingFlags
from memcon.cli.terminal import note, say, say_json, say_table, say_wrapped
from memcon.cli.typed import command
from memcon.models.support.errors import MemconError, counted
from memcon.statements.comparison import comparison_remarks, comparison_rows
from memcon.statements.network import weighted_mean
from memcon.statements.protocol import parameter_flags


@command
def simulate(
    sources: Annotated[tuple[str, ...], argument("networks", nargs=-1, required=True, metavar="NETWORK...")],
    file: Annotated[
        str | None,
        option("--protocol", metavar="FILE", help="A design file. By default a protocol is designed for the network."),
    ],
    memory: Annotated[
        int | None, option("--memory", type=int, help="The depth of the protocol that is designed.  [default: 1]")
    ],
    values: Annotated[
        str | None,
        option("--values", metavar="FILE", help="A table of node names and starting values. Random by default."),
    ],
    noise: Annotated[
        float,
        option("--noise", type=float, default=0.0, help="The standard deviation of noise on every state at each step."),
    ],
    max_steps: Annotated[
        int | None, option("--max-steps", type=int, help="When to stop.  [default: 1,000,000; 1,000 with noise]")
    ],
    tol: Tol,
    output: OutputFlags,
    reading: ReadingFlags,
) -> None:
    """Run a protocol on a network. Several networks take turns, one step each.

    Exit 1 if the run diverges or, without noise, does not reach the tolerance.
    """
    from memcon.models.formats.values import read_values

    output.check([*sources, file, values])
    if file and memory is not None:
        raise MemconError("--memory has no effect with --protocol, whose file sets the depth. Leave it out.")
    networks, for_values = reading.networks(sources, for_values=values is not None)
    fixed = len(networks) == 1
    x0 = read_values(values, networks[0], for_values) if values else None
    if file:
        protocol = memcon.Protocol.load(file)
    else:
        protocol = (
            memcon.Designer(networks, 1 if memory is None else memory, switching=not fixed, rng=reading.seed)
            .rootopt()
            .protocol
        )
        note(f"Designed {parameter_flags(protocol)}" + ("" if fixed else ", which is safe under switching"))
    run = memcon.simulate(protocol, networks, x0, rng=reading.seed, tol=tol, max_steps=max_steps, noise=noise)

    def draw(ax: Any) -> None:
        covered = fixed and not noise and not networks[0].directed
        memcon.plots.errors(run, memcon.certify(protocol, networks[0], tol=tol) if covered else None, ax=ax)

    output.draw(draw)
    if output.as_json:
        say_json(run.to_dict())
    elif run.diverged:
        say(f"The run diverged: after {counted(run.steps, 'step')} the error is {run.error:.3g} times the first.")
    else:
        outcome = "Converged" if run.converged else "Under noise" if noise else "Not converged"
        say(f"{outcome}: after {counted(run.steps, 'step')} the error is {run.error:.3g} of the first.")
        kept = ", ".join(f"{value:.12g}" for value in run.average)
        if networks[0].directed:
            say_wrapped(
                f"The network is directed, so its agents head for {kept}. That is {weighted_mean(networks[0], 'not')}."
            )
        else:
            say_wrapped(f"The average: {kept}")
    sys.exit(1 if run.diverged or not (run.converged or noise) else 0)


@command
def compare(source: OneNetwork, memory: Memory, tol: Tol, output: OutputFlags, reading: ReadingFlags) -> None:
    """Set the design beside rival schemes, by rate and by simulation."""
    output.check([source])
    network = reading.network(source)
    comparison = memcon.compare(network, memory, tol=tol, rng=reading.seed)
    output.draw(lambda ax: memcon.plots.comparison(comparison, ax=ax))
    if output.as_json:
        say_json(comparison.to_dict())
        return
    say(f"Consensus schemes on {network.name}")
    say_table(comparison_rows(comparison))
    say("")
    for remark in comparison_remarks(comparison):
        say_wrapped(remark)
