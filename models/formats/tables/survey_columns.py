"""What the headings of a link survey say: who sends, and who receives."""

import re

from memcon.models.formats.tables.cells import column
from memcon.models.support.errors import MemconError, quoted

_SENDS, _RECEIVES = 1, -1
_ROLES = (
    (_SENDS, r"(heard|hears|received|receives) ?from|sent ?by|listens ?to"),
    (_RECEIVES, r"(heard|seen|received) ?by|(sent|sends) ?to"),
    (_SENDS, r"tx\w*|transmitt(er|ing)\w*|send(er\w*|ing)?|snd|emitter|talker|speaker|source\w*|src\w*|from|origin"),
    (_RECEIVES, r"rx\w*|receiv(er|ing)\w*|recipient|recv|rcv|listen(er|ing)|observer|sink|de?st\w*|target\w*|to"),
)
"""Phrases come first, since "listens to" heads the senders."""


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
