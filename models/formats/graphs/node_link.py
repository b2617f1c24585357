"""Node-link JSON, as networkx, d3, vis.js and Cytoscape write it."""

from typing import Any

from memcon.models.formats.graphs.records import LinkRecord, Records, node_id
from memcon.models.networks.links import Links
from memcon.models.networks.options import ReadOptions
from memcon.models.support.errors import MemconError

_WRAPPERS = ("data", "attributes", "metadata", "properties")
_USUAL_IDS = ("id", "key", "name", "label")


def is_node_link(document: Any) -> bool:
    if isinstance(document, list):
        return bool(document) and isinstance(document[0], dict)
    return bool({"links", "edges", "elements", "graph"} & set(_fields(document)))


def document_links(document: Any, options: ReadOptions) -> Links:
    entries, nodes, directed = _lists(document)
    listed = [
        _link(f"Link {i}", each, directed, listed=isinstance(document, list)) for i, each in enumerate(entries, 1)
    ]
    _name_ends(listed, nodes)
    ends = {node_id(end, link.place) for link in listed for end in (link.tail, link.head)}
    ids, by_position = _identities(nodes, ends)
    records = Records(links=listed)
    for i, (identity, node) in enumerate(zip(ids, nodes), 1):
        records.add_node(f"Node {i}", identity, node.get("label", node.get("name")))
    for link in listed if by_position else ():
        link.tail, link.head = (ids[int(node_id(end, link.place))] for end in (link.tail, link.head))
    links = records.finish(options)
    if by_position:
        links.notes.append("the links name nodes by position")
    return links


def _lists(document: Any) -> tuple[list[Any], list[dict[str, Any]], bool]:
    """A document's links, the fields of its nodes, and whether it says that it is directed."""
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
    return lists[0], list(map(_node, nodes)), directed


def _node(entry: Any) -> dict[str, Any]:
    """A node's fields. Its id may be in an object of any name within it."""
    fields = _fields(entry) if isinstance(entry, dict) else {"id": entry}
    return fields | {f"{key}.{name}": value for key in fields for name, value in _fields(fields[key]).items()}


def _name_ends(links: list[LinkRecord], nodes: list[dict[str, Any]]) -> None:
    """Replace an end that is an object by its id, or else by the field that tells most ends apart."""
    objects = [_fields(end) for link in links for end in (link.tail, link.head) if isinstance(end, dict)]
    if not objects:
        return
    known = {key: _values(nodes, key) for key in objects[0]}
    key = max(
        known, default="id", key=lambda key: (len(_values(objects, key) & known[key]), len(_values(objects, key)))
    )
    for link in links:
        link.tail, link.head = (
            end.get("id", end.get("index", _fields(end).get(key))) if isinstance(end, dict) else end
            for end in (link.tail, link.head)
        )


def _identities(nodes: list[dict[str, Any]], ends: set[str]) -> tuple[list[Any], bool]:
    """The nodes' ids, which are the field whose values the ends use; and whether the ends count positions instead."""
    positions = [str(i) for i in range(len(nodes))]
    keys = [key for key in _USUAL_IDS if any(key in node for node in nodes)]
    if ends <= set(positions):
        # Any field of small numbers could match these ends by chance, so only the usual ones count.
        if "id" in keys:
            return [node.get("id") for node in nodes], bool(ends) and not ends & _values(nodes, "id")
        keys = [key for key in keys if ends <= _values(nodes, key)]
    else:
        keys += [key for node in nodes[:1] for key in node if len(_values(nodes, key)) == len(nodes)]
    key = max(keys, default=None, key=lambda key: len(ends & _values(nodes, key)))
    return positions if key is None else [node.get(key) for node in nodes], False


def _values(objects: list[dict[str, Any]], key: str) -> set[str]:
    """The values of one field that could be ids, as text."""
    values = (each.get(key) for each in objects)
    return {node_id(value, "A node") for value in values if value not in (None, "") and not isinstance(value, dict)}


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
    tail, head = fields.get("source", fields.get("from")), fields.get("target", fields.get("to"))
    return LinkRecord(place, tail, head, directed, fields)


def _fields(entry: Any) -> dict[str, Any]:
    """An object's fields with keys in lower case, and with those of a nested object such as `data`."""
    if not isinstance(entry, dict):
        return {}
    fields = {str(key).strip().lower(): value for key, value in entry.items()}
    return _fields(next((fields[key] for key in _WRAPPERS if key in fields), None)) | fields
