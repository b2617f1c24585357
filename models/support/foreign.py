"""Telling what a user passed, without importing the libraries that it may come from."""

import sys
from typing import Any

import numpy as np


def is_instance(value: Any, library: str, name: str) -> bool:
    return library in sys.modules and isinstance(value, getattr(sys.modules[library], name, ()))


def as_list(value: Any) -> list[Any]:
    """The networks or targets that `value` stands for. A list of a matrix's rows, or of links, is one network."""
    if not isinstance(value, list | tuple):
        return [value]
    return [value] if value and all(map(_is_row, value)) else list(value)


def _is_row(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim == 1
    # A link may join nodes that are tuples; a list of tuples is a list of links.
    nested = list | np.ndarray if isinstance(value, tuple) else list | tuple | np.ndarray
    return isinstance(value, list | tuple) and not any(isinstance(cell, nested) for cell in value)
