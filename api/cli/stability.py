"""`memcon stability`."""

import sys
from typing import Annotated

from click import option

import memcon
from memcon.cli.flags.output import OutputFlags
from memcon.cli.terminal import say, say_json
from memcon.cli.typed import command


@command
def stability(
    polynomial: Annotated[
        str,
        option(
            "--poly",
            required=True,
            metavar="A,B,...",
            help="The coefficients, highest power first, or the polynomial in s or z. They may hold a gain K.",
        ),
    ],
    discrete: Annotated[bool, option("--discrete", is_flag=True, help="Test for the unit circle, by Jury's table.")],
    radius: Annotated[str | None, option("--radius", metavar="R", help="Test for the circle of this radius.")],
    output: OutputFlags,
) -> None:
    """Work the Routh or Jury table of a polynomial, and find which gains K are stable.

    \b
      memcon stability --poly 1,3,3,1+K
      memcon stability --poly "z^2 + (K - 1.5)z + 0.5"

    Exit 1 if it is not stable, or no K is.
    """
    output.check()
    found = memcon.stability(polynomial, discrete=discrete, radius=radius)
    output.draw(lambda ax: memcon.plots.polynomial_roots(found, ax=ax))
    if output.as_json:
        say_json(found.to_dict())
    else:
        say(*str(found).splitlines())
    sys.exit(0 if found.stable or found.gain_ranges else 1)
