"""Plots as files or bytes, without pyplot and so without a display."""

import io
import os
import warnings
from collections.abc import Callable
from typing import Any

from memcon.models.support.errors import MemconError, quoted
from memcon.models.support.storage import FilePath, write_atomically

Panel = Callable[[Any], Any]
"""Draws on the axes that it is given."""

# Without a date, the same input gives the same file.
_METADATA: dict[str, dict[str, Any]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def picture_format(path: FilePath) -> str:
    suffix = os.path.splitext(path)[1][1:].lower()
    if suffix not in _METADATA:
        raise MemconError(f"{quoted(os.fspath(path))} names no picture format. End it in .png, .svg or .pdf.")
    return suffix


def picture(kind: str, *panels: Panel) -> bytes:
    """A picture file of the panels side by side, the same whatever a user's matplotlibrc says."""
    from matplotlib import style
    from matplotlib.figure import Figure

    with style.context(["default", {"svg.hashsalt": "memcon"}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a node's name in a script that the font lacks
        figure, stream = Figure(figsize=(1.2 + 5.2 * len(panels), 4.6), layout="constrained"), io.BytesIO()
        for i, draw in enumerate(panels, 1):
            draw(figure.add_subplot(1, len(panels), i))
        figure.savefig(stream, format=kind, dpi=130, metadata=_METADATA[kind])
    return stream.getvalue()


def save_picture(path: FilePath, *panels: Panel) -> None:
    write_atomically(path, picture(picture_format(path), *panels))
