"""What the command writes: results to stdout, and notes and progress to stderr."""

import codecs
import io
import json
import logging
import sys
import textwrap
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from memcon.models.support.errors import MemconWarning, printable
from memcon.statements.subject import Rows, Sections

WIDTH = 100
_QUIET_SECONDS = 2.0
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
    _end_progress()
    stream = sys.stderr if click.get_current_context().meta.get(_STDOUT_TAKEN) else sys.stdout
    for line in lines:
        print(printable(line), file=stream, flush=True)


def note(line: str) -> None:
    _end_progress()
    print(printable(line), file=sys.stderr, flush=True)


def say_json(fields: dict[str, Any]) -> None:
    _end_progress()
    click.echo(json.dumps(fields, allow_nan=False))


def say_wrapped(text: str, first: str = "") -> None:
    indent = " " * len(first)
    say(
        *textwrap.wrap(
            printable(text),
            WIDTH,
            initial_indent=first,
            subsequent_indent=indent,
            break_long_words=False,
            break_on_hyphens=False,
        )
    )


def say_table(rows: Rows) -> None:
    """Aligned columns that are never cut to the terminal's width, since that would drop digits."""
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows)]
    say("", *("  " + "   ".join(cell.ljust(width) for cell, width in zip(row, widths)).rstrip() for row in rows))


def say_sections(sections: Sections) -> None:
    for heading, statements in sections.items():
        if statements:
            say("", heading)
        for statement in statements:
            say_wrapped(statement, "  - ")


class _Progress(logging.Handler):
    """Silent for a short run. Then a spinner on a terminal, and a line now and then anywhere else."""

    def __init__(self) -> None:
        super().__init__()
        self.due = time.monotonic() + _QUIET_SECONDS
        self.spinner: Any = None

    def emit(self, record: logging.LogRecord) -> None:
        if time.monotonic() < self.due:
            return
        if not sys.stderr.isatty():
            print(record.getMessage(), file=sys.stderr, flush=True)
            self.due = time.monotonic() + 2 * _QUIET_SECONDS
            return
        from rich.console import Console
        from rich.text import Text

        if self.spinner is None:
            self.spinner = Console(stderr=True).status("", spinner="line")
            self.spinner.start()
        self.spinner.update(Text(record.getMessage()))
        self.due = time.monotonic() + 0.1


def _end_progress() -> None:
    for handler in logging.getLogger("memcon").handlers:
        if isinstance(handler, _Progress) and handler.spinner:
            handler.spinner.stop()
            handler.spinner = None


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


@contextmanager
def progress_shown() -> Iterator[None]:
    logger, handler = logging.getLogger("memcon"), _Progress()
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        _end_progress()
        logger.removeHandler(handler)
        logger.setLevel(level)
