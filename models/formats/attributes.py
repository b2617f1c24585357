"""What a link's attributes or columns say of it: its weight, what it delivers, and whether it is switched off."""

import re
from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np

from memcon.models.formats.numbers import parse_weights
from memcon.models.formats.shares import Columns, parse_survey
from memcon.models.networks.links import Links
from memcon.models.networks.options import ReadOptions, plain_name
from memcon.models.support.errors import MemconError, counted, quoted

_IDENTITIES = ("source", "target", "from", "to", "id", "key", "index")
_YES, _NO = r"1([.,]0+)?|t(rue)?|y(es)?|x|wahr|vrai|vero|verdadero", r"0([.,]0+)?|f(als[eo])?|no?|falsch|faux"
_ON = r"on|up|ok|active|enabled?|online|in.?(service|use|operation)|connected|available|alive|energi[sz]ed|operational"
_OFF = r"off|down|inactive|disabled?|offline|out.?of.?service|disconnected|dead|failed|broken|removed|deleted"
_EITHER = r"(normally)?(open|closed)"
"""An open switch carries nothing, and an open valve does."""

_SWITCH = re.compile(
    rf"(is|link|line|edge|br|branch)*((?P<on>{_ON}|.*(status|state))|(?P<off>{_OFF})|{_EITHER}|switch)"
)
_SETTING = re.compile("|".join((_YES, _NO, _ON, _OFF, _EITHER)), re.IGNORECASE)


def add_attributes(
    links: Links, attributes: Sequence[Mapping[str, Any]], place: Callable[[int], str], options: ReadOptions
) -> None:
    """Act on each link's dictionary of attributes. `place(i)` says where link i stands, for a message."""
    offered = list(dict.fromkeys(chain.from_iterable(attributes)))
    weight = options.weight_name(offered) if links.weights is None else options.weight
    if weight and links.weights is None:
        spellings = [weight, *(other for other in offered if other.casefold() == weight.casefold())]
        cells = [next((_text(each[key]) for key in spellings if key in each), None) for each in attributes]
        if None in cells and options.weight:
            links.notes.append(f"gave weight 1 to {counted(cells.count(None), 'link')} without {quoted(weight)}")
        links.weights = parse_weights(["1" if cell is None else cell for cell in cells], place, options)
    measured = options.survey_names(offered)
    others = [name for name in offered[:100] if name != weight and name.lower() not in _IDENTITIES]
    columns = {name: [_text(each.get(name)) for each in attributes] for name in others + measured}
    add_columns(links, columns, measured, place, options)
    links.heeded.add("weight")


def add_columns(
    links: Links, columns: Columns, measured: list[str], place: Callable[[int], str], options: ReadOptions
) -> None:
    """Take the survey from the `measured` columns, and leave out the links that another column switches off."""
    if measured:
        links.survey = parse_survey(measured, columns, place, options)
    off = np.zeros(len(links.tails), dtype=bool)
    for name, cells in columns.items():
        if name not in measured and may_switch(name, cells):
            off |= _switched_off(name, cells, links)
    if off.any():
        links.keep(np.flatnonzero(~off))


def is_switch(name: str) -> bool:
    """Whether a column's name says that it switches links on or off."""
    return _SWITCH.fullmatch(plain_name(name)) is not None


def may_switch(name: str, cells: Sequence[str]) -> bool:
    """Whether a column may switch links on or off, by its name or by cells such as true and false."""
    return is_switch(name) or (any(cells) and all(_SETTING.fullmatch(cell) for cell in set(cells) if cell))


def _switched_off(name: str, cells: Sequence[str], links: Links) -> np.ndarray:
    """Which links the column switches off. If its name and its cells do not both say so, none, and that is noted."""
    switch, settings = _SWITCH.fullmatch(plain_name(name)), set(cells)
    on, off = (_NO, _YES) if switch and switch["off"] else (f"{_YES}|{_ON}", f"{_NO}|{_OFF}")
    is_off = {cell for cell in settings if re.fullmatch(off, cell.lower())}
    unknown = any(cell and not re.fullmatch(on, cell.lower()) for cell in settings - is_off)
    if switch and (switch["on"] or switch["off"]) and not unknown:
        if is_off == settings:
            raise MemconError(f"The column {quoted(name)} switches every link off. Mend it, or remove it.")
        if count := sum(cell in is_off for cell in cells):
            links.notes.append(f"left out {counted(count, 'link')} that the column {quoted(name)} switches off")
        return np.array([cell in is_off for cell in cells])
    if len(settings) > 1:
        said = links.changes if switch and any(map(_SETTING.fullmatch, settings)) else links.notes
        said.append(f"kept every link whatever the column {quoted(name)} says (if it switches some off, remove them)")
    return np.zeros(len(cells), dtype=bool)


def _text(value: Any) -> str:
    """An attribute as a cell. A weight that is there and empty is a fault, unlike one that is left out."""
    return "" if value is None else str(value).strip()
