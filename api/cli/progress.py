"""Showing that a long run is alive. A thread keeps the time, so that work which reports nothing is not silent."""

import logging
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from memcon.models.support.errors import printable

QUIET_SECONDS = 1.0
"""With Python's start and the imports before it, the first sign of life comes within two seconds."""

_REPEAT_SECONDS, _TICK = 4.0, 0.1


class _Progress(logging.Handler):
    """Silent for a short run. Then a spinner on a terminal, and a line now and then anywhere else."""

    def __init__(self) -> None:
        super().__init__()
        self._started, self._message = time.monotonic(), "working"
        self._due, self._turn = self._started + QUIET_SECONDS, threading.Lock()
        self._spinner: Any = None
        self.ended = threading.Event()

    def emit(self, record: logging.LogRecord) -> None:
        self._message = printable(record.getMessage())

    def watch(self) -> None:
        while not self.ended.wait(_TICK):
            # If stderr is closed, that is for the main thread to find.
            with self._turn, suppress(OSError, ValueError):
                if time.monotonic() >= self._due and not self.ended.is_set():
                    self._show(f"{self._message} ({time.monotonic() - self._started:.0f} s)")

    def hush(self) -> None:
        with self._turn:
            self._due, self._message = time.monotonic() + QUIET_SECONDS, "working"
            if self._spinner:
                self._spinner.stop()
                self._spinner = None

    def _show(self, text: str) -> None:
        if not sys.stderr.isatty():
            print(text, file=sys.stderr, flush=True)
            self._due = time.monotonic() + _REPEAT_SECONDS
            return
        from rich.console import Console
        from rich.text import Text

        if self._spinner is None:
            self._spinner = Console(stderr=True).status("", spinner="line")
            self._spinner.start()
        self._spinner.update(Text(text))


def hush() -> None:
    """Something is about to be written. The quiet time starts again."""
    for handler in logging.getLogger("memcon").handlers:
        if isinstance(handler, _Progress):
            handler.hush()


@contextmanager
def progress_shown() -> Iterator[None]:
    logger, handler = logging.getLogger("memcon"), _Progress()
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    threading.Thread(target=handler.watch, daemon=True).start()
    try:
        yield
    finally:
        handler.ended.set()
        handler.hush()
        logger.removeHandler(handler)
        logger.setLevel(level)
