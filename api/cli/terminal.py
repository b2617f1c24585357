"""What the command writes: results to stdout, and notes to stderr."""

import codecs
import io
import json
import shutil
import sys
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from memcon.cli.progress import hush
from memcon.models.support.errors import MemconWarning, printable
from memcon.statements.shapes import Rows, Sections

WIDTH = 100
_STDOUT_TAKEN = "memcon.stdout_taken"
_GREEK = {"α": "alpha", "θ": "theta", "λ": "lambda", "κ": "kappa", "γ": "gamma", "β": "beta"}
_SPELLED = _GREEK | {
    "−": "-",
    "–": "-",
    "·": "*",
    "∪": "U",
    "×": "x",
    "∞": "inf",
    "→": "->",
    "←": "<-",
    "±": "+-",
    "…": "...",
    "√": "sqrt ",
    "≈": "~",
    "Σ": "sum",
}


def prepare_streams() -> None:
    """On a terminal that cannot show Greek, spell it. Any other letter that it lacks is escaped."""

    def spell(error: UnicodeError) -> tuple[str, int]:
        assert isinstance(error, UnicodeEncodeError)
        text = "".join(_SPELLED.get(c, c) for c in error.object[error.start : error.end])
        return text.encode("ascii", "backslashreplace").decode(), error.end

    codecs.register_error("memcon-spell", spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="memcon-spell")


def give_up_stdout() -> None:
    """A file is going to standard output, so the text for people goes to standard error."""
    click.get_current_context().meta[_STDOUT_TAKEN] = True


def say(*lines: str) -> None:
    hush()
    stream = sys.stderr if click.get_current_context().meta.get(_STDOUT_TAKEN) else sys.stdout
    for line in lines:
        print(printable(line), file=stream, flush=True)


def note(*lines: str) -> None:
    hush()
    for line in lines:
        print(printable(line), file=sys.stderr, flush=True)


def say_json(fields: dict[str, Any]) -> None:
    hush()
    click.echo(json.dumps(fields, allow_nan=False))


def say_wrapped(text: str, first: str = "") -> None:
    indent = " " * len(first)
    say(
        *textwrap.wrap(
            printable(text),
            min(WIDTH, max(40, shutil.get_terminal_size().columns)) if sys.stdout.isatty() else WIDTH,
            initial_indent=first,
            subsequent_indent=indent,
            break_long_words=False,
            break_on_hyphens=False,
        )
    )


def say_table(rows: Rows) -> None:
    say("", *("  " + line for line in aligned(rows)))


def aligned(rows: Rows) -> list[str]:
    """Columns that are never cut to the terminal's width, since that would drop digits."""
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows)]
    return ["   ".join(cell.ljust(width) for cell, width in zip(row, widths)).rstrip() for row in rows]


def say_sections(sections: Sections) -> None:
    for heading, statements in sections.items():
        if statements:
            say("", heading)
        for statement in statements:
            say_wrapped(statement, "  - ")


@contextmanager
def warnings_shown() -> Iterator[None]:
    """memcon's own warnings as notes, without Python's file names and line numbers."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", MemconWarning)
        usual = warnings.showwarning

        def show(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
            if issubclass(category, MemconWarning):
                note(f"Warning: {message}")
            else:
                usual(message, category, *place, **more)

        warnings.showwarning = show
        yield
