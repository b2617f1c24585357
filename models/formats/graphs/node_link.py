"""Node-link JSON, as networkx, d3, vis.js and Cytoscape write it."""

from typing import Any

from memcon.models.formats.graphs.records import LinkRecord, Records, node_id
from memcon.models.networks.links import Links
from memcon.models.networks.options import ReadOptions
from memcon.models.support.errors import MemconError

_WRAPPERS = ("data", "attributes", "metadata", "properties")


def is_node_link(document: Any) -> bool:
    if isinstance(document, list):
        return bool(document) and isinstance(document[0], dict)
    return bool({"links", "edges", "elements", "graph"} & set(_fields(document)))


def document_links(document: Any, options: ReadOptions) -> Links:
    graph = _fields({"links": document} if isinstance(document, list) else document)
    for wrapper in ("elements", "graph"):
        if not {"links", "edges"} & set(graph) and isinstance(graph.get(wrapper), dict):
            graph |= _fields(graph[wrapper])
    lists = [graph[key] for key in ("links", "edges") if graph.get(key)] or [graph.get("links", graph.get("edges"))]
    nodes = graph.get("nodes") or []
    nodes = [_fields(value) | {"id": key} for key, value in nodes.items()] if isinstance(nodes, dict) else nodes
    if not isinstance(lists[0], list) or not isinstance(nodes, list) or lists[0] != lists[-1]:
        raise MemconError(
            "The JSON has no single list called 'links' or 'edges'. Convert it to node-link JSON, as "
            "networkx.node_link_data writes it."
        )
    directed = str(graph.get("directed")).strip().lower() in ("true", "1", "yes")
    records = Records()
    records.links = [
        _link(f"Link {i}", entry, directed, listed=isinstance(document, list)) for i, entry in enumerate(lists[0], 1)
    ]
    fields = [_fields(node) if isinstance(node, dict) else {"id": node} for node in nodes]
    ends = {node_id(end, link.place) for link in records.links for end in (link.tail, link.head)}
    ids, by_position = _identities(fields, ends)
    for i, (identity, node) in enumerate(zip(ids, fields), 1):
        records.add_node(f"Node {i}", identity, node.get("label", node.get("name")))
    if by_position:
        for link in records.links:
            link.tail, link.head = (ids[int(node_id(end, link.place))] for end in (link.tail, link.head))
    links = records.finish(options)
    links.notes += ["the links name nodes by position"] if by_position else []
    return links


def _identities(nodes: list[dict[str, Any]], ends: set[str]) -> tuple[list[Any], bool]:
    """The nodes' ids, and whether the links count positions in the list instead of naming those ids."""
    positions = [str(i) for i in range(len(nodes))]
    for key in ("id", "key", "name", "label"):
        if any(key in node for node in nodes):
            ids = [node.get(key) for node in nodes]
            known = {node_id(identity, "A node") for identity in ids if identity not in (None, "")}
            if ends <= known or (key == "id" and (ends & known or not ends <= set(positions))):
                return ids, False
            if key == "id":
                return ids, True
            if ends & known and not ends <= set(positions):
                return ids, False
    return positions, False


def _link(place: str, entry: Any, directed: bool, *, listed: bool) -> LinkRecord:
    # A bare list of lists could as well be a matrix, so short forms count only under 'links' or 'edges'.
    if isinstance(entry, list | tuple) and len(entry) in (2, 3) and not listed:
        extra = entry[2] if len(entry) == 3 else {}
        return LinkRecord(place, entry[0], entry[1], directed, extra if isinstance(extra, dict) else {"weight": extra})
    if not isinstance(entry, dict):
        raise MemconError(
            f"{place} is not an object with a 'source' and a 'target'. Convert the file to node-link JSON."
        )
    fields = _fields(entry)
    ends = (fields.get(key, fields.get(other)) for key, other in (("source", "from"), ("target", "to")))
    tail, head = (end.get("id", end.get("index")) if isinstance(end, dict) else end for end in ends)
    return LinkRecord(place, tail, head, directed, fields)


def _fields(entry: Any) -> dict[str, Any]:
    """An object's fields with keys in lower case, and with those of a nested object such as `data`."""
    if not isinstance(entry, dict):
        return {}
    fields = {str(key).strip().lower(): value for key, value in entry.items()}
    return _fields(next((fields[key] for key in _WRAPPERS if key in fields), None)) | fields
