"""How far a matrix's entries may be from the numbers that were rounded to them.

It is judged from the values alone, so that the same numbers get the same answer as text and as an array.
"""

import numpy as np
import scipy.sparse as sp

SINGLE, DOUBLE = 2.0**-23, 2.0**-52
_MOST_DIGITS = 13


def precision(matrix: sp.csr_array, dtype: np.dtype) -> float:
    """The spacing of the floats in which the entries were computed. float32 stays so when it is printed or widened."""
    if dtype.kind == "f" and dtype.itemsize < 8:
        return float(np.finfo(dtype).eps)
    values = np.abs(matrix.data)
    if (values % 1 == 0).all() or not 1e-30 < values.min() <= values.max() < 1e30:
        return DOUBLE
    widened = (values.astype(np.float32) == values).all()
    # Short numbers, such as 0.5, are float32 by chance.
    return SINGLE if widened and _significant_digits(values[:100_000], DOUBLE).max() > 9 else DOUBLE


def prints_as_single(matrix: sp.csr_array) -> bool:
    """Whether its longest entries have the 7 to 9 digits that float32 prints with."""
    values = np.abs(matrix.data[:100_000])
    return bool((values % 1).any() and 7 <= _significant_digits(values[values > 0], DOUBLE).max() <= 9)


def printing_errors(matrix: sp.csr_array, spacing: float) -> sp.csr_array:
    """Half a unit in each entry's last place, if all were cut to the same decimals or the same significant digits."""
    entries = matrix.tocoo()
    values, diagonal = np.abs(entries.data), entries.row == entries.col
    digits = _significant_digits(values, spacing)
    exponents = np.floor(np.log10(values))
    decimals = digits - exponents - 1
    whole = decimals.max() <= 0 and values.max() < 1e6
    # Rounding does not leave the diagonal longer than every link, as it is in 10.1, −10.
    exact = whole or decimals[diagonal].max(initial=-np.inf) > decimals[~diagonal].max(initial=0)
    errors = 0.5 * np.maximum(10.0 ** -decimals.max(), 10.0 ** (exponents + 1 - digits.max()))
    # Long numbers carry the errors of whatever computed them: float32's if they are as long as float32 prints.
    floor = 0.0 if digits.max() < 7 else 4 * SINGLE if digits.max() <= 9 else 1e-9
    errors = np.zeros_like(values) if exact else np.maximum(errors, floor * values)
    return sp.csr_array((errors, (entries.row, entries.col)), shape=matrix.shape)


def _significant_digits(values: np.ndarray, spacing: float) -> np.ndarray:
    mantissas = values / 10.0 ** np.floor(np.log10(values))
    digits, left = np.full(len(values), 16), np.arange(len(values))
    for count in range(1, _MOST_DIGITS + 1):
        short = np.abs(np.round(mantissas[left], count - 1) / mantissas[left] - 1) <= max(spacing, 4 * DOUBLE)
        digits[left[short]], left = count, left[~short]
    return digits
