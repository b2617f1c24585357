"""Pajek .net files. An empty *Arcs section does not make a network directed."""

import html
import re

import numpy as np

from memcon.models.formats.numbers import parse_weights
from memcon.models.formats.tables.cells import SPACE, split
from memcon.models.networks.links import Links
from memcon.models.networks.network import check_counts
from memcon.models.networks.options import ReadOptions
from memcon.models.support.errors import MemconError, quoted

NAMED_BY_LABEL = "% The labels are the nodes' ids."
"""The comment by which memcon's own files say that their labels are the names, since Pajek's ids are 1…N."""

_SECTIONS = ("*network", "*vertices", "*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix", "*partition", "*vector")
Entry = tuple[int, int, str, bool, int]
"""A link's two vertices, its weight, whether it is an arc, and its line."""


def read_pajek(text: str, options: ReadOptions) -> Links:
    size, first_mode, section, matrix_row = 0, 0, "", 0
    labels: dict[int, str] = {}
    entries: list[Entry] = []
    for line, content in enumerate(text.split("\n"), 1):
        words = split(content, SPACE)
        if not words or words[0].startswith(("%", "#")):
            continue
        if words[0].startswith("*"):
            section = _section(words[0], line, size)
            if section == "*vertices" and size:
                break  # partitions and vectors follow, each with its own list of vertices
            size, first_mode = _sizes(words, line) if section == "*vertices" else (size, first_mode)
        elif section == "*vertices":
            labels[_vertex(words[0], line, size)] = html.unescape("".join(words[1:2]))
        elif section == "*matrix" and len(words) == size - first_mode and matrix_row < (first_mode or size):
            row = enumerate(words, first_mode)
            entries += [(matrix_row, i, word, not first_mode, line) for i, word in row if word != "0"]
            matrix_row += 1
        else:
            entries += _listed(content, section, line, size)
    if 0 < matrix_row < (first_mode or size):
        raise MemconError(f"The *Matrix section has {matrix_row} rows for {first_mode or size} vertices. Complete it.")
    return _links(size, entries, labels, NAMED_BY_LABEL in text, options)


def _section(word: str, line: int, size: int) -> str:
    if word.lower() == "*network" and size:
        raise MemconError(f"Line {line} starts a second network. Give a file with one.")
    if word.lower() not in _SECTIONS:
        raise MemconError(f"Line {line} starts the unknown Pajek section {quoted(word)}. Use *Edges or *Arcs.")
    return word.lower()


def _sizes(words: list[str], line: int) -> tuple[int, int]:
    """The number of vertices; and in a two-mode network, of those of the first kind, which are its matrix's rows."""
    count, first_mode = [*words[1:], "", ""][:2]
    if not re.fullmatch(r"\d{1,30}", count, re.ASCII):
        raise MemconError(f"Line {line} must give the number of vertices, as in `*Vertices 34`.")
    check_counts(int(count))
    return int(count), _vertex(first_mode, line, int(count)) + 1 if first_mode.isdigit() and first_mode != "0" else 0


def _vertex(word: str, line: int, size: int) -> int:
    if not re.fullmatch(r"\d{1,9}", word, re.ASCII) or not 1 <= int(word) <= size:
        raise MemconError(f"Line {line} has {quoted(word)} where a vertex from 1 to {size} belongs. Mend it.")
    return int(word) - 1


def _listed(content: str, section: str, line: int, size: int) -> list[Entry]:
    """The links on one line of a section of arcs or edges."""
    (first, *others), weight = split(content, SPACE), "1"
    if not section.endswith("list"):
        if section not in ("*arcs", "*edges") or not others:
            raise MemconError(f"Line {line} does not fit its Pajek section: {quoted(content)}. Mend or remove it.")
        # After the two ends comes a weight, or a drawing attribute such as `c Blue`.
        styled = len(others) == 1 or (len(others) > 2 and others[1].isalpha())
        others, weight = others[:1], "1" if styled else others[1]
    return [(_vertex(first, line, size), _vertex(end, line, size), weight, "arcs" in section, line) for end in others]


def _links(size: int, entries: list[Entry], labels: dict[int, str], by_label: bool, options: ReadOptions) -> Links:
    tails, heads, weights, arcs, lines = zip(*entries) if entries else ((),) * 5
    links = Links(range(1, size + 1), np.array(tails), np.array(heads), directed=np.array(arcs, dtype=bool))
    options.weight_name(["weight"])
    links.weights = parse_weights(weights, lambda i: f"Line {lines[i]}", options)
    links.heeded |= {"weight", "decimal"}
    if labels:
        links.labels = [labels.get(i, str(i + 1)) for i in range(size)]
        if by_label and len(set(links.labels)) == size:
            links.nodes, links.labels = links.labels, None
    return links
