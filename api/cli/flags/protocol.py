"""Parameters that the user gives, as numbers or in a file."""

from dataclasses import astuple, dataclass, replace
from typing import Annotated

from click import option

from memcon.cli.flags.common import numbers
from memcon.models.formats.design_file import SavedFile, read_design_file
from memcon.models.protocol import Protocol
from memcon.models.schedule import Schedule, saved_rule
from memcon.models.support.errors import MemconError


@dataclass(frozen=True)
class ProtocolFlags:
    HEADING = "Given parameters"

    protocol_file: Annotated[
        str | None,
        option(
            "--protocol",
            metavar="FILE",
            help="A design, schedule or certificate. With no target, its own claims are checked again.",
        ),
    ]
    alpha: Annotated[float | None, option("--alpha", type=float, help="The gain α, or step size.")]
    theta: Annotated[
        str | None,
        option("--theta", metavar="T0,T1,...", help="In place of --momentum: the paper's θ0, θ1, …, which sum to 0."),
    ]
    momentum: Annotated[
        str | None,
        option(
            "--momentum",
            metavar="B1,...",
            help="Heavy-ball momentum: the weight of each x(k) − x(k−m).",
        ),
    ]
    period: Annotated[
        int | None, option("--period", type=int, metavar="P", help="The agents wait, and update once in P steps.")
    ]

    @property
    def any_given(self) -> bool:
        return any(flag is not None for flag in astuple(self))

    def read(self) -> tuple[Protocol | Schedule, SavedFile | None]:
        """The protocol or schedule, and its file if it has one."""
        if self.theta is not None and self.momentum is not None:
            raise MemconError("--theta and --momentum each give the memory's weights. Give one of the two.")
        if self.protocol_file is None and self.alpha is not None:
            if self.momentum is None:
                protocol = Protocol(self.alpha, tuple(numbers(self.theta or "0", "--theta")))
            else:
                protocol = Protocol.from_taps(self.alpha, [0.0 - beta for beta in numbers(self.momentum, "--momentum")])
            return replace(protocol, period=1 if self.period is None else self.period), None
        if self.protocol_file is None or (self.alpha, self.theta, self.momentum) != (None, None, None):
            raise MemconError(
                "Give one protocol: either --protocol design.json, or --alpha A with --momentum or --theta."
            )
        saved = read_design_file(self.protocol_file)
        rule = saved_rule(saved)
        return rule if self.period is None else replace(rule, period=self.period), saved
