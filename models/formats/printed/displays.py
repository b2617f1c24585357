"""Tables as R, MATLAB, pandas and Markdown display them. Every line keeps its number."""

import re
from dataclasses import dataclass, field
from itertools import chain, repeat

from memcon.models.formats.printed.literals import CUT_SHORT
from memcon.models.formats.tables.cells import SPACE, column, in_quotes, split
from memcon.models.support.errors import MemconError, counted

_SAMPLE = 20_000
_CAPTION = re.compile(
    r"""[A-Za-z_][\w.]*\ ?=                                   # MATLAB's  A =
    | (>>>?|>|julia>|In\ \[\d+\]:)(\ [\w.]+(\(.*\))?;?)?      # a prompt, with a name or a call
    | Out\[\d+\]:
    | \d+\ ?[x×]\ ?\d+\ (sparse|table|logical|double|single|u?int\d+|Matrix|SparseMatrix|DataFrame).*
    | <.*sparse\ (matrix|array).* | with\ \d+\ stored\ elements.*> | Coords\s+Values | Compressed\ Column\ Sparse\ \(.*
    | \[\d+\ rows\ x\ \d+\ columns\] | \(\d+\ rows?\) | shape:\ \(\d+,\ \d+\)
    | \{".*\}(?=\n[^{\s])                                     # a line of JSON above a table
    """,
    re.VERBOSE,
)
_LEFT_OUT = re.compile(
    r"(?m)^#.* more (rows?|variables?)\b|^ *\[ reached .*omitted"
    r"|^[ \t]*(:[ \t]+:|(\.\.|[…⋮])[.…⋮ ]*)$"  # a row of dots
    r"|  \.\.\.  +[^ \n]"  # a column of them
)
_SCALE = re.compile(r"\s*1(?:\.0*)?[eE]([-+]\d{1,3})\s+\*\s*")
_RULE = re.compile(
    r"(?=.*(---|===|___|[─═]{3}|\|\s*:?-+:?\s*\|))[-=_+|:\s─-╿]+|(\s*<(chr|dbl|int|fct|lgl|char|num)>)+\s*"
)
_TYPES = re.compile(r"[|\s]+((str|[iuf]\d+)[|\s]+)+")
_COLUMNS = re.compile(r"\s*Columns? \d+( (through|and) \d+)?:?\s*")
_ROUNDED_ZERO, _EXACT_ZERO = re.compile(r"(?<!\S)-?0\.0000\b"), re.compile(r"(?<!\S)0(?![\d.])")
_DASHED = re.compile(r"(\w+)(--|[-–]|->|→)(\w+)")


@dataclass
class Display:
    """A printed table, with the lines printed around it as `captions`, and its common factor 10^`exponent`."""

    text: str
    captions: str = ""
    exponent: int = 0
    delimiter: str | None = None
    notes: list[str] = field(default_factory=list)


def unwrapped(text: str) -> Display:
    """The text without its fence, its captions and its common factor."""
    display = Display(text)
    if "```" in text[:_SAMPLE] or "~~~" in text[:_SAMPLE]:
        _unfence(display)
    if _LEFT_OUT.search(display.text[:_SAMPLE]):
        raise MemconError(CUT_SHORT)
    captions = []
    top = display.text[:_SAMPLE].split("\n")
    for i, line in enumerate(top[:-1]):
        caption = _CAPTION.match(f"{line.strip()}\n{top[i + 1]}")
        if (scale := _SCALE.fullmatch(line)) and not display.exponent:
            display.exponent = int(scale[1])
            display.notes.append(f"applied the common factor 1e{display.exponent}")
        elif caption and caption[0] == line.strip():
            captions.append(line.strip())
        elif line.strip():
            break
    if captions or display.exponent:
        done = i + (i == len(top) - 2 and (top[i].strip() in captions or not top[i].strip()))
        display.text = "\n" * done + display.text.split("\n", done)[-1]
    last = display.text[-500:].rstrip().rpartition("\n")[2].strip()
    if last and not last.endswith("=") and _CAPTION.fullmatch(last):
        display.text = display.text.rstrip().removesuffix(last)
        captions.append(last)
    display.captions = "\n".join(captions)
    if captions:
        display.notes.append(f"skipped {counted(len(captions), 'caption')}")
    return display


def flatten(display: Display) -> None:
    """Rewrite the display as rows of cells."""
    start = display.text[:_SAMPLE]
    sample = [line for line in start.split("\n") if line.strip() and not line.startswith("#")]
    if any(map(_RULE.fullmatch, sample[:30])):
        _without_rules(display)
    if re.search(r"\\begin\{[bpv]?(matrix|array)\}", start):
        display.text = re.sub(r"\\frac\{(\d+)\}\{(\d+)\}", r"\1/\2", display.text)
        display.text = re.sub(r"(\w+ ?= ?)?\\(begin|end)(\{\w+\})+|\$|\\[][]|&", " ", display.text)
        display.text = re.sub(r"\\\\ *\n?", "\n", display.text)
    if re.search(r"\[,\d+\]|\[\d+,\]", start):
        display.text = re.sub(r"\[(\d+),\]", r"\1", re.sub(r"\[,(\d+)\]", r"V\1", display.text))
    if "EndNodes " in start or "EndNodes\n" in start:
        display.text = re.sub(r"\{'(.*?)' *\}", r'"\1"', display.text.replace("EndNodes", "source target", 1))
    if re.search(r"(?m)^ *i +j +x *$", start) and "sparse" in display.captions:
        display.text = re.sub(r"(?m)j +x *$", "j weight", display.text, count=1)
    if any(map(_COLUMNS.fullmatch, sample)):
        _join_column_blocks(display)
    elif sample and sample[0][0] == " " and display.delimiter is None:
        _add_corner(display)
    if display.exponent:
        display.text = re.sub(r"(?<!\S)(-?\d*\.?\d+)(?!\S)", rf"\g<1>e{display.exponent:+03d}", display.text)
    if display.captions and _ROUNDED_ZERO.search(display.text) and _EXACT_ZERO.search(display.text):
        raise MemconError("It shows a nonzero entry as 0.0000, so a link is lost. Print it with `format long`.")
    _split_dashed_pairs(display)


