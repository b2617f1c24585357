"""Binary arrays: .npy, .npz and MATLAB's .mat. Nothing is ever unpickled."""

import io
import math
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import scipy.sparse as sp

from memcon.models.formats.arrays.mat_check import check_mat_file
from memcon.models.formats.options import ReadOptions
from memcon.models.formats.tables.positions import within_radius
from memcon.models.networks.links import Links, matrix_links
from memcon.models.networks.network import check_counts
from memcon.models.support.errors import MemconError, quoted
from memcon.models.support.storage import check_size

NAMES_VARIABLE = "node_ids"


def read_npy(data: bytes, options: ReadOptions) -> Links:
    with _damage_reported(".npy"):
        array = _load_npy(data)
    return _array_links(array, None, options)


def read_npz(data: bytes, options: ReadOptions) -> Links:
    with _damage_reported(".npz"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        if not members or not all(member.filename.endswith(".npy") for member in members):
            raise MemconError(
                "It is a zip archive or a spreadsheet, which memcon does not read. Unpack it, or save the sheet as CSV."
            )
        check_size(sum(member.file_size for member in members))
        arrays = {member.filename[:-4]: _load_npy(archive.read(member)) for member in members}
        if {"format", "shape", "data"} <= set(arrays):
            check_counts(int(arrays["shape"].max()))
            names = {key: value for key, value in arrays.items() if key == NAMES_VARIABLE}
            arrays = {"matrix": _verified(sp.load_npz(io.BytesIO(data))), **names}
    return _chosen_links(arrays, options)


def read_mat(data: bytes, options: ReadOptions) -> Links:
    from scipy.io import loadmat

    with _damage_reported(".mat"):
        check_mat_file(data)
        arrays = dict(_flattened(loadmat(io.BytesIO(data), simplify_cells=True, spmatrix=False)))
    return _chosen_links(arrays, options)


@contextmanager
def _damage_reported(kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", UserWarning)
            yield
    except MemconError:
        raise
    except Exception as error:  # these readers have no error type of their own; damage shows as a dozen kinds
        raise MemconError(f"It is not a sound {kind} file ({quoted(error)}). Save it again.") from None


def _load_npy(data: bytes) -> np.ndarray:
    stream = io.BytesIO(data)
    first_version = np.lib.format.read_magic(stream) == (1, 0)
    shape, _, dtype = (np.lib.format.read_array_header_1_0 if first_version else np.lib.format.read_array_header_2_0)(
        stream
    )
    if dtype.hasobject:
        raise MemconError("It holds pickled Python objects, which memcon never loads. Save a numeric array instead.")
    check_size(math.prod(shape) * max(dtype.itemsize, 1))
    if math.prod(shape) * dtype.itemsize > len(data):
        raise ValueError("it is cut short")
    return np.asarray(np.load(io.BytesIO(data), allow_pickle=False))


def _verified(matrix: Any) -> Any:
    """scipy does not check a loaded matrix's indices, and indexes memory with them."""
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return matrix


def _flattened(variables: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        elif sp.issparse(value) or isinstance(value, np.ndarray):
            yield prefix + name, _verified(value)


def _chosen_links(arrays: dict[str, Any], options: ReadOptions) -> Links:
    tables = {name: a for name, a in arrays.items() if a.ndim == 2 and a.dtype.kind in "biuf" and min(a.shape) > 1}
    if options.variable is not None:
        names = [name for name in tables if name == options.variable]
    elif options.radius is not None:
        names = [name for name, array in tables.items() if array.shape[1] <= 3]
    else:
        names = [name for name, array in tables.items() if array.shape[0] == array.shape[1]] or list(tables)
    if not tables:
        raise MemconError(
            "It holds no numeric matrix. Save the adjacency matrix, or an array with a row for each link."
        )
    if len(names) != 1:
        listed = ", ".join(map(quoted, list(tables)[:12]))
        raise MemconError(
            f"It is not clear which variable is the network. Its matrices are: {listed}. Name one with --variable."
        )
    ids = [str(name) for name in np.ravel(arrays.get(NAMES_VARIABLE, ()))]
    links = _array_links(
        tables[names[0]], ids if len(set(ids)) == len(ids) == tables[names[0]].shape[0] else None, options
    )
    links.notes += [f"took the variable {quoted(names[0])}"] if len(tables) > 1 else []
    return links


def _array_links(array: Any, nodes: list[str] | None, options: ReadOptions) -> Links:
    if array.ndim == 2 and array.shape[0] == 2 and array.shape[1] > 3:
        array = array.T  # a row of tails over a row of heads
    narrow = not sp.issparse(array) and array.ndim == 2 and array.shape[1] in (2, 3) and array.dtype.kind in "iuf"
    if options.radius is not None:
        if not narrow:
            raise MemconError(
                f"--radius needs positions, two or three to a row, and the array has shape {array.shape}."
            )
        return within_radius(array.astype(float), options.radius, nodes or range(len(array)))
    if not narrow or (array.shape[0] == array.shape[1] and options.format != "edges"):
        return matrix_links(array, nodes)
    if not np.isfinite(array).all() or (array[:, :2] % 1 != 0).any():
        raise MemconError(
            "The array is not square, and its first two columns are not node ids. For positions, add --radius R."
        )
    ids, ends = np.unique(array[:, :2], return_inverse=True)
    tails, heads = ends.reshape(-1, 2).T
    weights = array[:, 2] if array.shape[1] == 3 and options.weight else None
    return Links([int(identity) for identity in ids], tails, heads, weights, notes=["read as a list of links"])
