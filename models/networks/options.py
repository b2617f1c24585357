"""What a user can say about how to read a network."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields

from memcon.models.support.errors import MemconError, expect, finite_number, quoted
from memcon.models.uncertainty import share_hint

TABLE_FORMATS = ("edges", "edge-columns", "neighbours", "matrix", "coordinates", "sif", "metis")
FORMATS = (*TABLE_FORMATS, "graphml", "gml", "gexf", "pajek", "mtx", "mat", "npy", "npz", "xlsx", "json")
MATRICES = ("adjacency", "laplacian", "leader", "mixing", "incidence")
_USUAL_WEIGHTS = ("weight", "weights", "value", "edge weight", "link weight")


@dataclass(frozen=True)
class ReadOptions:
    """The options of `read_network`."""

    format: str | None = None
    weight: str | None = "weight"
    directed: bool | None = None
    repeated: str | None = None
    radius: float | None = None
    header: bool | None = None
    columns: Sequence[str] | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    variable: str | None = None
    matrix: str | None = None
    transpose: bool = False
    largest_component: bool = False
    delivery: str | None = None
    loss_column: str | None = None
    min_delivery: float | None = None

    def __post_init__(self) -> None:
        choices = {"format": FORMATS, "matrix": MATRICES, "repeated": ("sum", "max"), "decimal": (".", ",")}
        for name, allowed in choices.items():
            if getattr(self, name) not in (None, *allowed):
                raise MemconError(f"--{name} is one of {' '.join(allowed)}, not {quoted(getattr(self, name))}.")
        if self.radius is not None and (isinstance(self.radius, str) or finite_number(self.radius, "The radius") <= 0):
            raise MemconError(f"The radius must be a positive number, not {self.radius!r}.")
        if self.weight is not None:
            expect(self.weight, str, "the name of an attribute or a column as the weight")
        if self.columns is not None and (len(self.columns) != 2 or isinstance(self.columns, str)):
            raise MemconError("--columns takes the two node columns, by name or by number from 1, such as from,to.")
        if self.delimiter not in (None, "tab", "space") and (
            len(str(self.delimiter)) != 1 or self.delimiter in '"\n\r'
        ):
            raise MemconError(f"--delimiter is one character, or tab or space, not {quoted(self.delimiter)}.")
        if self.delivery is not None and self.loss_column is not None:
            raise MemconError("--delivery and --loss-column each name the measured column. Give one of the two.")
        if self.surveyed is not None:
            expect(self.surveyed, str, "the name of an attribute or a column with the measurements")
        if self.min_delivery is not None and self.surveyed is None:
            raise MemconError("--min-delivery chooses among measured links. Name their column with --delivery.")
        least = 0 if self.min_delivery is None else self.min_delivery
        if isinstance(least, str) or not 0 <= finite_number(least, "The least delivery") <= 1:
            raise MemconError(f"--min-delivery is a share from 0 to 1, not {least!r}. {share_hint(least)}")

    @property
    def surveyed(self) -> str | None:
        """The name that was given for the measurements, of whichever kind."""
        return self.loss_column if self.delivery is None else self.delivery

    def survey_name(self, offered: Iterable[str]) -> str | None:
        """Which of a file's link attributes holds the measurements."""
        if self.surveyed is None:
            return None
        offered = list(offered)
        alike = [name for name in offered if plain_name(name) == plain_name(self.surveyed)]
        if self.surveyed in offered or len(alike) == 1:
            return self.surveyed if self.surveyed in offered else alike[0]
        listed = ", ".join(map(quoted, offered[:12])) or "none"
        raise MemconError(f"No one attribute or column is called {quoted(self.surveyed)}. The links have: {listed}.")

    @property
    def names_weight(self) -> bool:
        return self.weight not in (None, "weight")

    def given(self) -> set[str]:
        """The options that need a certain kind of input. No weights, no direction and one piece suit any network."""
        changed = {field.name for field in fields(self) if getattr(self, field.name) != field.default}
        harmless = {"largest_component"} | ({"weight"} if self.weight is None else set())
        return changed - harmless - (set() if self.directed else {"directed"})

    def weight_name(self, offered: Iterable[str]) -> str | None:
        """Which of a file's link attributes is the weight: the one asked for, else `weight`, else `value`.

        It is looked for even if weights are to be ignored, since a weight of 0 still means that there is no link.
        """
        offered = list(offered)
        if self.surveyed is not None and not self.names_weight:
            offered = [name for name in offered if plain_name(name) != plain_name(self.surveyed)]
        for wanted in (str(self.weight),) if self.names_weight else _USUAL_WEIGHTS:
            matches = [name for name in offered if name == wanted] or [
                name for name in offered if plain_name(name) == plain_name(wanted)
            ]
            if len(matches) > 1 and self.weight is not None:
                raise MemconError(
                    f"Both {quoted(matches[0])} and {quoted(matches[1])} could be the weight. Name one with --weight."
                )
            if matches:
                return matches[0]
        if self.names_weight:
            listed = ", ".join(map(quoted, offered[:12])) or "none"
            raise MemconError(f"The links have no attribute or column {quoted(self.weight)}. They have: {listed}.")
        return None


def plain_name(name: str) -> str:
    """A column's name without case, punctuation or a unit in brackets."""
    return "".join(filter(str.isalnum, name.partition("(")[0].partition("[")[0].casefold()))
