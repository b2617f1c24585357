"""The process behind the `memcon` command."""

import os
import signal
import sys
from types import FrameType


def run() -> None:
    interrupted = False

    def interrupt(number: int, frame: FrameType | None) -> None:
        nonlocal interrupted
        interrupted = True
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, interrupt)
    # The command never opens a window, and a shell inside Jupyter names a backend that may not be installed here.
    os.environ["MPLBACKEND"] = "agg"
    try:
        from memcon.cli import main

        main(prog_name="memcon")
    except (KeyboardInterrupt, Exception):
        # Ctrl-C in the middle of an import can come out as any error.
        if not interrupted:
            raise
        print("Interrupted.", file=sys.stderr)
        sys.exit(128 + signal.SIGINT)


if __name__ == "__main__":
    run()
