"""Columns that say how much each link delivers or loses, as shares or as percentages."""

import re
import shlex
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from memcon.models.formats.numbers import is_amount, parse_numbers
from memcon.models.networks.channels import LOSS_DECIMALS
from memcon.models.networks.links import Links, Survey
from memcon.models.networks.options import ReadOptions, plain_name, words_of
from memcon.models.support.errors import MemconError, quoted

Columns = Mapping[str, Sequence[str]]
"""For each name, a cell for every link. The links' two ends are not among them."""

_PERCENT_HEADING = re.compile(r"%|percent|(?<![a-z])pct(?![a-z])", re.IGNORECASE)
_DELIVERY = re.compile(r"deliver|^(pdr|prr|psr)|reception|success")
_LOSS = re.compile(r"loss|lost|^(per|plr)$|drop")
_RATIO = re.compile(r"^(pdr|prr|psr|per$|plr)|rat(e|io)|share|quality|percent|pct")
_TOTAL = re.compile(r"sent|total|transmitted|attempt|probes|^(n|count|packets|tx(count|packets))$")
_TRIES = re.compile(r"\b(etx|cost|metric|(re)?tries|attempts|(re)?transmissions)\b")
_FORTH = re.compile(r"source|src|from|tx|fwd|forward|forth|d?f|out(bound|going)?|up(link)?|local|[aui1]|ab|uv|ij|12")
_BACK = re.compile(
    r"target|tgt|de?st|to|rx|rev(erse)?|bwd|back(ward)?|return|d?r|in(bound|coming)?|down(link)?|remote|neighbou?r|"
    r"[bvj2]|ba|vu|ji|21"
)
_JOINED = re.compile(r"source|target|src|dst|fwd|forward|rev(erse)?|back(ward)?|neighbou?r|(ab|ba)$|^[tr]x")
"""Words of direction that are also written with no gap beside them."""


def parse_survey(names: list[str], columns: Columns, place: Callable[[int], str], options: ReadOptions) -> Survey:
    """The measurements in one named column, or in one for each direction. `place(i)` says where link i stands."""
    if len(names) > 2:
        raise MemconError("The measurements are in one column, or in one for each direction. Name one or two.")
    for name in names:
        _refuse_counts(name, columns)
    deliveries, scales = zip(*(_deliveries(name, columns, place, options) for name in names))
    sources = ", and the way back from ".join(f"{quoted(name)}, as {scale}" for name, scale in zip(names, scales))
    note = f"took each direction's {'loss' if options.loss_column else 'delivery'} from {sources}"
    return Survey(np.array(deliveries), place, note, _both_directions(names[0], columns) if len(names) == 1 else None)


def matrix_survey(links: Links, options: ReadOptions) -> Survey:
    """The measurements that stand as the weights of a matrix's arcs."""

    def place(i: int) -> str:
        return f"The entry from {quoted(links.nodes[links.tails[i]])} to {quoted(links.nodes[links.heads[i]])}"

    cells = [f"{weight:.15g}" for weight in np.asarray(links.weights).tolist()]
    deliveries, scale = _deliveries("entries", {"entries": cells}, place, options)
    return Survey(deliveries[None], place, f"took each entry as what its row delivers to its column, as {scale}")


def flag_for(name: str, cells: Sequence[str]) -> str | None:
    """The flag that names this column, if it seems to hold measurements."""
    if not _are_amounts(cells):
        return None
    plain = plain_name(name)
    return "--loss-column" if _LOSS.search(plain) else "--delivery" if _DELIVERY.search(plain) else None


def _are_amounts(cells: Sequence[str]) -> bool:
    return any(cells) and all(is_amount(cell.removesuffix("%").strip()) for cell in cells if cell)


