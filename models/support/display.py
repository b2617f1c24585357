"""How results show themselves in a notebook, and the sentences that are said of them."""

import html
from collections.abc import Callable, Sequence
from typing import Any

from memcon.models.support.errors import printable

explainers: list[Callable[[Any], str]] = []
"""Each gives a fuller display of a result, or none if it is not of its kind. They come from a layer above this one."""


class Displayed:
    """A value that has a display in a notebook, if an explainer gives one."""

    def _repr_html_(self) -> str | None:
        return next(filter(None, (explain(self) for explain in explainers)), None)


class Remark(str):
    """A sentence as the terminal shows it: a `fact`, and then a tip on flags, which other displays leave out.

    One that is `general` is true of nearly every result, and waits for --explain. One that is `brief` stands for those
    until then.
    """

    fact: str
    general: bool
    brief: bool

    def __new__(cls, fact: str, tip: str = "", *, general: bool = False, brief: bool = False) -> "Remark":
        remark = super().__new__(cls, f"{fact} {tip}".strip())
        remark.fact, remark.general, remark.brief = fact, general, brief
        return remark


def facts(sentences: Sequence[str]) -> list[str]:
    """The sentences without their tips on flags."""
    return [fact for each in sentences if (fact := each.fact if isinstance(each, Remark) else each)]


def escaped(text: str) -> str:
    """Jupyter would take text between two $ for LaTeX, but not if they are in different elements."""
    return html.escape(printable(text)).replace("$", "<span>$</span>")


def html_table(
    rows: Sequence[Sequence[str]],
    caption: str = "",
    *,
    headed: bool = False,
    before: Sequence[str] = (),
    after: Sequence[str] = (),
) -> str:
    """Each row starts with its label. If `headed`, the first row labels the columns."""

    def cell(text: str, tag: str) -> str:
        return f'<{tag} style="text-align: left">{escaped(text)}</{tag}>'

    body = "".join(
        f"<tr>{''.join(cell(text, 'td' if j and (i or not headed) else 'th') for j, text in enumerate(row))}</tr>"
        for i, row in enumerate(rows)
    )
    top, bottom = ("".join(f"<p>{escaped(each)}</p>" for each in said) for said in (before, after))
    title = f'<caption style="caption-side: top; text-align: left">{escaped(caption)}</caption>' if caption else ""
    return f"{top}<table>{title}{body}</table>{bottom}"
