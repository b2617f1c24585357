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

from memcon.models.formats.arrays.mat_check import checked_mat_file
from memcon.models.formats.objects import array_links
from memcon.models.networks.links import Links
from memcon.models.networks.network import check_counts
from memcon.models.networks.options import ReadOptions, listing
from memcon.models.support.errors import MemconError, quoted
from memcon.models.support.storage import check_size, damage_reported

NAMES_VARIABLE = "node_ids"


def read_npy(data: bytes, options: ReadOptions) -> Links:
    with _damage_reported(".npy"):
        array = _load_npy(data)
    return array_links(array, None, options)


def read_npz(data: bytes, options: ReadOptions) -> Links:
    with _damage_reported(".npz"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        arrays = {member.filename[:-4]: _load_npy(archive.read(member)) for member in members}
        if {"format", "shape", "data"} <= set(arrays):
            check_counts(int(arrays["shape"].max()))
            names = {key: value for key, value in arrays.items() if key == NAMES_VARIABLE}
            arrays = {"matrix": _verified(sp.load_npz(io.BytesIO(data))), **names}
    return _chosen_links(arrays, options)


def read_mat(data: bytes, options: ReadOptions) -> Links:
    from scipy.io import loadmat

    with _damage_reported(".mat"):
        arrays = dict(_flattened(loadmat(io.BytesIO(checked_mat_file(data)), simplify_cells=True, spmatrix=False)))
    return _chosen_links(arrays, options)


@contextmanager
def _damage_reported(kind: str) -> Iterator[None]:
    with damage_reported(kind), warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        yield


def _load_npy(data: bytes) -> np.ndarray:
    stream, npy = io.BytesIO(data), np.lib.format
    read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        raise MemconError("It holds pickled Python objects, which memcon never loads. Save a numeric array instead.")
    check_size(math.prod(shape) * max(dtype.itemsize, 1))
    if math.prod(shape) * dtype.itemsize > len(data):
        raise ValueError("it is cut short")
    return np.asarray(np.load(io.BytesIO(data), allow_pickle=False))


def _verified(matrix: Any) -> Any:
    """The matrix, with its indices checked. scipy loads them unchecked, and indexes memory with them."""
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return matrix


def _flattened(variables: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        elif sp.issparse(value) or isinstance(value, np.ndarray):
            check_counts(0, max(value.shape, default=0))
            yield prefix + name, _verified(value)


def _network_variable(arrays: dict[str, Any], options: ReadOptions) -> str:
    """The name of the one array that can be the network."""
    tables = {name: a for name, a in arrays.items() if a.ndim == 2 and a.dtype.kind in "biuf" and min(a.shape) > 1}
    if options.variable is not None:
        names = [name for name in tables if name == options.variable]
    elif options.radius is not None:
        names = [name for name, array in tables.items() if array.shape[1] <= 3]
    else:
        names = [name for name, array in tables.items() if array.shape[0] == array.shape[1]] or list(tables)
    if not tables:
        raise MemconError(
            "It holds no numeric matrix. Save the adjacency matrix, which in MATLAB is adjacency(G, 'weighted'), or an "
            "array with a row for each link."
        )
    if len(names) != 1:
        raise MemconError(
            f"It is not clear which variable is the network. Its matrices are: {listing(tables)}. Name one with "
            "--variable."
        )
    return names[0]


def _chosen_links(arrays: dict[str, Any], options: ReadOptions) -> Links:
    chosen, ids = _network_variable(arrays, options), list(map(str, np.ravel(arrays.get(NAMES_VARIABLE, ()))))
    links = array_links(arrays[chosen], ids if len(set(ids)) == len(ids) == arrays[chosen].shape[0] else None, options)
    if len(arrays.keys() - {NAMES_VARIABLE}) > 1:
        links.notes.append(f"took the variable {quoted(chosen)}")
    # Beside a list of pairs, the weights are often a vector of their own.
    vectors = [name for name, array in arrays.items() if array.shape == links.tails.shape and array.dtype.kind in "iuf"]
    if links.weights is None and options.radius is None and (name := options.weight_name(vectors)):
        links.weights = arrays[name]
        links.notes.append(f"took the weights from {quoted(name)}")
        links.heeded.add("weight")
    links.heeded.add("variable")
    return links