def _deliveries(
    name: str, columns: Columns, place: Callable[[int], str], options: ReadOptions
) -> tuple[np.ndarray, str]:
    """The share that each link delivers, and the scale that the column was taken to have."""
    cells, what = columns[name], "loss" if options.loss_column else "delivery"
    signed = np.array([cell.rstrip().endswith("%") for cell in cells], dtype=bool)
    plain = [cell.rstrip().removesuffix("%").rstrip() for cell in cells]
    values = parse_numbers(plain, place, options.decimal, f"Give each link its {what}, or remove it.")
    if not (signed.any() or _PERCENT_HEADING.search(name)):
        _refuse_tries(name, values, columns, options)
    in_percent = _is_in_percent(name, cells, values, signed, place)
    shares = values / 100 if in_percent else values
    for i in np.flatnonzero((shares < 0) | (shares > 1))[:1]:
        scale = "percentage from 0 to 100" if in_percent else "share from 0 to 1"
        hint = "counts messages, divide it by the number sent" if in_percent else "is in percent, put % in its heading"
        remedy = f" If the column {hint}." if shares[i] > 0 else ""
        raise MemconError(f"{place(i)} has the {what} {quoted(cells[i])}, which is not a {scale}. Mend it.{remedy}")
    scale = "percentages" if in_percent else "shares"
    if in_percent and not options.loss_column:
        for i in np.flatnonzero(~signed & (values > 0) & (values < 1))[:1]:
            scale += f", even {quoted(cells[i])} in {place(i)[0].lower()}{place(i)[1:]}"
    return np.round(1 - shares if options.loss_column else shares, LOSS_DECIMALS), scale


def _is_in_percent(
    name: str, cells: Sequence[str], values: np.ndarray, signed: np.ndarray, place: Callable[[int], str]
) -> bool:
    """Whether a column is in percent: by its signs, its heading or most values, so that one slip cannot rescale it."""
    bare = values[~signed & (values != 0)]
    in_percent = bool(_PERCENT_HEADING.search(name) or 2 * (bare > 1).sum() > len(bare))
    if signed.any() and not in_percent:
        for i in np.flatnonzero(~signed & (values != 0))[:1]:
            raise MemconError(f"{place(i)} has {quoted(cells[i])} among percentages. Write all of the column alike.")
    if in_percent and not signed.any() and len(bare) and 0 < bare.min() <= bare.max() <= 1:
        raise MemconError(
            f"The heading {quoted(name)} says percent, but no value is above 1. If they are shares, take that out of "
            "the heading; if they are percentages, write % after them."
        )
    return in_percent or bool(signed.any())


def _refuse_counts(name: str, columns: Columns) -> None:
    """Stop if a column has whole numbers beside the number sent. They would pass for percentages."""
    if "%" in name or _RATIO.search(plain_name(name)) or not all(map(str.isdigit, columns[name])):
        return
    for other, cells in columns.items():
        if other != name and _TOTAL.search(plain_name(other)) and all(map(str.isdigit, cells)) and {*cells} != {"100"}:
            raise MemconError(
                f"The column {quoted(name)} seems to count messages, out of those in {quoted(other)}. Divide it by "
                "that column; or, if it is in percent, put % in its heading."
            )


def _refuse_tries(name: str, values: np.ndarray, columns: Columns, options: ReadOptions) -> None:
    """Stop if a column has the tries that a message takes. They would pass for small percentages."""
    if values.max(initial=0) <= 1:
        return
    small = values.min() >= 1 and np.median(values) < 3 and not (options.loss_column or _LOSS.search(plain_name(name)))
    if not (small or _TRIES.search(" ".join(words_of(name)))):
        return
    remedy = "Give the share of messages that each direction delivers"
    for other, cells in columns.items():
        if any(map(re.compile(r"0?[.,]\d+|.*%").fullmatch, cells)) and _are_amounts(cells) and other != options.weight:
            remedy = f"Name a column of shares, as with {flag_for(other, cells) or '--delivery'} {shlex.quote(other)}"
            break
    raise MemconError(
        f"The values of {quoted(name)} seem to be a count of tries for each message, as an ETX is, and not a share. "
        f"{remedy}; or, if they are percentages, write % after them."
    )


def _both_directions(name: str, columns: Columns) -> tuple[str, str] | None:
    """The column and its twin, whose name differs only where one has a word of direction. The way back comes second."""
    words = set(_direction(name)[1])
    for other, cells in columns.items():
        others = set(_direction(other)[1])
        swapped = len(words ^ others) == 1 and words & others and len(words_of(name)) == len(words_of(other))
        if other != name and (words == others or swapped) and _are_amounts(cells):
            forth, back = sorted((each for each in columns if each in (name, other)), key=_direction)
            return forth, back
    return None


def _direction(name: str) -> tuple[bool, list[str]]:
    """Whether a column's name says that it is the way back, and the name's other words."""
    spelt_out = " ".join(words_of(name)).replace("nlq", "neighbor lq")  # as OLSR shortens it
    words = _JOINED.sub(r" \g<0> ", spelt_out).split()
    told = [word for word in words if _FORTH.fullmatch(word) or _BACK.fullmatch(word)]
    return any(map(_BACK.fullmatch, told[:1])), [word for word in words if word not in told]
