"""MATLAB's .mat container, of version 5 to 7.3, as nested dicts of arrays."""

import struct
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from gaitarray.core.errors import GaitError
from gaitarray.reading.limits import check_cube_size, check_file_size

_DEEPEST = 8
_ELEMENTS, _MATRIX, _COMPRESSED = {*range(1, 8), 9, *range(12, 19)}, 14, 15
_PLAIN_CLASSES, _SPARSE, _COMPLEX = range(4, 16), 5, 0x800


def recognises(head: bytes) -> bool:
    """Whether a file that starts with `head` is a .mat file."""
    return head.startswith(b"MATLAB ") and b"MAT-file" in head[:24]


def variables(path: Path, head: bytes) -> dict[str, Any]:
    """The file's variables. A struct is a dict, and dims of length 1 are dropped."""
    check_file_size(path)
    try:
        return _from_hdf5(path) if head.startswith(b"\x89HDF", 512) else _from_version_5(path)
    except GaitError:
        raise
    except Exception as error:  # the libraries raise whatever a damaged byte leads them to
        raise GaitError(f"{path.name} is truncated or damaged. Copy or save it again.") from error


def numbers(value: Any) -> np.ndarray | None:
    """A variable as floats, if it holds real numbers."""
    is_real = (
        isinstance(value, np.ndarray | np.number | int | float) and np.asarray(value).dtype.kind in "fiu"
    )
    return np.where(np.isfinite(value), value, np.nan).astype(float) if is_real else None


def _from_version_5(path: Path) -> dict[str, Any]:
    from scipy.io import loadmat

    content = path.read_bytes()
    _check_elements(memoryview(content)[128:], "<" if content[126:128] == b"IM" else ">")
    loaded = loadmat(BytesIO(content), simplify_cells=True)
    return {key: value for key, value in loaded.items() if not key.startswith("__")}


def _check_elements(content: memoryview, order: str) -> list[int]:
    """The types of a run of elements. SciPy crashes the process on a wrong one, so they are checked first.

    Compressed elements, which MATLAB writes by default, have a checksum of their own.
    """
    kinds, at = [], 0
    while at < len(content):
        kind, size = struct.unpack_from(f"{order}II", content, at)
        if kind >> 16:  # a small element lies within its tag
            kind, size = kind & 0xFFFF, 0
        if kind not in _ELEMENTS or at + 8 + size > len(content):
            raise ValueError
        if kind == _MATRIX and size:
            parts = _check_elements(content[at + 8 : at + 8 + size], order)
            (flags,) = struct.unpack_from(f"{order}I", content, at + 16)
            count = 4 + bool(flags & _COMPLEX) + 2 * (flags & 0xFF == _SPARSE)
            if flags & 0xFF in _PLAIN_CLASSES and (
                len(parts) != count or {_MATRIX, _COMPRESSED} & set(parts)
            ):
                raise ValueError
        kinds.append(kind)
        at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)
    return kinds


def _from_hdf5(path: Path) -> dict[str, Any]:
    import h5py

    def content(node: Any, depth: int) -> Any:
        if isinstance(node, h5py.Group):
            own = [key for key in node if isinstance(node.get(key, getlink=True), h5py.HardLink)]
            return {key: content(node[key], depth + 1) for key in own if key[0] != "#" and depth < _DEEPEST}
        if node.attrs.get("MATLAB_empty") or node.external or node.is_virtual:
            return None
        check_cube_size(path.name, {"value": node.size})
        values = np.asarray(node[()]).T.squeeze()  # MATLAB stores columns first
        if h5py.check_ref_dtype(node.dtype):  # a cell array
            return [content(file[cell], depth + 1) for cell in values.ravel() if depth < _DEEPEST]
        return "".join(map(chr, values.ravel())) if node.attrs.get("MATLAB_class") == b"char" else values

    with h5py.File(path) as file:
        return content(file, 0)
