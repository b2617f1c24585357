"""How to read a network."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Annotated

from click import Choice, option

from memcon.cli.flags.common import Seed
from memcon.cli.terminal import note
from memcon.models.networks.options import FORMATS, MATRICES, ReadOptions
from memcon.models.support.errors import MemconError

if TYPE_CHECKING:
    from memcon.models.networks.network import Network


@dataclass(frozen=True)
class ReadingFlags:
    HEADING = "Reading a network"

    format: Annotated[
        str | None, option("--format", type=Choice(FORMATS), metavar="NAME", help=f"One of {', '.join(FORMATS)}.")
    ]
    matrix: Annotated[
        str | None, option("--matrix", type=Choice(MATRICES), metavar="KIND", help=f"One of {', '.join(MATRICES)}.")
    ]
    transpose: Annotated[bool, option("--transpose", is_flag=True, help="Reverse every arc.")]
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
        str | None, option("--variable", metavar="NAME", help="The variable, sheet or archive member to take.")
    ]
    delivery: Annotated[
        str | None,
        option(
            "--delivery",
            metavar="NAME",
            help="The column with the share of messages that each direction delivers; or A,B for a row's two.",
        ),
    ]
    loss_column: Annotated[
        str | None, option("--loss-column", metavar="NAME", help="The column with the share that each one loses.")
    ]
    min_delivery: Annotated[
        float | None,
        option(
            "--min-delivery", type=float, metavar="P", help="Use a link if both directions reach this.  [default: 0.5]"
        ),
    ]
    seed: Seed

    def networks(
        self, sources: Sequence[str], *, for_values: bool = False, in_turns: bool = False
    ) -> tuple[list["Network"], ReadOptions]:
        """Read the networks, and say in a line what each was. A flag that has no effect on any is refused.

        If a table of values is to be read as well, the flags that only it can use are returned for it.
        Networks that act `in_turns` may each be disconnected.
        """
        options = self._options()
        idle, networks = options.given(), []
        for source in sources:
            from memcon.models.networks.sources import load_network

            loaded = load_network(source, options, seed=self.seed, connected=self.largest_component or not in_turns)
            note(f"Read {loaded.network.summary()}.")
            idle &= loaded.idle
            networks.append(loaded.network)
        if not sources:
            idle |= {
                name
                for name, given in (
                    ("unweighted", self.unweighted),
                    ("undirected", self.directed is False),
                    ("largest_component", self.largest_component),
                )
                if given
            }
        left = {
            name: getattr(options, name)
            for name in ("decimal", "delimiter", "encoding", "variable")
            if for_values and (name in idle or name == "decimal")
        }
        for name in sorted(idle - set(left))[:1]:
            flag = "--no-header" if name == "header" and not self.header else "--" + name.replace("_", "-")
            where = f"on {' or '.join(network.name for network in networks)}" if networks else "without a network"
            raise MemconError(f"{flag} has no effect {where}. Leave it out.")
        return networks, ReadOptions(**left)

    def network(self, source: str) -> "Network":
        return self.networks([source])[0][0]

    def _options(self) -> ReadOptions:
        if self.unweighted and self.weight:
            raise MemconError("--weight names the weights and --unweighted ignores them. Give one of the two.")
        given = {field.name: getattr(self, field.name) for field in fields(ReadOptions)}
        given["weight"] = None if self.unweighted else self.weight or "weight"
        given["columns"] = self.columns.split(",") if self.columns else None
        return ReadOptions(**given)
