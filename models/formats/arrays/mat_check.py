"""A walk through a MATLAB file before scipy reads it, since scipy trusts the sizes and types that a file declares."""

import math
import struct
import zlib

from memcon.models.networks.network import check_counts
from memcon.models.support.errors import MemconError
from memcon.models.support.storage import check_nesting, check_size

_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _SPARSE = 1, 2, 5
_OPAQUE = (3, 16, 17)
"""Objects and function handles, which are never a network's matrix."""

_VERSION_4_BYTES = (8, 4, 4, 2, 2, 1)


def checked_mat_file(data: bytes) -> bytes:
    """The file unpacked, and without its objects and function handles."""
    if data.startswith(b"MATLAB 7.3"):
        raise MemconError("It is a MATLAB 7.3 (HDF5) file. In MATLAB, convert it with save('network.mat', 'A', '-v7').")
    if is_version_4(data):
        return data
    if data[126:128] not in (b"IM", b"MI") or 0 in data[:4]:
        raise MemconError("It is not a MATLAB 5 file. In MATLAB, convert it with save('network.mat', 'A', '-v7').")
    order, unpacked, kept = "<" if data[126:128] == b"IM" else ">", 0, [data[:128]]
    for kind, content in _elements(memoryview(data)[128:], order):
        parts = [(kind, content)]
        if kind == _COMPRESSED:
            stream, pending = zlib.decompressobj(), bytes(content)
            while pending and not stream.eof:
                unpacked += len(stream.decompress(pending, 2**24))
                check_size(unpacked)
                pending = stream.unconsumed_tail
            parts = _elements(memoryview(zlib.decompress(content)), order)
        for inner_kind, inner in parts:
            if inner_kind != _MATRIX:
                raise ValueError("a variable is not a matrix")
            # The variable without a name is the workspace of the function handles.
            if (matrix := _checked_matrix(inner, order, 1)) and len(_elements(inner, order)[2][1]):
                kept.append(_tagged(_MATRIX, matrix, order))
    return b"".join(kept)


def is_version_4(data: bytes) -> bool:
    """Whether it is a MATLAB 4 file, which has no mark: its variables' sizes must add up to its length."""
    order, at = "<" if data[2:4] == b"\0\0" else ">", 0
    while at + 20 <= len(data):
        code, rows, columns, imaginary, name = struct.unpack_from(order + "5I", data, at)
        if code // 100 not in (0, 10) or code % 100 > 52 or code % 10 > 2 or imaginary > 1 or not 0 < name < 100:
            return False
        at += 20 + name + rows * columns * (1 + imaginary) * _VERSION_4_BYTES[code % 100 // 10]
        if max(rows, columns) > len(data):
            return False
    return 0 < at == len(data)


def _tagged(kind: int, content: bytes | memoryview, order: str) -> bytes:
    return struct.pack(order + "II", kind, len(content)) + content + bytes(-len(content) % 8)


def _elements(data: memoryview, order: str) -> list[tuple[int, memoryview]]:
    elements, at = [], 0
    while at < len(data):
        kind, size = struct.unpack_from(order + "II", data, at)
        if kind >> 16:  # a small element keeps its size and its data inside its tag
            kind, size, start, at = kind & 0xFFFF, kind >> 16, at + 4, at + 8
        else:
            start, at = at + 8, at + 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if start + size > min(at, len(data)):
            raise ValueError("it is cut short")
        elements.append((kind, data[start : start + size]))
    return elements


def _checked_matrix(content: memoryview, order: str, depth: int) -> bytes | memoryview:
    check_nesting(depth)
    if not len(content):
        return b""
    elements = _elements(content, order)
    word = struct.unpack(order + "II", elements[0][1])[0]
    kind, imaginary = word & 0xFF, bool(word & 0x800)
    if kind in _OPAQUE:
        return b""
    _, (_, shape), _, *parts = elements
    sizes = struct.unpack(f"{order}{len(shape) // 4}i", shape)
    if kind == _SPARSE:
        check_counts(max(sizes))
    elif min(sizes) < 0 or math.prod(sizes) > len(content):
        raise ValueError("a variable is larger than its data")
    if any(part not in (_MATRIX, *_PLAIN_TYPES) for part, _ in parts) or not 0 < kind < 16:
        raise ValueError("an element has an unknown type")
    if kind in (_CELL, _STRUCT):
        return b"".join(
            _tagged(part, _checked_matrix(inner, order, depth + 1) if part == _MATRIX else inner, order)
            for part, inner in elements
        )
    if len(parts) != (3 if kind == _SPARSE else 1) + imaginary or any(part == _MATRIX for part, _ in parts):
        raise ValueError("a variable's data do not fit its type")
    return content
