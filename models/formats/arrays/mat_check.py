"""A walk through a MATLAB 5 file before scipy reads it, since scipy trusts the sizes and types that a file declares."""

import math
import struct
import zlib

from memcon.models.networks.network import check_counts
from memcon.models.support.errors import MemconError
from memcon.models.support.storage import check_nesting, check_size

_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_OBJECT, _SPARSE = 3, 5


def check_mat_file(data: bytes) -> None:
    if data.startswith(b"MATLAB 7.3"):
        raise MemconError("It is a MATLAB 7.3 (HDF5) file. In MATLAB, convert it with save('network.mat', 'A', '-v7').")
    if data[126:128] not in (b"IM", b"MI"):
        raise MemconError("It is not a MATLAB 5 file. In MATLAB, convert it with save('network.mat', 'A', '-v7').")
    order, unpacked = "<" if data[126:128] == b"IM" else ">", 0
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
            _check_matrix(inner, order, 1)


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


def _check_matrix(content: memoryview, order: str, depth: int) -> None:
    check_nesting(depth)
    if not len(content):
        return
    (_, flags), (_, shape), _, *parts = _elements(content, order)
    word = struct.unpack(order + "II", flags)[0]
    kind, imaginary = word & 0xFF, bool(word & 0x800)
    sizes = struct.unpack(f"{order}{len(shape) // 4}i", shape)
    if kind == _SPARSE:
        check_counts(max(sizes))
    elif min(sizes) < 0 or (kind < 16 and math.prod(sizes) > len(content)):
        raise ValueError("a variable is larger than its data")
    if _OBJECT < kind < 16:
        expected = (3 if kind == _SPARSE else 1) + imaginary
        if len(parts) != expected or any(part not in _PLAIN_TYPES for part, _ in parts):
            raise ValueError("a variable's data do not fit its type")
    for part, inner in parts:
        if part == _MATRIX:
            _check_matrix(inner, order, depth + 1)
        elif part not in _PLAIN_TYPES:
            raise ValueError("an element has an unknown type")
