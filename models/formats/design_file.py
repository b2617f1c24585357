"""Design, schedule and certificate files: one JSON object each. docs/reference.md lists their keys."""

import json
import os
import sys
from itertools import chain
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
_DIRECTED_KEYS = ("discs", "ellipses", "networks", "networks_only", "imbalance")
_SCHEDULE_NUMBERS = ("error", "error_floor", "shaken_error", "repeat_rate", "rounds_floor")
_CERTIFICATE_NUMBERS = (
    "rate_low",
    "worst_eigenvalue",
    "switching_rate_low",
    "weight_error",
    "link_failures",
    "imbalance",
)


def is_schedule(fields: dict[str, Any]) -> bool:
    return "gains" in fields and fields.get("format") != 1


def is_certificate(fields: dict[str, Any]) -> bool:
    return fields.get("kind") == "certificate" and fields.get("format") != 1


def file_format(fields: dict[str, Any]) -> int:
    return 2 if any(key in fields for key in (*_FORMAT_2_KEYS, *_DIRECTED_KEYS)) else 1


def write_design_file(path: FilePath, fields: dict[str, Any]) -> None:
    write_atomically(path, file_bytes(fields))


def file_bytes(fields: dict[str, Any]) -> bytes:
    entries = {"format": file_format(fields)} | fields
    lines = (f"  {json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in entries.items())
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()


def read_design_file(path: FilePath) -> dict[str, Any]:
    """The fields of a design file, with their types checked."""
    data = read_bytes(path)
    try:
        fields = _parsed(data)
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


def _parsed(data: bytes) -> Any:
    text = decode(unpacked(data, "").data)[0]
    if text.strip() and not text.lstrip().startswith(("{", "[")):
        raise MemconError("It is not JSON, and may be a network.")
    return parse_json(text)


def _checked(fields: Any) -> dict[str, Any]:
    if not isinstance(fields, dict):
        raise MemconError("It holds no JSON object.")
    for key in ("format",) if is_schedule(fields) else ("format", "alpha", "theta"):
        if key not in fields:
            raise MemconError(f"The key '{key}' is missing.")
    if isinstance(fields["format"], bool) or fields["format"] not in range(1, FORMAT + 1):
        raise MemconError(f"'format' must be a whole number from 1 to {FORMAT}.")
    claim = "error" if is_schedule(fields) else "rate"
    (_check_schedule if is_schedule(fields) else _check_protocol)(fields)
    bands = fields.get("spectrum", [])
    if not isinstance(bands, list) or not all(isinstance(band, list) and len(band) == 2 for band in bands):
        raise MemconError("'spectrum' must be a list of [lo, hi] pairs.")
    if "spectrum" in fields and claim not in fields:
        raise MemconError(f"The key '{claim}' is missing.")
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
        _check_certificate(fields)
    # A certificate may say that no finite rate is proven.
    rates = [key for key in ("rate", "switching_rate") if fields.get(key) is not None or not is_certificate(fields)]
    numbers = {key: [fields[key]] for key in ("alpha", "lower_bound", "tol", *rates) if key in fields}
    computed = ("steps", "peak", "noise", "plain_steps", "plain_noise", "rounds_floor", "spectral_gap", "mixing_steps")
    numbers |= {key: [fields[key]] for key in computed if fields.get(key) is not None}
    if not _is_table([momentum := fields.get("momentum", [])], len(momentum) if isinstance(momentum, list) else 0):
        raise MemconError("'momentum' must be a list of numbers.")
    if not 0 < finite_number(fields.get("tol", 0.5), "'tol'") < 1:
        raise MemconError("'tol' must be above 0 and below 1.")
    if not isinstance(fields.get("optimality", ""), str):
        raise MemconError("'optimality' must be text.")
    for key, values in (numbers | {"theta": fields.get("theta", ()), "spectrum": [*chain(*bands)]}).items():
        for value in values:
            if isinstance(value, str):
                raise MemconError(f"'{key}' holds text where a number belongs.")
            finite_number(value, f"'{key}'")
    return fields


def _check_protocol(fields: dict[str, Any]) -> None:
    if not isinstance(fields["theta"], list) or not fields["theta"]:
        raise MemconError("'theta' must be a list of numbers.")
    if fields.get("memory", len(fields["theta"]) - 1) != len(fields["theta"]) - 1:
        raise MemconError("'theta' must have one more entry than 'memory' says.")
    if ("rate" in fields or "switching_rate" in fields) and "spectrum" not in fields:
        raise MemconError("It claims a rate, but the key 'spectrum' is missing.")


def _check_schedule(fields: dict[str, Any]) -> None:
    for key in ("gains", "floor_points", "rounds_floor_points"):
        if not _is_table(fields.get(key, []), 2):
            raise MemconError(f"'{key}' must be a list of pairs of numbers.")
    if fields.get("rounds", len(fields["gains"])) != len(fields["gains"]):
        raise MemconError("'gains' must have as many pairs as 'rounds' says.")
    for key in ("alpha", "theta", "rate", "switching_rate", "loss", "loss_model", "channels"):
        if key in fields:
            raise MemconError(f"'{key}' cannot go with 'gains', which make it a schedule.")
    if any(key in fields for key in _SCHEDULE_NUMBERS) and "spectrum" not in fields:
        raise MemconError("It claims an error, but the key 'spectrum' is missing.")
    _check_numbers(fields, _SCHEDULE_NUMBERS)
    if not isinstance(fields.get("rounding", {}), dict):
        raise MemconError("'rounding' must hold a number for each type.")
    _check_numbers(fields.get("rounding", {}), ("float64", "float32"))


def _check_certificate(fields: dict[str, Any]) -> None:
    _check_numbers(fields, _CERTIFICATE_NUMBERS)
    for key in ("discs", "ellipses"):
        if not _is_table(fields.get(key, []), 3):
            raise MemconError(f"'{key}' must be a list of three numbers each.")
        if fields.get(key) and (fields.get("symmetric", True) or fields.get("monotone", True)):
            raise MemconError(f"With '{key}', 'symmetric' and 'monotone' must be false.")
    form = fields.get("switching_form")
    if not (form is None or (isinstance(form, list) and _is_table(form, len(form)))):
        raise MemconError("'switching_form' must be a square table of numbers.")
    if not (fields.get("gain_range") is None or _is_table([fields["gain_range"]], 2)):
        raise MemconError("'gain_range' must be a pair of numbers.")
    networks = fields.get("networks", [])
    if not isinstance(networks, list) or not all(map(_is_network, networks)):
        raise MemconError(
            "Each of 'networks' must have distinct 'nodes', and 'links' between them: [node, node, weight]."
        )


def _is_network(entry: Any) -> bool:
    if not (isinstance(entry, dict) and isinstance(entry.get("nodes"), list) and isinstance(entry.get("links"), list)):
        return False
    names = {name for name in entry["nodes"] if isinstance(name, str)}
    return (
        len(names) == len(entry["nodes"])
        and isinstance(entry.get("directed"), bool)
        and bool(entry["links"])
        and all(_is_channel(row, 3) and names.issuperset(row[:2]) for row in entry["links"])
    )


def _is_table(rows: Any, width: int) -> bool:
    return isinstance(rows, list) and all(
        isinstance(row, list) and len(row) == width and all(map(_is_finite, row)) for row in rows
    )


def _check_numbers(fields: dict[str, Any], keys: tuple[str, ...]) -> None:
    for key in keys:
        if fields.get(key) is not None and not _is_finite(fields[key]):
            raise MemconError(f"'{key}' must be a number.")


def _is_finite(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) <= sys.float_info.max


def conditions(fields: dict[str, Any]) -> dict[str, Any]:
    """The keys about loss, delay and directions. In format 1 they have no meaning, and may be a user's own notes."""
    return {key: fields[key] for key in (*_FORMAT_2_KEYS, *_DIRECTED_KEYS) if key in fields and fields["format"] > 1}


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
