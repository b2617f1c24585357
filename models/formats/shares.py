"""A column that says how much each link delivers or loses, as shares or as percentages."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from memcon.models.formats.numbers import parse_numbers
from memcon.models.networks.channels import LOSS_DECIMALS
from memcon.models.networks.links import Survey
from memcon.models.networks.options import ReadOptions
from memcon.models.support.errors import MemconError, quoted

_PERCENT_HEADING = re.compile(r"%|percent|(?<![a-z])pct(?![a-z])", re.IGNORECASE)


def parse_survey(name: str, cells: Sequence[str], place: Callable[[int], str], options: ReadOptions) -> Survey:
    """One slip must not rescale a column, so it is in percent only by its signs, its heading or most values."""
    what = "delivery" if options.delivery else "loss"
    signed = np.array([cell.rstrip().endswith("%") for cell in cells], dtype=bool)
    plain = [cell.rstrip().removesuffix("%").rstrip() for cell in cells]
    values = parse_numbers(plain, place, options.decimal, f"Give each link its {what}, or remove it.")
    bare = values[~signed & (values != 0)]
    in_percent = bool(_PERCENT_HEADING.search(name)) or 2 * (bare > 1).sum() > len(bare)
    if signed.any() and not in_percent:
        for i in np.flatnonzero(~signed & (values != 0))[:1]:
            raise MemconError(f"{place(i)} has {quoted(cells[i])} among percentages. Write all of the column alike.")
    if in_percent and not signed.any() and len(bare) and 0 < bare.min() <= bare.max() <= 1:
        raise MemconError(
            f"The heading {quoted(name)} says percent, but no value is above 1. If they are shares, take that out of "
            "the heading; if they are percentages, write % after them."
        )
    in_percent = in_percent or bool(signed.any())
    shares = values / 100 if in_percent else values
    for i in np.flatnonzero((shares < 0) | (shares > 1))[:1]:
        scale = "percentage from 0 to 100" if in_percent else "share from 0 to 1"
        hint = "counts messages, divide it by the number sent" if in_percent else "is in percent, put % in its heading"
        remedy = f" If the column {hint}." * bool(shares[i] > 0)
        raise MemconError(f"{place(i)} has the {what} {quoted(cells[i])}, which is not a {scale}. Mend it.{remedy}")
    note = f"took each direction's {what} from {quoted(name)}, as {'percentages' if in_percent else 'shares'}"
    like_shares = np.flatnonzero(~signed & (values > 0) & (values < 1))
    if in_percent and options.delivery and len(like_shares):
        where = place(like_shares[0])
        note += f", even {quoted(cells[like_shares[0]])} in {where[0].lower()}{where[1:]}"
    return Survey(np.round(shares if options.delivery else 1 - shares, LOSS_DECIMALS), place, note)
