"""Timing and reporting shared by the benchmarks."""

import math
import multiprocessing
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

MEMCON = [sys.executable, "-m", "memcon"]
_missed: list[str] = []


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The median time, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def capped(work: Callable[[], Any], seconds: float) -> tuple[float, Any]:
    """Like `timed`, in a process that is ended after `seconds`. The result is None if it did not finish."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=lambda: sender.send(timed(work)))
    process.start()
    outcome = receiver.recv() if receiver.poll(seconds) else (seconds, None)
    process.kill()
    process.join()
    return outcome


def run(*command: str) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def public_network(name: str) -> Path | None:
    """A file from the folder that MEMCON_NETWORKS names; docs/benchmarks.md says where each is published."""
    path = Path(os.environ.get("MEMCON_NETWORKS", Path(__file__).parents[2] / "shared" / "networks")) / name
    if path.exists():
        return path
    print(f"skipped: {name} is not in the folder that MEMCON_NETWORKS names")
    return None


def check(what: str, value: float, *, least: float = -math.inf, most: float = math.inf) -> None:
    met = least <= value <= most
    target = f"at least {least:g}" if most == math.inf else f"at most {most:g}"
    print(f"{'ok    ' if met else 'MISSED'} {what}: {value:.5g} (target: {target})", flush=True)
    if not met:
        _missed.append(what)


def finish() -> None:
    sys.exit(1 if _missed else 0)
