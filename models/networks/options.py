"""What a user can say about how to read a network."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields

from memcon.models.support.errors import MemconError, expect, finite_number, quoted
from memcon.models.uncertainty import share_hint

TABLE_FORMATS = ("edges", "edge-columns", "neighbours", "matrix", "coordinates", "sif", "metis")
FORMATS = (*TABLE_FORMATS, "graphml", "gml", "gexf", "pajek", "mtx", "mat", "npy", "npz", "xlsx", "json")
MATRICES = ("adjacency", "laplacian", "leader", "mixing", "incidence", "delivery")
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
    delivery: str | Sequence[str] | None = None
    loss_column: str | Sequence[str] | None = None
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
        self._check_survey()

    def _check_survey(self) -> None:
        sources = [each for each in (self.delivery, self.loss_column) if each is not None]
        if len(sources) + (self.matrix == "delivery") > 1:
            raise MemconError("--delivery, --loss-column and --matrix delivery each name the measurements. Give one.")
        for names in sources:
            for name in names if isinstance(names, list | tuple) and names else [names]:
                expect(name, str, "the name of an attribute or a column with the measurements")
        if self.min_delivery is not None and not sources and self.matrix != "delivery":
            raise MemconError("--min-delivery chooses among measured links. Name their column with --delivery.")
        least = 0 if self.min_delivery is None else self.min_delivery
        if isinstance(least, str) or not 0 <= finite_number(least, "The least delivery") <= 1:
            raise MemconError(f"--min-delivery is a share from 0 to 1, not {least!r}. {share_hint(least)}")

    @property
    def surveyed(self) -> list[str]:
        """The names or numbers given for the columns of deliveries or losses: one, or one for each direction."""
        given = self.loss_column if self.delivery is None else self.delivery
        return given.split(",") if isinstance(given, str) else list(given or ())

    def measures(self, name: str) -> bool:
        """Whether the column of this name is one of those given for the measurements."""
        return bool(self.surveyed) and plain_name(name) in map(plain_name, [*self.surveyed, ",".join(self.surveyed)])

    def survey_names(self, offered: Sequence[str]) -> list[str]:
        """Which of a file's link attributes hold the measurements. One name may itself have a comma in it."""
        for wanted in (self.surveyed, [",".join(self.surveyed)]):
            found = [_called(name, offered) for name in wanted]
            if all(len(set(names)) == 1 for names in found):
                return [names[0] for names in found]
        lacking = next(name for name in self.surveyed if len(set(_called(name, offered))) != 1)
        raise MemconError(
            f"No one attribute or column is called {quoted(lacking)}. The links have: {listing(offered) or 'none'}. "
            "If it is a matrix of deliveries, use --matrix delivery instead."
        )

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
        offered = [name for name in offered if self.names_weight or not self.measures(name)]
        for wanted in (str(self.weight),) if self.names_weight else _USUAL_WEIGHTS:
            matches = _called(wanted, offered)
            if len(matches) > 1 and self.weight is not None:
                raise MemconError(
                    f"Both {quoted(matches[0])} and {quoted(matches[1])} could be the weight. Name one with --weight."
                )
            if matches:
                return matches[0]
        if self.names_weight:
            listed = listing(offered) or "none"
            raise MemconError(f"The links have no attribute or column {quoted(self.weight)}. They have: {listed}.")
        return None


def _called(wanted: str, offered: Sequence[str]) -> list[str]:
    """The names that are the wanted one: exactly, or else but for case and punctuation."""
    return [name for name in offered if name == wanted] or [n for n in offered if plain_name(n) == plain_name(wanted)]


def listing(names: Iterable[str]) -> str:
    """The first dozen of a file's names, for a message that asks the user to choose one."""
    return ", ".join(map(quoted, list(names)[:12]))


def words_of(name: str) -> list[str]:
    """The words and numbers in a column's name, in lower case: rxNode_1 has rx, node and 1."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name[:200]).casefold())


def plain_name(name: str) -> str:
    """A column's name without case, punctuation or a unit in brackets."""
    return "".join(filter(str.isalnum, name.partition("(")[0].partition("[")[0].casefold()))
