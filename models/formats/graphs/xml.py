"""GraphML and GEXF. Namespaces are ignored, since exporters misspell them; entities are refused."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.sax import ContentHandler, SAXParseException

from defusedxml import DefusedXmlException
from defusedxml.expatreader import create_parser

from memcon.models.formats.graphs.records import LinkRecord, Records
from memcon.models.networks.links import Links
from memcon.models.networks.options import ReadOptions
from memcon.models.support.errors import MemconError
from memcon.models.support.storage import check_nesting


@dataclass(slots=True)
class _Element:
    tag: str
    attributes: dict[str, str]
    place: str
    text: str = ""
    children: list["_Element"] = field(default_factory=list)

    def named(self, tag: str) -> list["_Element"]:
        return [child for child in self.children if child.tag == tag]

    def descendants(self) -> Iterator["_Element"]:
        for child in self.children:
            yield child
            if child.tag != "data":
                yield from child.descendants()

    def word(self, attribute: str) -> str:
        return self.attributes.get(attribute, "").strip().lower()


class _TreeBuilder(ContentHandler):
    def __init__(self, parser: Any) -> None:
        super().__init__()
        self.parser, self.open = parser, [_Element("", {}, "")]

    def startElement(self, name: str, attrs: Any) -> None:
        check_nesting(len(self.open))
        attributes = {key.lower(): value for key, value in attrs.items()}
        element = _Element(name.rpartition(":")[2].lower(), attributes, f"Line {self.parser.getLineNumber()}")
        self.open[-1].children.append(element)
        self.open.append(element)

    def endElement(self, name: str) -> None:
        self.open.pop()

    def characters(self, content: str) -> None:
        if self.open[-1].tag in ("data", "default") and len(self.open[-1].text) < 1000:
            self.open[-1].text += content


def read_graphml(text: str, options: ReadOptions) -> Links:
    root, graph = _root_and_graph(text)
    records, names = Records(), {}
    for key in root.named("key"):
        name = names[key.attributes.get("id")] = key.attributes.get("attr.name", key.attributes.get("id", ""))
        if key.word("for") in ("edge", "all", "") and key.named("default") and key.named("default")[0].text.strip():
            records.defaults[name] = key.named("default")[0].text
    for element in graph.descendants():
        keyed = ((data.attributes.get("key", ""), data.text) for data in element.named("data"))
        values = {names.get(key, key): value for key, value in keyed}
        if element.tag == "hyperedge":
            raise MemconError(f"{element.place} has a hyperedge, and a link joins two nodes. Replace it by edges.")
        # A node that holds a graph is a group in a drawing.
        if element.tag == "node" and not element.named("graph"):
            records.add_node(element.place, element.attributes.get("id"), values.get("label", values.get("name")))
        elif element.tag == "edge":
            directed = element.word("directed") or graph.word("edgedefault")
            records.links.append(_link(element, directed in ("true", "1", "directed"), values))
    return records.finish(options)


def read_gexf(text: str, options: ReadOptions) -> Links:
    _, graph = _root_and_graph(text)
    records, names = Records(), {}
    for group in graph.named("attributes"):
        for attribute in group.named("attribute") if group.word("class") == "edge" else ():
            name = names[attribute.attributes.get("id")] = attribute.attributes.get("title", "")
            for default in attribute.named("default"):
                records.defaults[name] = default.text
    for element in graph.descendants():
        if element.tag == "node":
            records.add_node(element.place, element.attributes.get("id"), element.attributes.get("label"))
        elif element.tag == "edge":
            values = {}
            for value in (child.attributes for child in element.descendants() if child.tag == "attvalue"):
                key = value.get("for", value.get("id", ""))
                if "start" in value and names.get(key, key).lower() == "weight" and options.weight:
                    raise MemconError(
                        f"{element.place} has a weight that changes in time. Export one moment, or use --unweighted."
                    )
                values[names.get(key, key)] = value.get("value")
            values |= {key: element.attributes[key] for key in ("weight",) if key in element.attributes}
            records.links.append(
                _link(element, (element.word("type") or graph.word("defaultedgetype")) == "directed", values)
            )
    return records.finish(options)


def _link(element: _Element, directed: bool, values: dict[str, Any]) -> LinkRecord:
    own = {key: value for key, value in element.attributes.items() if key in ("weight", "value")}
    return LinkRecord(
        element.place, element.attributes.get("source"), element.attributes.get("target"), directed, own | values
    )


def _root_and_graph(text: str) -> tuple[_Element, _Element]:
    parser = create_parser()
    # A document type may name a file or an address. It is allowed to stand, and is never fetched.
    parser.forbid_external = False
    parser.setFeature("http://xml.org/sax/features/external-general-entities", False)
    builder = _TreeBuilder(parser)
    parser.setContentHandler(builder)
    try:
        # The text is decoded already, so its declaration, which may name another encoding, has to go.
        parser.feed(re.sub(r"\A(\s*)<\?xml[^>]*>", r"\1", text).encode(errors="replace"))
        parser.close()
    except SAXParseException as error:
        raise MemconError(
            f"Line {error.getLineNumber()} is not valid XML ({error.getMessage()}). Mend it or export it again."
        ) from None
    except DefusedXmlException:
        raise MemconError(
            "It defines XML entities, which memcon never expands. Export it again without them."
        ) from None
    root = builder.open[0].children[0]
    graphs = root.named("graph")
    if len(graphs) != 1:
        raise MemconError(f"It holds {len(graphs)} <graph> elements. Give a file with exactly one.")
    return root, graphs[0]
