"""Nodes and links with attributes, as GraphML, GEXF, GML and JSON list them."""

import unicodedata
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from memcon.models.formats.attributes import add_attributes
from memcon.models.networks.links import Links
from memcon.models.networks.options import ReadOptions
from memcon.models.support.errors import MemconError, quoted


@dataclass
class LinkRecord:
    """A link as a file has it. `place` says where, such as "Line 12"."""

    place: str
    tail: Any
    head: Any
    directed: bool
    attributes: dict[str, Any] = field(default_factory=dict)


@dataclass
class Records:
    """Collects a file's nodes and links, and turns them into `Links`. `defaults` stand in for missing attributes."""

    labels: dict[str, str] = field(default_factory=dict)
    links: list[LinkRecord] = field(default_factory=list)
    defaults: dict[str, Any] = field(default_factory=dict)

    def add_node(self, place: str, identity: Any, label: Any) -> None:
        name = node_id(identity, place)
        if name in self.labels:
            raise MemconError(f"{place} declares the node {quoted(name)} a second time. Give each node its own id.")
        self.labels[name] = name if label in (None, "") else str(label)

    def finish(self, options: ReadOptions) -> Links:
        index = {name: i for i, name in enumerate(self.labels)}
        named = [(link.place, node_id(end, link.place)) for link in self.links for end in (link.tail, link.head)]
        for place, end in named:
            if self.labels and end not in index:
                raise MemconError(f"{place} links to the node {quoted(end)}, which is not declared. Mend its id.")
        ends = [index.setdefault(end, len(index)) for _, end in named]
        labels = list(self.labels.values())
        tails, heads = np.array(ends, dtype=int).reshape(-1, 2).T
        links = Links(list(index), tails, heads, directed=np.array([link.directed for link in self.links], dtype=bool))
        links.labels = labels if labels and labels != links.nodes else None
        attributes = [self.defaults | link.attributes for link in self.links]
        add_attributes(links, attributes, lambda i: self.links[i].place, options)
        links.heeded.add("decimal")
        return links


def node_id(value: Any, place: str) -> str:
    """An id as text, so that 1, 1.0 and "1" are one node."""
    if value is None or isinstance(value, dict) or value == "":
        raise MemconError(f"{place} lacks a node id. Every node needs an id, and every link a source and a target.")
    text = str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
    return unicodedata.normalize("NFC", text.encode(errors="backslashreplace").decode().strip())
