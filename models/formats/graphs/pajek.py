"""Pajek .net files. An empty *Arcs section does not make a network directed."""

import html
import re

import numpy as np

from memcon.models.formats.numbers import is_number, parse_weights
from memcon.models.formats.tables.cells import SPACE, split
from memcon.models.networks.links import Links
from memcon.models.networks.network import check_counts
from memcon.models.networks.options import ReadOptions
from memcon.models.support.errors import MemconError, quoted

NAMED_BY_LABEL = "% The labels are the nodes' ids."
"""Pajek's ids are 1…N, so a file that memcon writes keeps the user's names as labels and says so."""


def read_pajek(text: str, options: ReadOptions) -> Links:
    size, first_mode, section, matrix_row = 0, 0, "", 0
    labels: dict[int, str] = {}
    entries: list[tuple[int, int, str, bool, int]] = []

    def node(word: str, line: int) -> int:
        if not re.fullmatch(r"\d{1,9}", word, re.ASCII) or not 1 <= int(word) <= size:
            raise MemconError(f"Line {line} has {quoted(word)} where a vertex from 1 to {size} belongs. Mend it.")
        return int(word) - 1

    for line, content in enumerate(text.split("\n"), 1):
        words = split(content, SPACE)
        if not words or words[0].startswith(("%", "#")):
            continue
        if words[0].startswith("*"):
            section = words[0].lower()
            if section == "*vertices":
                if size:
                    break  # partitions and vectors follow, each with its own list of vertices
                if len(words) < 2 or not re.fullmatch(r"\d{1,30}", words[1], re.ASCII):
                    raise MemconError(f"Line {line} must give the number of vertices, as in `*Vertices 34`.")
                size = int(words[1])
                check_counts(size)
                # A two-mode network's matrix has a row for each vertex of one kind, and a column for each of the other.
                first_mode = (
                    node(words[2], line) + 1 if len(words) > 2 and words[2].isdigit() and words[2] != "0" else 0
                )
            elif section == "*network" and size:
                raise MemconError(f"Line {line} starts a second network. Give a file with one.")
            elif section not in (
                "*network",
                "*arcs",
                "*edges",
                "*arcslist",
                "*edgeslist",
                "*matrix",
                "*partition",
                "*vector",
            ):
                raise MemconError(
                    f"Line {line} starts the unknown Pajek section {quoted(words[0])}. Use *Edges or *Arcs."
                )
        elif section == "*vertices":
            labels[node(words[0], line)] = html.unescape("".join(words[1:2]))
        elif section == "*matrix" and len(words) == size - first_mode and matrix_row < (first_mode or size):
            row = enumerate(words, first_mode)
            entries += [(matrix_row, i, word, not first_mode, line) for i, word in row if word != "0"]
            matrix_row += 1
        elif section.endswith("list"):
            entries += [
                (node(words[0], line), node(word, line), "1", section == "*arcslist", line) for word in words[1:]
            ]
        elif section in ("*arcs", "*edges") and len(words) > 1:
            # After the two ends comes a weight, or a drawing attribute such as `c Blue`.
            styled = len(words) == 2 or (len(words) > 3 and words[2].isalpha() and not is_number(words[2]))
            entries.append(
                (node(words[0], line), node(words[1], line), "1" if styled else words[2], section == "*arcs", line)
            )
        else:
            raise MemconError(f"Line {line} does not fit its Pajek section: {quoted(content)}. Mend or remove it.")
    if 0 < matrix_row < (first_mode or size):
        raise MemconError(f"The *Matrix section has {matrix_row} rows for {first_mode or size} vertices. Complete it.")
    tails, heads, weights, arcs, lines = zip(*entries) if entries else ((),) * 5
    links = Links(range(1, size + 1), np.array(tails), np.array(heads), directed=np.array(arcs, dtype=bool))
    options.weight_name(["weight"])
    links.weights = parse_weights(weights, lambda i: f"Line {lines[i]}", options)
    links.heeded |= {"weight", "decimal"}
    if labels:
        links.labels = [labels.get(i, str(i + 1)) for i in range(size)]
        if NAMED_BY_LABEL in text and len(set(links.labels)) == size:
            links.nodes, links.labels = links.labels, None
    return links
