"""What the headings of a link survey say: who sends, who receives, and what was measured."""

import re

from memcon.models.formats.numbers import is_amount
from memcon.models.formats.tables.cells import column
from memcon.models.networks.options import plain_name
from memcon.models.support.errors import MemconError, quoted

_SENDS, _RECEIVES = 1, -1
_ROLES = (
    (_SENDS, r"(heard|hears|received|receives) ?from|sent ?by|listens ?to"),
    (_RECEIVES, r"(heard|seen|received) ?by|(sent|sends) ?to"),
    (_SENDS, r"tx\w*|transmitt(er|ing)\w*|send(er\w*|ing)?|snd|emitter|talker|speaker|source\w*|src\w*|from|origin"),
    (_RECEIVES, r"rx\w*|receiv(er|ing)\w*|recipient|recv|rcv|listen(er|ing)|observer|sink|de?st\w*|target\w*|to"),
)
"""Phrases come first, since "listens to" heads the senders."""

_DELIVERY = re.compile(r"deliver|^(pdr|prr|psr)|reception|success")
_LOSS = re.compile(r"loss|lost|^(per|plr)$|drop")
_RATIO = re.compile(r"^(pdr|prr|psr|per$|plr)|rat(e|io)|share|quality|percent|pct")
_TOTAL = re.compile(r"sent|total|transmitted|attempt|probes|^(n|count|packets|tx(count|packets))$")


def _role(heading: str) -> int:
    words = re.sub(r"[\W_]+|(?<=[a-z])(?=[A-Z])", " ", heading[:200]).casefold()
    return next((role for role, pattern in _ROLES if re.search(rf"\b({pattern})\b", words)), 0)


def radio_ends(names: list[str], rows: list[list[str]]) -> tuple[int, int] | None:
    """The one column of senders and the one of receivers, if they share nodes."""
    ends = [[i for i, name in enumerate(names[:100]) if _role(name) == role] for role in (_SENDS, _RECEIVES)]
    if all(len(each) == 1 for each in ends) and set(column(rows, ends[0][0])) & set(column(rows, ends[1][0])):
        return ends[0][0], ends[1][0]
    return None


def sender_first(names: list[str], first: int, second: int, *, named: bool) -> tuple[int, int]:
    """One telling heading settles the direction. If the user `named` the columns against it, that is doubt."""
    if max(first, second) >= len(names) or _role(names[first]) >= _role(names[second]):
        return first, second
    if named:
        raise MemconError(
            f"--columns names the sender first, but the headings {quoted(names[first])} and {quoted(names[second])} "
            "say the opposite. Swap the two, and add --transpose if the headings are wrong."
        )
    return second, first


def flag_for(name: str, cells: list[str]) -> str | None:
    """The flag that names this column, if it seems to hold measurements."""
    if not cells or not all(is_amount(cell.removesuffix("%").strip()) for cell in cells):
        return None
    plain = plain_name(name)
    return "--loss-column" if _LOSS.search(plain) else "--delivery" if _DELIVERY.search(plain) else None


def refuse_counts(names: list[str], rows: list[list[str]], measured: int) -> None:
    """Whole numbers beside the number sent would pass for percentages."""
    name, cells = names[measured], column(rows, measured)
    if "%" in name or _RATIO.search(plain_name(name)) or not all(map(str.isdigit, cells)):
        return
    for i, heading in enumerate(names[:100]):
        totals = set(column(rows, i))
        if i != measured and _TOTAL.search(plain_name(heading)) and all(map(str.isdigit, totals)) and totals != {"100"}:
            raise MemconError(
                f"The column {quoted(name)} seems to count messages, out of those in {quoted(heading)}. Divide it by "
                "that column; or, if it is in percent, put % in its heading."
            )
