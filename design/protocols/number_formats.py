"""The numbers that an agent can hold: so many decimal digits, float32, or fixed point."""

import math
from dataclasses import dataclass

from memcon.models.support.errors import MemconError, counted, whole_number


@dataclass(frozen=True)
class NumberFormat:
    """Numbers with `digits` significant places in `base`, or with that many places after the point if `fixed`."""

    name: str
    base: int
    digits: int
    fixed: bool = False

    def spacing(self, size: float) -> float:
        """The distance between neighbouring numbers of this size."""
        if self.fixed:
            return 2.0**-self.digits
        if self.base == 2:
            return 2.0 ** max(math.frexp(size)[1] - self.digits, -149)
        return 10.0 ** (int(f"{size:.16e}".partition("e")[2]) + 1 - self.digits)

    def nearest(self, value: float) -> float:
        if self.base == 10:
            return float(f"{value:.{self.digits - 1}e}") + 0.0
        if not self.fixed and abs(value) > 3e38:
            raise MemconError("α is too large for float32. Rescale the weights.")
        return round(value / self.spacing(value)) * self.spacing(value)

    def neighbours(self, value: float, count: int) -> list[float]:
        """The nearest number, and `count` more on each side."""
        return sorted({self.nearest(value + i * self.spacing(value)) for i in range(-count, count + 1)})


def number_format(digits: int | None, float32: bool, fixed_point: int | None) -> NumberFormat | None:
    if (digits is not None) + bool(float32) + (fixed_point is not None) > 1:
        raise MemconError("--digits, --float32 and --fixed-point each say how numbers are held. Choose one.")
    if digits is not None:
        digits = whole_number(digits, "The number of digits", 1, 17)
        return NumberFormat(counted(digits, "significant digit"), 10, digits)
    if fixed_point is not None:
        bits = whole_number(fixed_point, "The number of fractional bits", 1, 64)
        return NumberFormat(f"fixed point with {counted(bits, 'fractional bit')}", 2, bits, fixed=True)
    return NumberFormat("float32", 2, 24) if float32 else None