def _unfence(display: Display) -> None:
    lines = display.text.split("\n")
    fences = [i for i, line in enumerate(lines) if re.fullmatch(r"\s*(```|~~~)[`~]*[\w-]*\s*", line)]
    if len(fences) > 2:
        raise MemconError("It has several fenced blocks. Keep the one that holds the network.")
    if len(fences) == 2:
        _keep(display, lines, fences[0] + 1, fences[1], marks=2)


def _keep(display: Display, lines: list[str], first: int, end: int, marks: int = 0) -> None:
    if prose := sum(bool(line.strip()) for line in lines[:first] + lines[end:]) - marks:
        display.notes.append(f"skipped {counted(prose, 'line')} of text around the table")
    display.text = "\n" * first + "\n".join(lines[first:end])


def _without_rules(display: Display) -> None:
    lines = display.text.translate(str.maketrans("│┆║", "|||")).split("\n")
    rules = [i for i, line in enumerate(lines) if _RULE.fullmatch(line) or _TYPES.fullmatch(line)]
    barred = [i for i, line in enumerate(lines) if "|" in line]
    if any("|" in lines[i] for i in rules):
        if any(not line.strip() for line in lines[barred[0] : barred[-1]]) and sum("|" in lines[i] for i in rules) > 1:
            raise MemconError("It has several tables. Keep the one that holds the network.")
        display.delimiter = "|"
    for i in rules:
        lines[i] = ""
    if display.delimiter:
        lines = [re.sub(r"(^|\|) *(\*\*|`)([^|]*?)\2 *(?=\||$)", r"\1\3", line) for line in lines]
        # A row may begin with # or a gap. The bar in front of it is dropped with the table's indent.
        lines = ["|" + line if line.lstrip().find("|") > 0 else line for line in lines]
        _keep(display, lines, barred[0], barred[-1] + 1)
    else:
        display.text = "\n".join(lines)


def _join_column_blocks(display: Display) -> None:
    """Put together a wide matrix that MATLAB has printed a few columns at a time."""
    lines = display.text.split("\n")
    marks = [i for i, line in enumerate(lines) if _COLUMNS.fullmatch(line)]
    blocks = [
        [i for i in range(mark + 1, end) if lines[i].strip()] for mark, end in zip(marks, [*marks[1:], len(lines)])
    ]
    if len({len(block) for block in blocks}) > 1:
        raise MemconError("Its blocks of columns have different numbers of rows. Copy the whole display.")
    joined = lines[: marks[0]] + [""] * (len(lines) - marks[0])
    for parts in zip(*blocks):
        joined[parts[0]] = " ".join(lines[i] for i in parts)
    display.text = "\n".join(joined)


def _add_corner(display: Display) -> None:
    """Rewrite a table whose heading R or pandas has indented over the rows' labels, perhaps in several blocks."""
    lines = display.text.split("\n")
    places = [i for i, line in enumerate(lines) if line.strip() and line[0] != "#"]
    rows = _joined_blocks([split(lines[i].removesuffix("\\"), SPACE) for i in places])
    if rows and not re.search(r"[,;|\t]", lines[places[0]]):
        for i, row in zip(places, chain(rows, repeat([]))):
            lines[i] = "\t".join(map(in_quotes, row))
        display.text, display.delimiter = "\n".join(lines), "tab"


def _joined_blocks(rows: list[list[str]]) -> list[list[str]]:
    """Blocks of a heading over the same labelled rows, side by side under an empty corner. Empty if they are none."""
    if len(rows) < 3 or not all(rows):
        return []
    labels = column(rows, 0)
    period = next((k for k in range(3, len(rows) - 2) if labels[k + 1 : k + 3] == labels[1:3]), len(rows))
    joined = [[""], *([label] for label in labels[1:period])]
    for start in range(0, len(rows), period):
        heading, *body = rows[start : start + period]
        if column(body, 0) != labels[1:period] or set(map(len, body)) != {len(heading) + 1}:
            return []
        for row, cells in zip(joined, [["", *heading], *body]):
            row += cells[1:]
    return joined


def _split_dashed_pairs(display: Display) -> None:
    """Rewrite words such as 1-2 2-3 as a link on each line, unless one recurs, as it would if they were names."""
    if not _DASHED.match(display.text.lstrip()[:200]):
        return
    words = re.findall(r"[^\s,;]+", display.text)
    pairs = [_DASHED.fullmatch(word) for word in words]
    one_link = len(words) == 2 and "\n" not in display.text.strip()
    parts = [pair.groups() for pair in pairs if pair]
    ends = [end for part in parts for end in part[::2]]
    names = one_link and (len(set(ends)) == 4 or len(set(map(str.isdigit, ends))) > 1)
    if len(parts) == len(words) == len(set(words)) and not names:
        display.text = "\n".join(map(" ".join, parts))
