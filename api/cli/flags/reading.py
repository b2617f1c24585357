"""How to read a network."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from click import Choice, option

from memcon.cli.flags.common import Seed
from memcon.cli.terminal import note
from memcon.models.formats.options import FORMATS
from memcon.models.support.errors import MemconError

if TYPE_CHECKING:
    from memcon.models.networks.network import Network


@dataclass(frozen=True)
class ReadingFlags:
    format: Annotated[
        str | None, option("--format", type=Choice(FORMATS), metavar="NAME", help=f"One of {', '.join(FORMATS)}.")
    ]
    weight: Annotated[
        str | None, option("--weight", metavar="NAME", help="The attribute or column that holds the weights.")
    ]
    unweighted: Annotated[bool, option("--unweighted", is_flag=True, help="Give every link weight 1.")]
    directed: Annotated[
        bool | None,
        option(
            "--directed/--undirected", default=None, help="Override the file. An arc u→v means that u listens to v."
        ),
    ]
    repeated: Annotated[
        str | None,
        option("--repeated", type=Choice(["sum", "max"]), help="Merge a pair listed with different weights."),
    ]
    largest_component: Annotated[
        bool,
        option("--largest-component", is_flag=True, help="Go on with the largest piece of a disconnected network."),
    ]
    radius: Annotated[
        float | None, option("--radius", type=float, help="Read positions, and link the nodes within this distance.")
    ]
    header: Annotated[
        bool | None, option("--header/--no-header", default=None, help="Whether an edge list's first row is a heading.")
    ]
    columns: Annotated[
        str | None, option("--columns", metavar="A,B", help="The two node columns of an edge list, by name or number.")
    ]
    delimiter: Annotated[
        str | None, option("--delimiter", metavar="CHAR", help="What separates cells: a character, tab or space.")
    ]
    decimal: Annotated[str | None, option("--decimal", type=Choice([".", ","]), help="The decimal mark.")]
    encoding: Annotated[str | None, option("--encoding", metavar="NAME", help="The text encoding, such as cp1251.")]
    variable: Annotated[
        str | None, option("--variable", metavar="NAME", help="The variable to take from a .mat or .npz file.")
    ]
    seed: Seed

    def network(self, source: str) -> "Network":
        """Read a network, and say in one line what was read."""
        from memcon.models.networks.sources import read_network

        if self.unweighted and self.weight:
            raise MemconError("--weight names the weights and --unweighted ignores them. Give one of the two.")
        network = read_network(
            source,
            format=self.format,
            weight=None if self.unweighted else self.weight or "weight",
            directed=self.directed,
            repeated=self.repeated,
            largest_component=self.largest_component,
            radius=self.radius,
            header=self.header,
            columns=self.columns.split(",") if self.columns else None,
            delimiter=self.delimiter,
            decimal=self.decimal,
            encoding=self.encoding,
            variable=self.variable,
            seed=self.seed,
        )
        note(f"Read {network.summary()}.")
        return network
