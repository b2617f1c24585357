"""Reading and writing whole files: bounded on the way in, atomic on the way out."""

import gzip
import io
import json
import os
import re
import secrets
import stat
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from memcon.models.support.errors import LimitError, MemconError, quoted

MAX_BYTES = 2**30
MAX_NESTING = 100

FilePath = str | os.PathLike[str]


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise LimitError(f"The content is larger than the limit of {MAX_BYTES // 2**20:,} MiB. Use a smaller file.")


def check_nesting(depth: int) -> None:
    if depth > MAX_NESTING:
        raise LimitError(f"The content is nested deeper than the limit of {MAX_NESTING} levels. Export it again, flat.")


def read_bytes(path: FilePath) -> bytes:
    """The content of a file, unpacked if it is gzipped."""
    try:
        with open(os.fspath(path), "rb") as file:
            size = os.fstat(file.fileno()).st_size
            check_size(size)
            data = file.read() if size else file.read(MAX_BYTES + 1)  # a pipe has no size
    except FileNotFoundError:
        raise MemconError(f"There is no file {os.fspath(path)!r}. Check its name and folder.") from None
    except LimitError:
        raise
    except (OSError, TypeError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise MemconError(f"Cannot read {quoted(path)}: {reason}. Give the path of a readable file.") from None
    check_size(len(data))
    return _gunzip(data) if data.startswith(b"\x1f\x8b") else data


def _gunzip(data: bytes) -> bytes:
    try:
        # Measure first, so that an oversized archive is refused without ever being held in memory.
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            while stream.read(2**24):
                check_size(stream.tell())
        return gzip.decompress(data)
    except (OSError, EOFError, zlib.error) as error:
        raise MemconError(f"The gzip file is damaged or cut short ({error}). Fetch or pack it again.") from None


def write_atomically(path: FilePath, data: bytes) -> None:
    """Replace the file in one step, so that a failure leaves what was there."""
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            Path(path).write_bytes(data)  # a pipe or a device has no content to lose, and must not be replaced
            return
        target = Path(os.path.realpath(path))
        scratch = target.with_name(f".memcon-{secrets.token_hex(6)}")
        try:
            with open(scratch, "xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                scratch.chmod(stat.S_IMODE(target.stat().st_mode))
            os.replace(scratch, target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise MemconError(
            f"Cannot write {os.fspath(path)!r}: {error.strerror}. Choose a file in a folder that you can write to."
        ) from None


def parse_json(text: str) -> Any:
    """JSON of bounded depth, in which no object gives one key two values."""
    brackets = np.frombuffer(re.sub(r'"(?:[^"\\]++|\\.)*+"?|[^][{}"]+', "", text).encode(), dtype=np.uint8)
    check_nesting(int(np.cumsum(np.where((brackets == ord("[")) | (brackets == ord("{")), 1, -1)).max(initial=0)))
    try:
        return json.loads(text, object_pairs_hook=_unique_keys)
    except json.JSONDecodeError as error:
        raise MemconError(f"Line {error.lineno} is not valid JSON ({error.msg}). Mend it or export it again.") from None
    except MemconError:
        raise
    except ValueError:
        raise MemconError("The JSON holds a number with thousands of digits. Export it again.") from None


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        for key, value in pairs:
            if fields[key] != value:
                raise MemconError(f"A JSON object gives the key {quoted(key)} two different values. Keep one.")
    return fields
