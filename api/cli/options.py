"""The flags that several commands share, and what they stand for."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

import memcon
from memcon.cli.terminal import note
from memcon.models.formats.options import FORMATS
from memcon.models.protocol import MAX_MEMORY
from memcon.models.spectrum import Spectrum
from memcon.models.support.errors import MemconError, finite_number
from memcon.robust.certificate import Certificate
from memcon.robust.targets import GraphFamily, Target, as_target

if TYPE_CHECKING:
    from memcon.models.networks.network import Network
    from memcon.plots.files import Panel

Flags = dict[str, Any]
Decorator = Callable[[Any], Any]


def together(*decorators: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


json_flag = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
plot_flag = click.option("--plot", metavar="FILE", help="Draw the result to a .png, .svg or .pdf file.")
tol_flag = click.option("--tol", type=float, default=1e-6, show_default=True, help="The error that steps count to.")
memory_flag = click.option(
    "--memory", type=int, default=1, show_default=True, help=f"Past values that each agent keeps, up to {MAX_MEMORY}."
)

reading_flags = together(
    click.option("--format", type=click.Choice(FORMATS), metavar="NAME", help=f"One of {', '.join(FORMATS)}."),
    click.option("--weight", metavar="NAME", help="The attribute or column that holds the weights."),
    click.option("--unweighted", is_flag=True, help="Give every link weight 1."),
    click.option(
        "--directed/--undirected", default=None, help="Override the file. An arc u→v means that u listens to v."
    ),
    click.option("--repeated", type=click.Choice(["sum", "max"]), help="Merge a pair listed with different weights."),
    click.option("--largest-component", is_flag=True, help="Go on with the largest piece of a disconnected network."),
    click.option("--radius", type=float, help="Read positions, and link the nodes within this distance."),
    click.option("--header/--no-header", default=None, help="Whether an edge list's first row is a heading."),
    click.option("--columns", metavar="A,B", help="The two node columns of an edge list, by name or number."),
    click.option("--delimiter", metavar="CHAR", help="What separates cells: a character, tab or space."),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark."),
    click.option("--encoding", metavar="NAME", help="The text encoding, such as cp1251."),
    click.option("--variable", metavar="NAME", help="The variable to take from a .mat or .npz file."),
    click.option(
        "--seed",
        type=click.IntRange(0, 2**63),
        default=0,
        metavar="N",
        help="Seeds random networks, values and starts.",
    ),
)

target_flags = together(
    click.argument("networks", nargs=-1, metavar="[NETWORK]..."),
    click.option(
        "--interval", type=float, nargs=2, multiple=True, metavar="LO HI", help="A band of eigenvalues. Repeatable."
    ),
    click.option("--eigenvalues", multiple=True, metavar="A,B,...", help="The nonzero eigenvalues."),
    click.option("--nodes", type=int, help="With --max-degree: any unweighted graph of up to this many nodes."),
    click.option("--max-degree", type=int, help="The largest degree in such a graph."),
    click.option("--diameter", type=int, help="Its largest diameter, if known."),
    click.option(
        "--weight-error", type=float, default=0.0, help="The share by which any weight may be off, such as 0.02."
    ),
    click.option("--link-failures", type=int, default=0, metavar="K", help="How many links may be down."),
)


def numbers(text: str, flag: str) -> list[float]:
    words = text.replace("−", "-").strip("()[] ").split("," if "," in text else None)
    return [finite_number(word.strip(), f"Each entry of {flag}, between commas,") for word in words or [""]]


def network_from(source: str, flags: Flags) -> Network:
    """Read a network, and say in one line what was read."""
    from memcon.models.networks.sources import read_network

    if flags["unweighted"] and flags["weight"]:
        raise MemconError("--weight names the weights and --unweighted ignores them. Give one of the two.")
    passed = (
        "format",
        "directed",
        "repeated",
        "largest_component",
        "radius",
        "header",
        "delimiter",
        "decimal",
        "encoding",
        "variable",
        "seed",
    )
    network = read_network(
        source,
        weight=None if flags["unweighted"] else flags["weight"] or "weight",
        columns=flags["columns"].split(",") if flags["columns"] else None,
        **{name: flags[name] for name in passed},
    )
    note(f"Read {network.summary()}.")
    return network


def sources_from(flags: Flags) -> list[Any]:
    """The networks, bands and graph family on the command line; possibly none."""
    sources: list[Any] = []
    listed = [value for text in flags["eigenvalues"] for value in numbers(text, "--eigenvalues")]
    bands = [*flags["interval"], *(Spectrum.points(listed).bands if listed else ())]
    if bands:
        sources.append(Spectrum(tuple(bands)))
    family = [flags["nodes"], flags["max_degree"], flags["diameter"]]
    if family != [None] * 3:
        if None in family[:2]:
            raise MemconError("Bounds from the size of a graph need both --nodes and --max-degree.")
        sources.append(GraphFamily(*family))
    return [*(network_from(source, flags) for source in flags["networks"]), *sources]


def target_from(sources: list[Any], flags: Flags) -> Target:
    if not sources:
        raise MemconError(
            "There is no target. Give a network such as star:9 or a file, --interval LO HI, or --eigenvalues 1,9."
        )
    return as_target(
        sources, weight_error=flags["weight_error"], link_failures=flags["link_failures"], rng=flags["seed"]
    )


def check_outputs(flags: Flags) -> None:
    """Before any work: each output can be written, and none would overwrite an input or another output."""
    if flags.get("plot") is not None:
        from memcon.plots.files import picture_format

        picture_format(flags["plot"])
    inputs = [*flags.get("networks", ()), flags.get("network"), flags.get("protocol"), flags.get("values")]
    taken = {os.path.realpath(path) for path in inputs if path}
    for path in (flags.get(name) for name in ("output", "weights_output", "plot")):
        if path is None:
            continue
        real = os.path.realpath(path)
        if real in taken:
            raise MemconError(f"{path!r} is also an input or another output of this run. Choose another name.")
        stream = os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)
        if not stream and (
            os.path.isdir(real) or not os.path.isdir(folder := os.path.dirname(real)) or not os.access(folder, os.W_OK)
        ):
            raise MemconError(
                f"Cannot write {path!r}. Choose a file in a folder that exists and that you can write to."
            )
        taken.add(real)


def plot(flags: Flags, *panels: Panel) -> None:
    """Draw the panels side by side, if --plot was given."""
    if flags["plot"] is not None:
        from memcon.plots.files import save_picture

        save_picture(flags["plot"], *panels)
        note(f"Wrote {flags['plot']}.")


def certificate_panels(certificate: Certificate) -> list[Panel]:
    protocol, spectrum = certificate.protocol, certificate.spectrum
    return [
        lambda ax: memcon.plots.rate_curve(protocol, spectrum, ax=ax),
        lambda ax: memcon.plots.root_locus(protocol, spectrum, ax=ax),
    ]
