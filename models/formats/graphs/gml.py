"""GML, read by id. networkx's reader needs unique labels and no repeated link, which many published files lack."""

import html
import re
from typing import Any

from memcon.models.formats.graphs.records import LinkRecord, Records
from memcon.models.networks.links import Links
from memcon.models.networks.options import ReadOptions
from memcon.models.support.errors import MemconError, quoted
from memcon.models.support.storage import check_nesting

_TOKEN = re.compile(r'\n|#[^\n]*|"[^"]*"|[][]|[^]["\s]+|"')
Entry = tuple[str, Any, str]
"""A key, its text or list of entries, and where it stands."""


def read_gml(text: str, options: ReadOptions) -> Links:
    graphs = [value for key, value, _ in _parse(text) if key.lower() == "graph" and isinstance(value, list)]
    if len(graphs) != 1:
        raise MemconError(f"It holds {len(graphs)} GML graphs. Give a file with exactly one `graph [ … ]`.")
    records = Records()
    directed = any(key.lower() == "directed" and str(value).lower() in ("1", "true") for key, value, _ in graphs[0])
    for kind, entries, place in graphs[0]:
        if kind.lower() in ("node", "edge") and isinstance(entries, list):
            values = {key: value for key, value, _ in entries if isinstance(value, str)}
            lower = {key.lower(): value for key, value in values.items()}
            if kind.lower() == "edge":
                records.links.append(LinkRecord(place, lower.get("source"), lower.get("target"), directed, values))
            elif lower.get("isgroup") != "1":
                records.add_node(place, lower.get("id"), lower.get("label"))
    return records.finish(options)


def _parse(text: str) -> list[Entry]:
    stack: list[list[Entry]] = [[]]
    key, line = None, 1
    for token in (match[0] for match in _TOKEN.finditer(text)):
        if token == "\n" or token[0] == "#":
            pass
        elif key is None and token == "]" and len(stack) > 1:
            stack.pop()
        elif key is None and (token[0].isalpha() or token[0] == "_"):
            key = token
        elif key is None or token in ("]", '"'):
            raise MemconError(
                f"Line {line} is not valid GML: {quoted(token)} is out of place. Mend it or export it again."
            )
        else:
            value: Any = [] if token == "[" else html.unescape(token.strip('"'))
            stack[-1].append((key, value, f"Line {line}"))
            key = None
            if token == "[":
                check_nesting(len(stack))
                stack.append(value)
        line += token.count("\n")
    if len(stack) > 1 or key is not None:
        raise MemconError(
            f"Line {line} ends the GML in the middle of a list, so the file is cut short. Fetch it again."
        )
    return stack[0]
