"""What statements are made about, and the shapes that they come in."""

from collections.abc import Iterator
from dataclasses import dataclass

from memcon.design.result import Design
from memcon.robust.certificate import Certificate
from memcon.robust.targets import Target

WARNING, GUARANTEED, NOT_GUARANTEED, ADVICE = "Warning", "Guaranteed", "Not guaranteed", "Advice"

Rows = list[list[str]]
Sections = dict[str, list[str]]
Statements = Iterator[tuple[str, str]]
"""Sentences, each after the heading that it belongs under."""


@dataclass(frozen=True)
class Subject:
    """A certificate and its target. `design` is set if memcon chose the protocol."""

    certificate: Certificate
    target: Target
    design: Design | None = None
