"""What is uncertain about the network. `design`, `certify` and `report` all take this one list."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from click import Choice, option

from memcon.cli.terminal import note
from memcon.models.formats.design_file import conditions
from memcon.models.uncertainty import LOSS_MODELS, Uncertainty
from memcon.robust.saved.conditions import has_saved_links

if TYPE_CHECKING:
    from memcon.models.networks.network import Network

Loss = Annotated[
    float | None, option("--loss", type=float, metavar="Q", help="Each message's chance of being lost, such as 0.05.")
]
LossModel = Annotated[
    str | None,
    option(
        "--loss-model",
        type=Choice(LOSS_MODELS),
        metavar="NAME",
        help=f"What agents do about a lost message: {', '.join(LOSS_MODELS)}.  [default: one-way]",
    ),
]
Delay = Annotated[
    int | None, option("--delay", type=int, metavar="D", help="The age, in steps, of what an agent hears.")
]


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
    loss: Loss
    loss_model: LossModel
    max_weight: Annotated[
        float | None,
        option(
            "--max-weight",
            type=float,
            metavar="W",
            help="With --loss and no network: the largest link weight.  [default: 1]",
        ),
    ]
    delay: Delay

    def value(self) -> Uncertainty:
        return Uncertainty(
            self.weight_error,
            self.link_failures,
            self.switching,
            self.loss,
            self.loss_model,
            self.max_weight,
            self.delay or 0,
        )


def note_differences(saved: dict[str, Any], given: Uncertainty, networks: list["Network"], lossy: bool) -> None:
    """A file brings its loss model and its waiting to another network, but not its loss, delay or weights."""
    made_for = conditions(saved) if saved else {}
    if made_for.get("loss_model") and given.loss is None and not lossy:
        flag = f"--loss {made_for['loss']}" if made_for.get("loss") else "--loss Q or --delivery NAME"
        note(f"The file's protocol is for lost messages, and none are lost here. Add {flag} to lose them.")
    if made_for and given.delay > made_for.get("delay", 0):
        note(f"The file's protocol is for a delay of at most {made_for.get('delay', 0)}, and here it is {given.delay}.")
    if saved and len(networks) == 1 and (same := has_saved_links(saved, networks[0])) is not None:
        other = "The file's protocol was designed for other links, weights or deliveries than this network's."
        note("The file's links are this network's." if same else other)
