"""Messages name the caller's own argument. They are written with the command's flags, and respelled for Python."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_FLAGS_ARE_TYPED = ContextVar("flags_are_typed", default=False)

_SWITCHES = ("directed", "header", "transpose", "largest-component", "switching", "prove", "float32", "allow-negative")
_SPELLINGS = {name: name.replace("-", "_") + "=True" for name in _SWITCHES} | {
    "undirected": "directed=False",
    "no-header": "header=False",
    "unweighted": "weight=None",
    "worst-case": "worst_case",
    "interval": "Spectrum.interval",
    "ellipse": "Spectrum.ellipse",
    "protocol": "Protocol.load",
}
_KEYWORDS = {"num": "numerator", "den": "polynomial"}
"""Any other flag is the keyword of the same name, and may have a value after it."""

_PROSE = "and|or|is|if|to|in|for|that|that's|which|yet|has|gives|says|names|takes|needs|chooses|each|cannot|bounds"
_FLAG = re.compile(
    rf"""(?<!\w)'[^']*'(?!\w) | `[^`]*`  # a user's own text, and a whole command, stay as they are
    | (?<![\w-])--(?P<name>[a-z][a-z0-9-]*[a-z0-9])
      (?P<value>\ (?!(?:{_PROSE})\b)(?:'[^']*'|\w(?:[\w.,+-]*\w)?|[.,](?=\ or|$)))?""",
    re.VERBOSE,
)


@contextmanager
def on_command_line() -> Iterator[None]:
    token = _FLAGS_ARE_TYPED.set(True)
    try:
        yield
    finally:
        _FLAGS_ARE_TYPED.reset(token)


def in_callers_terms(message: str) -> str:
    """The message as it is on the command line. In Python, `--format edges` becomes `format='edges'`."""
    return message if _FLAGS_ARE_TYPED.get() else _FLAG.sub(_as_keyword, message)


def _as_keyword(found: re.Match[str]) -> str:
    name, value = found["name"], found["value"] or ""
    if not name:
        return found[0]
    if name in _SPELLINGS:
        return _SPELLINGS[name] + value
    keyword = _KEYWORDS.get(name, name.replace("-", "_"))
    words = value.strip().split(",") if name == "columns" else [value.strip()]
    # A number, a name in quotes and a letter that stands for a number are typed as they are.
    typed = [word if re.fullmatch(r"[\d.e+-]*\d|'.*'|[A-Z]*", word) else repr(word) for word in words]
    return f"{keyword}={typed[0]}" if len(typed) == 1 else f"{keyword}=({', '.join(typed)})"
