"""Compressed files and archives, unpacked in memory and within the size limit."""

import bz2
import gzip
import io
import lzma
import posixpath
import re
import tarfile
import zipfile
from dataclasses import dataclass, field, replace
from typing import Any

from memcon.models.networks.options import listing
from memcon.models.support.errors import MemconError, counted, quoted
from memcon.models.support.storage import check_size, damage_reported

_COMPRESSORS: dict[str, tuple[bytes, Any]] = {
    "gz": (rb"\x1f\x8b", gzip),
    "bz2": (rb"BZh\d(1AY&SY|\x17rE8P)", bz2),
    "xz": (rb"\xfd7zXZ\0", lzma),
}
_MOST_LAYERS = 4
_PAPERWORK = re.compile(
    r"(?i)(^|/)(__MACOSX/.*|\.[^/]*|(read_?me|licen[cs]e|copying|citation)[^/]*|[^/]*\.(html?|pdf|bib|png|jpg))$"
)


@dataclass(frozen=True)
class Content:
    """A file's bytes and its name. `container` is set for the two formats that are zip archives themselves."""

    data: bytes
    name: str
    notes: list[str] = field(default_factory=list)
    container: str | None = None
    picked: bool = False
    """Whether the member that the user named has been taken."""


def unpacked(data: bytes, name: str, member: str | None = None) -> Content:
    content = Content(data, name)
    for _ in range(_MOST_LAYERS):
        data = content.data
        if suffix := next((suffix for suffix, (mark, _) in _COMPRESSORS.items() if re.match(mark, data)), None):
            name = re.sub(rf"(?i)\.{suffix}$", "", content.name)
            content = replace(content, data=_decompressed(data, suffix), name=name)
        elif data.startswith((b"PK\x03\x04", b"PK\x05\x06")) and not content.container:
            content = _from_zip(content, member)
        elif data[257:262] == b"ustar" and b"\0" in data[:257]:
            content = _from_tar(content, member)
        else:
            return content
    raise MemconError("It is an archive within archives. Unpack it first.")


def _decompressed(data: bytes, suffix: str) -> bytes:
    module = _COMPRESSORS[suffix][1]
    with damage_reported(f".{suffix}"):
        # Measure first, so that an oversized archive is refused without ever being held in memory.
        with module.open(io.BytesIO(data)) as stream:
            while stream.read(2**24):
                check_size(stream.tell())
        with module.open(io.BytesIO(data)) as stream:
            return bytes(stream.read())


def _from_zip(content: Content, member: str | None) -> Content:
    with damage_reported(".zip, .npz or .xlsx"), zipfile.ZipFile(io.BytesIO(content.data)) as archive:
        files = {entry.filename: entry for entry in archive.infolist() if not entry.is_dir()}
        # Only these two methods stop unpacking at the size that a member declares.
        if any(entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in files.values()):
            raise MemconError("The zip archive is packed by an unusual method. Unpack it first.")
        if "mimetype" in files or "xl/workbook.bin" in files or "word/document.xml" in files:
            raise MemconError("It is an office document other than .xlsx. Save the table as .xlsx or CSV.")
        if files and ("xl/workbook.xml" in files or all(name.endswith(".npy") for name in files)):
            check_size(sum(entry.file_size for entry in files.values()))
            return replace(content, container="xlsx" if "xl/workbook.xml" in files else "npz")
        chosen = _chosen(list(files), member)
        check_size(files[chosen].file_size)
        with archive.open(files[chosen]) as stream:
            return _member(content, chosen, stream.read(files[chosen].file_size + 1), len(files) - 1, member)


def _from_tar(content: Content, member: str | None) -> Content:
    with damage_reported(".tar"), tarfile.open(fileobj=io.BytesIO(content.data), mode="r:") as archive:
        files: dict[str, tarfile.TarInfo] = {}
        for entry in archive:
            if entry.size < 0 or archive.offset <= entry.offset:
                raise ValueError("a member has a negative size")
            files |= {entry.name.removeprefix("./"): entry} if entry.isfile() else {}
        chosen = _chosen(list(files), member)
        check_size(files[chosen].size)
        data = (archive.extractfile(files[chosen]) or io.BytesIO()).read()
        return _member(content, chosen, data, len(files) - 1, member)


def _chosen(names: list[str], wanted: str | None) -> str:
    """The member that the user named, or else the one that all others only accompany."""
    named = [name for name in names if wanted in (name, posixpath.basename(name))]
    files = [name for name in names if not _PAPERWORK.search(name)]
    chosen = named or [name for name in files if all(_accompanies(other, name) for other in files if other != name)]
    if len(chosen) == 1:
        return chosen[0]
    if not files:
        raise MemconError("The archive holds no network. Give the file with the links.")
    raise MemconError(
        f"It is not clear which file in the archive is the network. It has {listing(files)}. Name one with --variable."
    )


def _member(archive: Content, path: str, data: bytes, others: int, wanted: str | None) -> Content:
    name, left = posixpath.basename(path), f", and left {counted(others, 'other file')}" if others else ""
    notes = [*archive.notes, f"took {quoted(path)} from the archive{left}"]
    return Content(data, name, notes, picked=archive.picked or wanted in (path, name))


def _accompanies(other: str, network: str) -> bool:
    """Whether a file only goes with a network, as a_coord.mtx with a.mtx, meta.a with out.a, or a.txt with a.gml."""
    stem, suffix = posixpath.splitext(network)
    if posixpath.basename(network).startswith("out."):
        return posixpath.basename(other).startswith(("meta.", "ent.", "rel."))
    if suffix == ".mtx":
        return other.startswith(stem + "_")
    return suffix in (".gml", ".net", ".graphml") and other == stem + ".txt"
