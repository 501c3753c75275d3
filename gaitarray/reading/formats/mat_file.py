"""MATLAB's .mat container, of version 5 to 7.3, as nested dicts of arrays."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from gaitarray.core.errors import GaitError
from gaitarray.reading.limits import check_cube_size, check_file_size

_DEEPEST = 8


def recognises(head: bytes) -> bool:
    """Whether a file that starts with `head` is a .mat file."""
    return head.startswith(b"MATLAB ") and b"MAT-file" in head[:24]


def variables(path: Path, head: bytes) -> dict[str, Any]:
    """The file's variables. A struct is a dict, and dims of length 1 are dropped."""
    check_file_size(path)
    try:
        with warnings.catch_warnings(action="ignore"):
            return _from_hdf5(path) if head.startswith(b"MATLAB 7.3") else _from_version_5(path)
    except GaitError:
        raise
    except Exception as error:  # the libraries raise whatever a damaged byte leads them to
        cause = type(error).__name__
        raise GaitError(f"{path.name} is truncated or damaged ({cause}). Copy or save it again.") from None


def numbers(value: Any) -> np.ndarray | None:
    """A variable as floats, if it holds real numbers."""
    is_real = (
        isinstance(value, np.ndarray | np.number | int | float) and np.asarray(value).dtype.kind in "fiu"
    )
    return np.where(np.isfinite(value), value, np.nan).astype(float) if is_real else None


def _from_version_5(path: Path) -> dict[str, Any]:
    from scipy.io import loadmat

    with path.open("rb") as stream:
        return {key: x for key, x in loadmat(stream, simplify_cells=True).items() if not key.startswith("__")}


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
