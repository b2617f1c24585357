"""Reading and writing whole files: bounded on the way in, atomic on the way out."""

import json
import os
import re
import secrets
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from memcon.models.support.errors import LimitError, MemconError, quoted

MAX_BYTES = 2**30
MAX_NESTING = 100
STANDARD_STREAM = "-"

FilePath = str | os.PathLike[str]


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise LimitError(f"The content is larger than the limit of {MAX_BYTES // 2**20:,} MiB. Use a smaller file.")


def check_nesting(depth: int) -> None:
    if depth > MAX_NESTING:
        raise LimitError(f"The content is nested deeper than the limit of {MAX_NESTING} levels. Export it again, flat.")


def read_bytes(path: FilePath) -> bytes:
    """The content of a file, or of standard input for "-"."""
    try:
        if path == STANDARD_STREAM:
            data = sys.stdin.buffer.read(MAX_BYTES + 1)
        else:
            with open(os.fspath(path), "rb") as file:
                size = os.fstat(file.fileno()).st_size
                check_size(size)
                data = file.read() if size else file.read(MAX_BYTES + 1)  # a pipe has no size
    except FileNotFoundError:
        raise MemconError(f"There is no file {os.fspath(path)!r}. Check its name and folder.") from None
    except LimitError:
        raise
    except (OSError, TypeError, ValueError, AttributeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise MemconError(f"Cannot read {quoted(path)}: {reason}. Give the path of a readable file.") from None
    check_size(len(data))
    return data


def file_name(path: FilePath) -> str:
    return "standard input" if path == STANDARD_STREAM else os.path.basename(os.fspath(path))


@contextmanager
def damage_reported(kind: str) -> Iterator[None]:
    """For libraries' readers, which have no error type of their own: damage shows as a dozen kinds."""
    try:
        yield
    except (MemconError, MemoryError):
        raise
    except Exception as error:
        raise MemconError(f"It is not a sound {kind} file ({quoted(error)}). Fetch or save it again.") from None


def open_descriptor(path: FilePath) -> int | None:
    """The file descriptor that "-", /dev/stdout or /dev/fd/N stands for, also through links."""
    if path == STANDARD_STREAM:
        return 1
    place = os.path.abspath(path)
    for _ in range(40):
        folder, name = os.path.realpath(os.path.dirname(place)), os.path.basename(place)
        if folder in ("/dev/fd", f"/proc/{os.getpid()}/fd") and name.isdecimal():
            return int(name)
        if not os.path.islink(place):
            break
        place = os.path.join(folder, os.readlink(place))
    return None


def check_writable(path: FilePath) -> None:
    if open_descriptor(path) is not None or _is_device(path):
        return
    real, name = os.path.realpath(path), os.fspath(path)
    if os.path.isdir(real) or os.path.basename(name) in ("", ".", ".."):
        raise MemconError(f"Cannot write {name!r}, which names a folder. Add the name of a file.")
    if not (os.path.isdir(folder := os.path.dirname(real)) and os.access(folder, os.W_OK)):
        raise MemconError(f"Cannot write {name!r}. Choose a file in a folder that exists and that you can write to.")
    # Replacing a file needs only the folder's permission, and root needs none.
    if os.path.exists(real) and not (os.stat(real).st_mode & 0o222 and os.access(real, os.W_OK)):
        raise MemconError(f"Cannot write {name!r}, which is read-only. Choose another name, or make it writable.")


def write_atomically(path: FilePath, data: bytes) -> None:
    """Replace a regular file in one step, so that a failure leaves what was there. A stream is written to as it is."""
    check_writable(path)
    try:
        descriptor = open_descriptor(path)
        if descriptor == 1:
            sys.stdout.flush()
        if path == STANDARD_STREAM and hasattr(sys.stdout, "buffer"):
            sys.stdout.buffer.write(data)
            sys.stdout.buffer.flush()
        elif descriptor is not None or _is_device(path):
            with open(path if descriptor is None else os.dup(descriptor), "wb") as stream:
                stream.write(data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise MemconError(f"Cannot write {os.fspath(path)!r}: {error.strerror}. Choose another place.") from None


def _is_device(path: FilePath) -> bool:
    return os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))


def _replace(target: Path, data: bytes) -> None:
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


class JsonSyntaxError(MemconError):
    """Text that is not JSON at all, and so may be something else."""


def parse_json(text: str) -> Any:
    """JSON of bounded depth, in which no object gives one key two values."""
    brackets = np.frombuffer(re.sub(r'"(?:[^"\\]++|\\.)*+"?|[^][{}"]+', "", text).encode(), dtype=np.uint8)
    check_nesting(int(np.cumsum(np.where((brackets == ord("[")) | (brackets == ord("{")), 1, -1)).max(initial=0)))
    try:
        return json.loads(text, object_pairs_hook=_unique_keys)
    except json.JSONDecodeError as error:
        raise JsonSyntaxError(
            f"Line {error.lineno} is not valid JSON ({error.msg}). Mend it or export it again."
        ) from None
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
