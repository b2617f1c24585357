"""Parameters that the user gives, as numbers or in a file."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

from click import option

from memcon.cli.flags.common import numbers
from memcon.models.formats.design_file import read_design_file
from memcon.models.protocol import Protocol
from memcon.models.schedule import Schedule, saved_rule
from memcon.models.support.errors import MemconError


@dataclass(frozen=True)
class ProtocolFlags:
    protocol_file: Annotated[
        str | None,
        option(
            "--protocol",
            metavar="FILE",
            help="A design, schedule or certificate. With no target, its own claims are checked again.",
        ),
    ]
    alpha: Annotated[float | None, option("--alpha", type=float, help="The gain α.")]
    theta: Annotated[
        str | None, option("--theta", metavar="T0,T1,...", help="The memory weights θ0, θ1, …, which sum to zero.")
    ]
    period: Annotated[
        int | None, option("--period", type=int, metavar="P", help="The agents wait, and update once in P steps.")
    ]

    @property
    def any_given(self) -> bool:
        return (self.protocol_file, self.alpha, self.theta, self.period) != (None, None, None, None)

    def read(self) -> tuple[Protocol | Schedule, dict[str, Any]]:
        """The protocol or schedule, and the fields of its file if it has one."""
        if self.protocol_file is None and self.alpha is not None:
            theta = tuple(numbers(self.theta or "0", "--theta"))
            return Protocol(self.alpha, theta, period=1 if self.period is None else self.period), {}
        if self.protocol_file is None or self.alpha is not None or self.theta is not None:
            raise MemconError("Give one protocol: either --protocol design.json, or --alpha A --theta θ0,θ1,….")
        saved = read_design_file(self.protocol_file)
        rule = saved_rule(saved)
        return rule if self.period is None else replace(rule, period=self.period), saved
