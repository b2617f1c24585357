"""The `memcon` command."""

import sys
from typing import Any

import click

from memcon.cli.certify import certify
from memcon.cli.design import design, report
from memcon.cli.margin import margin
from memcon.cli.networks import spectrum, weights
from memcon.cli.running import compare, simulate
from memcon.cli.terminal import note, prepare_streams, progress_shown
from memcon.models.support.errors import MemconError

BAD_INPUT, INTERRUPTED = 2, 130


class _Commands(click.Group):
    def main(self, *args: Any, **kwargs: Any) -> Any:
        prepare_streams()
        return super().main(*args, **kwargs)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with progress_shown():
                return super().invoke(ctx)
        except MemconError as error:
            note(f"Error: {error}")
            sys.exit(BAD_INPUT)
        except MemoryError:
            note("Error: there is not enough memory for this input. Use a smaller network, or --interval bounds.")
            sys.exit(BAD_INPUT)
        except KeyboardInterrupt:
            # click would exit 1, which here means that the answer is no.
            note("Interrupted.")
            sys.exit(INTERRUPTED)


@click.group(
    cls=_Commands,
    commands=[design, certify, spectrum, simulate, compare, margin, weights, report],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="memcon")
def main() -> None:
    """Design consensus protocols with node memory, and prove how fast they are.

    \b
      memcon design --interval 1 9
      memcon design star:9 --memory 3 -o design.json
      memcon certify --protocol design.json

    The exit status is 0 on success, 1 when the answer is no, and 2 for bad input.
    """
