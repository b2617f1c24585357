"""What is uncertain about a network, as one value that is built at the edge and passed down whole."""

from dataclasses import dataclass

from memcon.models.support.errors import MemconError, counted, finite_number, whole_number


@dataclass(frozen=True)
class Uncertainty:
    """Each field is a flag of the command and a keyword of `Designer` and `certify`, under the same name.

    Attributes
    ----------
    weight_error
        The share by which any weight may be off.
    link_failures
        How many links may be down.
    switching
        Whether the graph may change at every step.
    """

    weight_error: float = 0.0
    link_failures: int = 0
    switching: bool = False

    def __post_init__(self) -> None:
        error = finite_number(self.weight_error, "The weight error")
        if not 0 <= error < 1:
            raise MemconError(f"The weight error is a share from 0 to below 1, not {error:g}. For 2%, write 0.02.")
        failures = whole_number(self.link_failures, "The number of link failures", 0, 10**9)
        object.__setattr__(self, "weight_error", error)
        object.__setattr__(self, "link_failures", failures)
        object.__setattr__(self, "switching", bool(self.switching))

    @property
    def widens(self) -> bool:
        """Whether the fixed network may be another than the one that was given."""
        return bool(self.weight_error or self.link_failures)

    def qualify(self, description: str) -> str:
        """A network's description, with the ways in which it may differ."""
        if self.link_failures:
            description += f", with up to {counted(self.link_failures, 'link')} down"
        if self.weight_error:
            description += f", with every weight off by up to {100 * self.weight_error:g}%"
        return description


CERTAIN = Uncertainty()
