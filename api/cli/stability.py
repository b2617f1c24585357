"""`memcon stability`."""

import sys
from typing import Annotated

from click import option

import memcon
from memcon.cli.flags.output import OutputFlags
from memcon.cli.terminal import say, say_json
from memcon.cli.typed import command
from memcon.models.support.errors import MemconError


@command()
def stability(
    polynomial: Annotated[
        str | None,
        option(
            "--poly",
            metavar="A,B,...",
            help="The coefficients, highest power first, or the polynomial in s or z. They may hold a gain K.",
        ),
    ],
    numerator: Annotated[
        str | None, option("--num", metavar="N", help="In place of --poly: test the loop K·N/D, which is D + K·N.")
    ],
    denominator: Annotated[str | None, option("--den", metavar="D", help="That open loop's denominator.")],
    discrete: Annotated[bool, option("--discrete", is_flag=True, help="Test for the unit circle, by Jury's table.")],
    radius: Annotated[str | None, option("--radius", metavar="R", help="Test for the circle of this radius.")],
    output: OutputFlags,
) -> None:
    """Work the Routh or Jury table of a polynomial, and find which gains K are stable.

    \b
      memcon stability --poly 1,3,3,1+K
      memcon stability --poly "z^2 + (K - 1.5)z + 0.5"
      memcon stability --num s+2 --den "s(s-1)(s+6)"

    Exit 1 if it is not stable, or no K is.
    """
    output.check()
    if (numerator is None) != (denominator is None) or (polynomial is None) == (denominator is None):
        raise MemconError("Give a polynomial, as in --poly 1,3,3,1+K; or an open loop, with both --num and --den.")
    given = denominator if polynomial is None else polynomial
    found = memcon.stability(given, numerator=numerator, discrete=discrete, radius=radius)
    output.draw(lambda ax: memcon.plots.polynomial_roots(found, ax=ax))
    if output.as_json:
        say_json(found.to_dict())
    else:
        say(*str(found).splitlines())
    sys.exit(0 if found.stable or found.gain_ranges else 1)
