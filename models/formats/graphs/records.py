"""Nodes and links with attributes, as GraphML, GEXF, GML and JSON list them."""

import unicodedata
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np

from memcon.models.formats.numbers import parse_weights
from memcon.models.formats.shares import parse_survey
from memcon.models.networks.links import Links
from memcon.models.networks.options import ReadOptions
from memcon.models.support.errors import MemconError, counted, quoted


@dataclass
class LinkRecord:
    place: str
    """Where it stands in the file, such as "Line 12"."""
    tail: Any
    head: Any
    directed: bool
    attributes: dict[str, Any] = field(default_factory=dict)


class Records:
    """Collects a file's nodes and links, and turns them into `Links`."""

    def __init__(self) -> None:
        self.labels: dict[str, str] = {}
        self.links: list[LinkRecord] = []
        self.defaults: dict[str, Any] = {}

    def add_node(self, place: str, identity: Any, label: Any = None) -> str:
        name = node_id(identity, place)
        if name in self.labels:
            raise MemconError(f"{place} declares the node {quoted(name)} a second time. Give each node its own id.")
        self.labels[name] = name if label in (None, "") else str(label)
        return name

    def finish(self, options: ReadOptions) -> Links:
        index = {name: i for i, name in enumerate(self.labels)}
        ends = []
        for link in self.links:
            for end in (node_id(link.tail, link.place), node_id(link.head, link.place)):
                if self.labels and end not in index:
                    raise MemconError(
                        f"{link.place} links to the node {quoted(end)}, which is not declared. Mend its id."
                    )
                ends.append(index.setdefault(end, len(index)))
        labels = list(self.labels.values())
        tails, heads = np.array(ends, dtype=int).reshape(-1, 2).T
        links = Links(list(index), tails, heads, directed=np.array([link.directed for link in self.links], dtype=bool))
        links.labels = labels if labels and labels != links.nodes else None
        offered = dict.fromkeys(chain(self.defaults, *(link.attributes for link in self.links)))
        if name := options.weight_name(offered):
            spellings = [name, *(other for other in offered if other != name and other.casefold() == name.casefold())]
            values = [
                next(
                    (_text(link.attributes[key]) for key in spellings if key in link.attributes),
                    self.defaults.get(name),
                )
                for link in self.links
            ]
            if (missing := sum(value is None for value in values)) and options.weight:
                links.notes.append(f"gave weight 1 to {counted(missing, 'link')} without {quoted(name)}")
            cells = ["1" if value is None else str(value).strip() for value in values]
            links.weights = parse_weights(cells, lambda i: self.links[i].place, options)
        if name := options.survey_name(offered):
            cells = [_text(link.attributes.get(name, self.defaults.get(name))).strip() for link in self.links]
            links.survey = parse_survey(name, cells, lambda i: self.links[i].place, options)
        links.heeded |= {"weight", "decimal"}
        return links


def _text(value: Any) -> str:
    """A weight that is there and empty is a fault, unlike one that is left out."""
    return "" if value is None else str(value)


def node_id(value: Any, place: str) -> str:
    """An id as text, so that 1, 1.0 and "1" are one node."""
    if value is None or isinstance(value, dict) or value == "":
        raise MemconError(f"{place} lacks a node id. Every node needs an id, and every link a source and a target.")
    text = str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
    return unicodedata.normalize("NFC", text.encode(errors="backslashreplace").decode().strip())
