"""`memcon margin`."""

import math
import sys
from typing import Annotated

from click import option

import memcon
from memcon.cli.flags.common import numbers
from memcon.cli.flags.output import OutputFlags
from memcon.cli.terminal import note, say, say_json, say_table, say_wrapped
from memcon.cli.typed import command
from memcon.models.support.errors import MemconError, finite_number
from memcon.models.support.exact import full


@command()
def margin(
    numerator: Annotated[
        str, option("--num", required=True, metavar="A,B,...", help="The plant's numerator, highest power first.")
    ],
    denominator: Annotated[str, option("--den", required=True, metavar="A,B,...", help="Its denominator.")],
    discrete: Annotated[bool, option("--discrete", is_flag=True, help="The variable is z, and not s.")],
    gain: Annotated[
        float | None,
        option("--gain", type=float, metavar="K", help="Also build a controller for every gain in [1, K]."),
    ],
    output: OutputFlags,
) -> None:
    """Find the largest gain margin that any controller can give a plant. Exit 1 if --gain is out of reach."""
    output.check()
    num, den = numbers(numerator, "--num"), numbers(denominator, "--den")
    if not any(den):
        raise MemconError("The denominator is zero. Give its coefficients, highest power first.")
    gain = None if gain is None else finite_number(gain, "The gain")
    import control

    plant = control.tf(num, den, dt=True if discrete else 0)
    found = memcon.optimal_gain_margin(plant)
    out_of_reach = gain is not None and gain >= found.k_sup
    controller = None if gain is None or out_of_reach else found.controller(gain)
    ratio = controller and {"num": controller.num[0][0].tolist(), "den": controller.den[0][0].tolist()}
    output.draw(lambda ax: memcon.plots.gain_locus(plant, controller, gain or 1.0, ax=ax))
    refusal = f"The gain {gain or 0:g} is out of reach: no controller stabilises every gain from 1 to it."
    if output.as_json:
        say_json(found.to_dict() | ({} if gain is None else {"controller": ratio}))
        if out_of_reach:
            note(refusal)
    else:
        k_sup = "infinite" if found.k_sup == math.inf else f"{found.k_sup:.10g}"
        say("Optimal gain margin")
        say_table(
            [
                ["γ_inf", f"{found.gamma_inf:.10g}", "the least H∞ norm of T = PC/(1 + PC)"],
                ["k_sup", k_sup, "one controller can stabilise every gain in [1, K] for K below this"],
            ]
        )
        if ratio:
            say("")
            say_wrapped(
                f"This controller, in negative feedback, is proven to stabilise every gain in [1, {full(gain or 1.0)}]:"
            )
            say_table([[name, ",".join(full(float(c)) for c in row)] for name, row in ratio.items()])
        elif out_of_reach:
            say("", refusal)
    sys.exit(1 if out_of_reach else 0)
