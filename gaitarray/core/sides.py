"""Left and right in arrays that need not be cubes."""

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.cube import SIDES, side_name
from gaitarray.core.errors import GaitError, listing

_UNMARKED = ("", "none", "nan", "unknown")


def left_and_right(x: xr.DataArray, name: str) -> list[int]:
    """The positions of the two sides along `side`."""
    labels = x["side"].values
    sides = [side_name(label) for label in labels]
    if any(sides.count(side) != 1 for side in SIDES):
        raise GaitError(f"{name} must have the sides 'left' and 'right', not {listing(labels)}. Pass both.")
    return [sides.index(side) for side in SIDES]


def signs_of(marks: Array) -> Array:
    """For labels of the affected side: 1 for the right, -1 for the left, and 0 for neither."""
    labels, index = np.unique(marks.astype(str), return_inverse=True)
    signs = np.array([{"right": 1, "left": -1}.get(side_name(label) or "", 0) for label in labels], float)
    if strange := [label for label in labels[signs == 0] if label.strip().lower() not in _UNMARKED]:
        raise GaitError(
            f"affected_side has the label {listing(strange)}. Use 'left', 'right', or '' for none."
        )
    return signs[index].reshape(marks.shape)
