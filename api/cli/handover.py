"""`memcon export` and `memcon checker`."""

from typing import Annotated

from click import Choice, argument, option

import memcon
from memcon.cli.flags.common import AsJson
from memcon.cli.flags.output import check_extension, check_json_has_stdout, check_outputs, is_stdout
from memcon.cli.terminal import say, say_json, say_sections, say_wrapped
from memcon.cli.typed import command
from memcon.handover.arithmetic import TYPES, USUAL_RANGE
from memcon.models.support.errors import MemconError


@command()
def export(
    source: Annotated[str, argument("source", metavar="FILE")],
    file: Annotated[
        str, option("-o", "--output", metavar="FILE", required=True, help="A C header (.h) or a Python file (.py).")
    ],
    number_type: Annotated[
        str, option("--type", type=Choice(TYPES), default="double", show_default=True, help="The C agent's numbers.")
    ],
    reading_range: Annotated[
        float | None,
        option("--range", type=float, metavar="R", help=f"Readings lie between −R and R.  [default: {USUAL_RANGE}]"),
    ],
    outage: Annotated[
        int | None,
        option("--outage", type=int, metavar="N", help="Under catch-up, leave room for N lost messages in a row."),
    ],
    as_json: AsJson,
) -> None:
    """Write one agent's code for a design, schedule or certificate FILE. It needs no library, and allocates nothing."""
    check_outputs([source], [file])
    check_json_has_stdout(as_json, file)
    agent = memcon.export(source, file, type=number_type, range=reading_range, outage=outage)
    if as_json:
        say_json(agent.to_dict())
    else:
        say_wrapped(f"Wrote {'the agent' if is_stdout(file) else file}. Its head comment says how to run it, and this:")
        say_sections(agent.sections)


@command()
def checker(
    stray: Annotated[tuple[str, ...], argument("stray", nargs=-1, metavar="")],
    file: Annotated[str | None, option("-o", "--output", metavar="FILE", help="The Python file to write.")],
) -> None:
    """Write a short program that checks a saved rate without memcon, with Python's standard library alone."""
    if stray or file is None:
        raise MemconError("This writes the checker: run `memcon checker -o check.py`, and then `python check.py FILE`.")
    check_outputs([], [file])
    check_extension(file, "Python")
    memcon.write_checker(file)
    if not is_stdout(file):
        say(f"Wrote {file}. Run it with: python {file} FILE.json")
