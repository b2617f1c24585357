"""The shapes that statements come in."""

from collections.abc import Iterator

WARNING, GUARANTEED, NOT_GUARANTEED, ADVICE = "Warning", "Guaranteed", "Not guaranteed", "Advice"

Rows = list[list[str]]
Sections = dict[str, list[str]]
Statements = Iterator[tuple[str, str]]
"""Sentences, each after the heading that it belongs under."""
