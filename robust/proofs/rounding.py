"""The standard model of floating-point error: |fl(x·y) − x·y| ≤ γk·|x|·|y| for a sum of k products."""

from typing import Any

from memcon.models.support.exact import UNIT_ROUNDOFF

SAFETY = 1.01
"""Covers the rounding of an error bound's own arithmetic, and γk against k·u."""


def gamma(operations: Any) -> Any:
    """The relative error that this many floating-point operations in a row can make."""
    return SAFETY * UNIT_ROUNDOFF * operations
