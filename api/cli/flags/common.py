"""Single flags that several commands have."""

from typing import Annotated

from click import IntRange, argument, option

from memcon.models.protocol import MAX_MEMORY
from memcon.models.support.errors import finite_number

Tol = Annotated[
    float, option("--tol", type=float, default=1e-6, show_default=True, help="The error that steps count to.")
]
Memory = Annotated[
    int,
    option(
        "--memory",
        type=int,
        default=1,
        show_default=True,
        help=f"Past values that each agent keeps, up to {MAX_MEMORY}.",
    ),
]
Seed = Annotated[
    int,
    option("--seed", type=IntRange(0, 2**63), default=0, metavar="N", help="Seeds random networks, values and starts."),
]
OneNetwork = Annotated[str, argument("network", metavar="NETWORK")]
AsJson = Annotated[bool, option("--json", is_flag=True, help="Print one JSON object.")]


def numbers(text: str, flag: str) -> list[float]:
    words = text.replace("−", "-").strip("()[] ").split("," if "," in text else None)
    return [finite_number(word.strip(), f"Each entry of {flag}, between commas,") for word in words or [""]]
