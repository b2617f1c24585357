"""GraphML and GEXF. Namespaces are ignored, since exporters misspell them; entities are refused."""

import re
from typing import Any
from xml.etree.ElementTree import Element, SubElement
from xml.sax import ContentHandler, SAXParseException

from defusedxml import DefusedXmlException
from defusedxml.expatreader import create_parser

from memcon.models.formats.graphs.records import LinkRecord, Records
from memcon.models.networks.links import Links
from memcon.models.networks.options import ReadOptions
from memcon.models.support.errors import MemconError
from memcon.models.support.storage import check_nesting

_PLACE = " line"


class _TreeBuilder(ContentHandler):
    """Builds elements with plain names in lower case. Each has its line as the attribute `_PLACE`."""

    def __init__(self, parser: Any) -> None:
        super().__init__()
        self.parser, self.open = parser, [Element("")]

    def startElement(self, name: str, attrs: Any) -> None:
        check_nesting(len(self.open))
        attributes = {key.lower(): value for key, value in attrs.items()}
        attributes[_PLACE] = f"Line {self.parser.getLineNumber()}"
        # What a drawing program keeps inside <data> is no part of the graph.
        parent = Element("") if self.open[-1].tag == "data" else self.open[-1]
        self.open.append(SubElement(parent, name.rpartition(":")[2].lower(), attributes))

    def endElement(self, name: str) -> None:
        self.open.pop()

    def characters(self, content: str) -> None:
        if self.open[-1].tag in ("data", "default") and len(text := self.open[-1].text or "") < 1000:
            self.open[-1].text = text + content


def read_graphml(text: str, options: ReadOptions) -> Links:
    root, graph = _root_and_graph(text)
    records, names = Records(), {}
    for key in root.findall("key"):
        name = names[key.get("id")] = key.get("attr.name", key.get("id", ""))
        if _word(key, "for") in ("edge", "all", "") and key.findtext("default", "").strip():
            records.defaults[name] = key.findtext("default")
    for element in graph.iter():
        place = element.attrib[_PLACE]
        values = {names.get(data.get("key", ""), data.get("key", "")): data.text for data in element.findall("data")}
        if element.tag == "hyperedge":
            raise MemconError(f"{place} has a hyperedge, and a link joins two nodes. Replace it by edges.")
        # A node that holds a graph is a group in a drawing.
        if element.tag == "node" and not element.findall("graph"):
            records.add_node(place, element.get("id"), values.get("label", values.get("name")))
        elif element.tag == "edge":
            directed = _word(element, "directed") or _word(graph, "edgedefault")
            records.links.append(_link(element, directed in ("true", "1", "directed"), values))
    return records.finish(options)


def read_gexf(text: str, options: ReadOptions) -> Links:
    _, graph = _root_and_graph(text)
    records, names = Records(), {}
    for group in graph.findall("attributes"):
        for attribute in group.findall("attribute") if _word(group, "class") == "edge" else ():
            name = names[attribute.get("id")] = attribute.get("title", "")
            for default in attribute.findall("default"):
                records.defaults[name] = default.text
    for node in graph.iter("node"):
        records.add_node(node.attrib[_PLACE], node.get("id"), node.get("label"))
    for edge in graph.iter("edge"):
        values = {}
        for value in edge.iter("attvalue"):
            key = value.get("for", value.get("id", ""))
            if "start" in value.attrib and names.get(key, key).lower() == "weight" and options.weight:
                raise MemconError(
                    f"{edge.get(_PLACE)} has a weight that changes in time. Export one moment, or use --unweighted."
                )
            values[names.get(key, key)] = value.get("value")
        if "weight" in edge.attrib:
            values["weight"] = edge.get("weight")
        direction = _word(edge, "type") or _word(graph, "defaultedgetype")
        records.links.append(_link(edge, direction == "directed", values))
    return records.finish(options)


def _word(element: Element, attribute: str) -> str:
    return element.get(attribute, "").strip().lower()


def _link(edge: Element, directed: bool, values: dict[str, Any]) -> LinkRecord:
    own = {key: value for key, value in edge.items() if key in ("weight", "value")}
    return LinkRecord(edge.attrib[_PLACE], edge.get("source"), edge.get("target"), directed, own | values)


def _root_and_graph(text: str) -> tuple[Element, Element]:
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
        line, fault = error.getLineNumber(), error.getMessage()
        raise MemconError(f"Line {line} is not valid XML ({fault}). Mend it or export it again.") from None
    except DefusedXmlException:
        raise MemconError(
            "It defines XML entities, which memcon never expands. Export it again without them."
        ) from None
    graphs = builder.open[0][0].findall("graph")
    if len(graphs) != 1:
        raise MemconError(f"It holds {len(graphs)} <graph> elements. Give a file with exactly one.")
    return builder.open[0][0], graphs[0]
