"""Where a result's notebook display gets its sentences, which are written in a layer that this one cannot import."""

from collections.abc import Callable
from typing import Any

explainers: list[Callable[[Any], dict[str, list[str]]]] = []
"""Each gives the sentences about a result under their headings, or none if the result is not of its kind."""
