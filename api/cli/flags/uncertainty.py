"""What is uncertain about the network. `design`, `certify` and `report` all take this one list."""

from dataclasses import dataclass
from typing import Annotated

from click import option

from memcon.models.uncertainty import Uncertainty


@dataclass(frozen=True)
class UncertaintyFlags:
    weight_error: Annotated[
        float,
        option(
            "--weight-error", type=float, default=0.0, help="The share by which any weight may be off, such as 0.02."
        ),
    ]
    link_failures: Annotated[
        int, option("--link-failures", type=int, default=0, metavar="K", help="How many links may be down.")
    ]
    switching: Annotated[bool, option("--switching", is_flag=True, help="The graph may change at every step.")]

    def value(self) -> Uncertainty:
        return Uncertainty(self.weight_error, self.link_failures, self.switching)
