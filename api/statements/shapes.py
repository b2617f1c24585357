"""The shapes that statements come in."""

from collections.abc import Iterator
from dataclasses import dataclass

WARNING, GUARANTEED, NOT_GUARANTEED, ADVICE = "Warning", "Guaranteed", "Not guaranteed", "Advice"

Rows = list[list[str]]
Sections = dict[str, list[str]]
Statements = Iterator[tuple[str, str]]
"""Sentences, each after the heading that it belongs under."""


@dataclass(frozen=True, kw_only=True)
class Wording:
    """How one kind of problem changes what is said. The defaults are for a fixed network that loses nothing.

    Attributes
    ----------
    statements
        The kind's own sentences, each after its heading.
    condition, design_name
        What follows the target in a title, and what to call a design in place of its depth.
    converges, cause, afterword
        The start of the verdict, what it credits in place of the worst eigenvalue, and a sentence after it.
    drifts, computed
        Whether the agents miss their mean, and what the steps and the peak are.
    family, other_agents, optimality
        What narrows the protocols that a lower bound is about, what the others may do, and a sentence in place of the
        usual one, with {family} and {bound} to fill in.
    unproven, on_depth, one_tap_suffices
        Advice in place of the usual, on a design that does not converge and on its depth; and whether one tap is best
        on one band.
    """

    statements: tuple[tuple[str, str], ...] = ()
    condition: str = ""
    design_name: str | None = None
    converges: str = "It converges"
    cause: str | None = None
    afterword: str = ""
    drifts: bool = False
    computed: str = "worst cases computed in floating point, not proofs."
    family: str = ""
    other_agents: str = ""
    optimality: str | None = None
    unproven: str | None = None
    on_depth: str | None = None
    one_tap_suffices: bool = True
