"""`memcon design` and `memcon report`."""

import sys
from dataclasses import replace
from typing import Any

import click

import memcon
from memcon import statements
from memcon.cli import options
from memcon.cli.networks import baseline_rows, bound_sentence
from memcon.cli.options import Flags
from memcon.cli.terminal import note, say, say_json, say_sections, say_table, say_wrapped
from memcon.design.designer import METHODS, Designer
from memcon.design.result import Design
from memcon.models.protocol import checked_memory
from memcon.models.support.errors import MemconError, counted, tolerance
from memcon.models.support.exact import full, text_up
from memcon.robust.targets import Target

_MOST_LINKS_SHOWN = 30

_design_flags = options.together(
    options.target_flags,
    options.memory_flag,
    click.option("--worst-case", is_flag=True, help="Cover the whole band between the spectrum's ends."),
    click.option("--switching", is_flag=True, help="Stay safe if the graph changes at every step."),
    click.option(
        "--method", type=click.Choice(METHODS), default="auto", metavar="NAME", help=f"One of {', '.join(METHODS)}."
    ),
    click.option("--digits", type=int, metavar="D", help="Use parameters of at most D significant digits."),
    click.option("--float32", is_flag=True, help="Use parameters that float32 holds exactly."),
    click.option("--fixed-point", type=int, metavar="BITS", help="Use parameters with this many fractional bits."),
    click.option(
        "--time-limit", type=float, metavar="SECONDS", help="Then stop searching, and certify the best so far."
    ),
    options.tol_flag,
)


@click.command()
@_design_flags
@click.option("--sweep", is_flag=True, help="Show the rate, its bound and the steps at every depth up to --memory.")
@click.option("--optimize-weights", is_flag=True, help="Design the link weights first.")
@click.option("--allow-negative", is_flag=True, help="Let the designed weights be negative.")
@click.option("--weights-output", metavar="FILE", help="Write the network with its designed weights.")
@click.option("-o", "--output", metavar="FILE", help="Save the design as JSON.")
@options.plot_flag
@options.json_flag
@options.reading_flags
def design(**flags: Any) -> None:
    """Choose a protocol for networks or eigenvalue bounds, and prove its rate.

    A NETWORK is a file, or a name such as star:9, grid:4,5 or karate.
    """
    options.check_outputs(flags)
    checked_memory(flags["memory"])
    tolerance(flags["tol"])
    if flags["sweep"] and flags["method"] != "auto":
        raise MemconError("--sweep runs the search at every depth. Leave out --method.")
    sources = options.sources_from(flags)
    weighted = _weighted(sources, flags)
    target = options.target_from([weighted.network] if weighted else sources, flags)
    designs = _designs(target, flags)
    result = (
        replace(
            designs[-1],
            finished=designs[-1].finished and weighted.finished,
            weights=tuple(weighted.network.named_links(list(map(str, weighted.network.nodes)))),
        )
        if weighted
        else designs[-1]
    )

    if flags["sweep"]:
        options.plot(flags, lambda ax: memcon.plots.depth_sweep(designs, ax=ax))
    else:
        options.plot(flags, *options.certificate_panels(result.certificate))
    if weighted and flags["weights_output"]:
        memcon.write_network(weighted.network, flags["weights_output"])
        note(f"Wrote {flags['weights_output']}.")
    if flags["output"]:
        result.save(flags["output"])
        note(f"Wrote {flags['output']}.")

    if flags["as_json"]:
        keys = ("rate", "lower_bound", "steps", "optimality")
        sweep = [{"memory": each.protocol.memory} | {key: getattr(each, key) for key in keys} for each in designs]
        say_json(result.to_dict() | ({"sweep": sweep} if flags["sweep"] else {}))
        for remark in (*target.caveats, *statements.design_advice(result, target)):
            note(remark)
    else:
        _say_design(result, target)
        if flags["sweep"]:
            say_table(statements.sweep_rows(designs))
        if weighted:
            _say_weights(weighted, result, flags)
    sys.exit(0 if result.certificate.converges else 1)


@click.command()
@_design_flags
@click.option("-o", "--output", metavar="FILE", required=True, help="The HTML file to write.")
@options.json_flag
@options.reading_flags
def report(**flags: Any) -> None:
    """Write one self-contained HTML page: the design, its guarantee, plots and rivals."""
    options.check_outputs(flags)
    target = options.target_from(options.sources_from(flags), flags)
    result = _designs(target, flags)[-1]
    memcon.write_report(result, target, flags["output"], rng=flags["seed"])
    if flags["as_json"]:
        say_json(result.to_dict())
    else:
        say(f"Wrote {flags['output']}: rate {text_up(result.rate, 9)}, {result.optimality}.")
    sys.exit(0 if result.certificate.converges else 1)


def _designs(target: Target, flags: Flags) -> list[Design]:
    passed = {name: flags[name] for name in ("switching", "digits", "float32", "fixed_point", "tol")}
    designer = Designer(
        target.spectrum.hull() if flags["worst_case"] else target, flags["memory"], rng=flags["seed"], **passed
    )
    if flags.get("sweep"):
        return designer.sweep(time_limit=flags["time_limit"])
    return [designer.rootopt(method=flags["method"], time_limit=flags["time_limit"])]


def _weighted(sources: list[Any], flags: Flags) -> Any:
    if not flags["optimize_weights"]:
        if flags["allow_negative"] or flags["weights_output"]:
            raise MemconError(
                "--allow-negative and --weights-output are about designed weights. Add --optimize-weights."
            )
        return None
    if len(sources) != 1 or len(flags["networks"]) != 1:
        raise MemconError(
            "--optimize-weights designs the weights of one network. Give exactly one, and no other target."
        )
    if flags["weights_output"]:
        from memcon.models.formats.writers import writer_for

        writer_for(flags["weights_output"])
    limit = {} if flags["time_limit"] is None else {"time_limit": flags["time_limit"]}
    return memcon.optimal_weights(sources[0], allow_negative=flags["allow_negative"], rng=flags["seed"], **limit)


def _say_design(result: Design, target: Target) -> None:
    say_wrapped(statements.design_title(result, target) + (", with designed weights" if result.weights else ""))
    say(
        "",
        *("  " + line for line in statements.update_rule(result.protocol)),
        "",
        "  " + statements.parameter_flags(result.protocol),
    )
    say_table(statements.figures({"this design": result.certificate, "plain consensus": result.plain}))
    say_sections(statements.design_sections(result, target))


def _say_weights(weighted: Any, result: Design, flags: Flags) -> None:
    say(
        "",
        f"The certificate is for these weights. {bound_sentence(weighted, flags)}",
    )
    say_table(baseline_rows(weighted))
    links = result.weights or ()
    if flags["weights_output"] or flags["output"]:
        return
    if len(links) <= _MOST_LINKS_SHOWN:
        say_table([["link", "", "weight"], *([u, v, full(weight)] for u, v, weight in links)])
    else:
        say("", f"Add --weights-output FILE to keep the weights of the {counted(len(links), 'link')}.")
