"""The design file: one JSON object. docs/reference.md lists its keys."""

import json
import os
from typing import Any

from memcon.models.formats.archives import unpacked
from memcon.models.formats.decoding import decode
from memcon.models.support.errors import MemconError, finite_number
from memcon.models.support.storage import FilePath, parse_json, read_bytes, write_atomically
from memcon.models.uncertainty import LOSS_MODELS

FORMAT = 2
"""The latest. A file is written in the earliest that can describe it."""

_COUNTS = ("period", "delay", "nodes", "plain_period")
_FORMAT_2_KEYS = (*_COUNTS, "loss", "loss_model", "loss_proof", "drift", "max_weight", "channels", "plain_alpha")


def file_format(fields: dict[str, Any]) -> int:
    return 2 if any(key in fields for key in _FORMAT_2_KEYS) else 1


def write_design_file(path: FilePath, fields: dict[str, Any]) -> None:
    entries = {"format": file_format(fields)} | fields
    lines = (f"  {json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in entries.items())
    write_atomically(path, ("{\n" + ",\n".join(lines) + "\n}\n").encode())


def read_design_file(path: FilePath) -> dict[str, Any]:
    """The fields of a design file, with their types checked."""
    data = read_bytes(path)
    try:
        fields = parse_json(decode(unpacked(data, "").data)[0])
        later = isinstance(fields, dict) and type(fields.get("format")) is int and fields["format"] > FORMAT
        if not later:
            return _checked(fields)
    except MemconError as error:
        raise MemconError(
            f"{os.fspath(path)!r} is not a sound design file. {error} `memcon design -o FILE` writes one."
        ) from None
    raise MemconError(
        f"{os.fspath(path)!r} has format {fields['format']}, and this memcon reads up to format {FORMAT}. "
        "Upgrade memcon to open it."
    )


def _checked(fields: Any) -> dict[str, Any]:
    if not isinstance(fields, dict):
        raise MemconError("It holds no JSON object.")
    for key in ("format", "alpha", "theta"):
        if key not in fields:
            raise MemconError(f"The key '{key}' is missing.")
    if isinstance(fields["format"], bool) or fields["format"] not in range(1, FORMAT + 1):
        raise MemconError(f"'format' must be a whole number from 1 to {FORMAT}.")
    if not isinstance(fields["theta"], list) or not fields["theta"]:
        raise MemconError("'theta' must be a list of numbers.")
    if fields.get("memory", len(fields["theta"]) - 1) != len(fields["theta"]) - 1:
        raise MemconError("'theta' must have one more entry than 'memory' says.")
    if ("rate" in fields or "switching_rate" in fields) and "spectrum" not in fields:
        raise MemconError("It claims a rate, but the key 'spectrum' is missing.")
    bands = fields.get("spectrum", [])
    if not isinstance(bands, list) or not all(isinstance(band, list) and len(band) == 2 for band in bands):
        raise MemconError("'spectrum' must be a list of [lo, hi] pairs.")
    if "spectrum" in fields and "rate" not in fields:
        raise MemconError("The key 'rate' is missing.")
    for key in ("symmetric", "monotone", "survives_switching"):
        if not isinstance(fields.get(key, True), bool):
            raise MemconError(f"'{key}' must be true or false.")
    if fields.get("basis", "given") not in ("given", "proven", "probable"):
        raise MemconError("'basis' must be given, proven or probable.")
    links = fields.get("weights", [])
    if not isinstance(links, list) or not all(isinstance(link, list) and len(link) == 3 for link in links):
        raise MemconError("'weights' must be a list of [node, node, weight].")
    if fields["format"] == 2:
        _check_conditions(fields)
    numbers = {key: [fields[key]] for key in ("alpha", "rate", "lower_bound", "switching_rate", "tol") if key in fields}
    computed = ("steps", "peak", "noise", "plain_steps", "plain_noise")
    numbers |= {key: [fields[key]] for key in computed if fields.get(key) is not None}
    if not isinstance(fields.get("optimality", ""), str):
        raise MemconError("'optimality' must be text.")
    for key, values in (numbers | {"theta": fields["theta"], "spectrum": [x for band in bands for x in band]}).items():
        for value in values:
            if isinstance(value, str):
                raise MemconError(f"'{key}' holds text where a number belongs.")
            finite_number(value, f"'{key}'")
    return fields


def conditions(fields: dict[str, Any]) -> dict[str, Any]:
    """The keys about loss and delay. In format 1 they have no meaning, and may be a user's own notes."""
    return {key: fields[key] for key in _FORMAT_2_KEYS if key in fields and fields["format"] > 1}


def _check_conditions(fields: dict[str, Any]) -> None:
    for key in _COUNTS:
        if type(fields.get(key, 1)) is not int or fields.get(key, 1) < (key != "delay"):
            raise MemconError(f"'{key}' must be a whole number from {int(key != 'delay')}.")
    for key in ("loss", "drift", "max_weight", "plain_alpha"):
        if fields.get(key) is not None and not _is_number(fields[key]):
            raise MemconError(f"'{key}' must be a number.")
    if fields.get("loss_model") not in (None, *LOSS_MODELS):
        raise MemconError(f"'loss_model' must be one of {', '.join(LOSS_MODELS)}.")
    if "rate" in fields and (fields.get("loss_model") is None) != (not fields.get("loss") and "channels" not in fields):
        raise MemconError("'loss_model' goes with 'loss' or 'channels', and one side is missing.")
    if not all(_is_number(weight) for *_, weight in fields.get("weights", ())):
        raise MemconError("Each weight in 'weights' must be a number.")
    proofs = ("lyapunov", "links", "eigenvalues") if "channels" in fields else ("eigenvalues",)
    if fields.get("loss_proof") not in (None, *proofs):
        raise MemconError("'loss_proof' must be eigenvalues, or with 'channels' lyapunov or links.")
    if fields.get("loss") == 0:
        raise MemconError("'loss' must be above 0, or null.")
    if "channels" in fields and ("nodes" in fields or "max_weight" in fields):
        raise MemconError("'nodes' and 'max_weight' stand for 'channels', and cannot go with it.")
    networks, width = fields.get("channels"), 3 if fields.get("loss") else 4
    if "channels" in fields and not (
        isinstance(networks, list)
        and networks
        and all(isinstance(rows, list) and rows and all(_is_channel(row, width) for row in rows) for rows in networks)
    ):
        row = "[sender, receiver, weight]" if width == 3 else "[sender, receiver, weight, delivery], or 'loss' be given"
        raise MemconError(f"'channels' must hold, for each network, a list of {row}.")


def _is_channel(row: Any, width: int) -> bool:
    return (
        isinstance(row, list)
        and len(row) == width
        and all(isinstance(name, str) for name in row[:2])
        and row[0] != row[1]
        and all(_is_number(value) and value != 0 for value in row[2:])
        and all(0 < delivery <= 1 for delivery in row[3:])
    )


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e300
