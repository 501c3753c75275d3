"""The basis of the Gait Deviation Index: the order of its rows, and reading the user's copy of it."""

from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gaitarray.core.apply import Array
from gaitarray.core.cube import JOINTS
from gaitarray.core.errors import GaitError, listing
from gaitarray.norms.key_angles import GAIT_VARIABLES, SCORED

ORDER = sorted(GAIT_VARIABLES, key=lambda name: JOINTS.index(GAIT_VARIABLES[name][1]))
LENGTH = len(ORDER) * len(SCORED)


def gait_features(basis: ArrayLike | str | PathLike[str]) -> Array:
    """The basis as (element, feature), from an array or a file."""
    name = Path(basis).name if isinstance(basis, str | PathLike) else "basis"
    try:
        values = np.asarray(_read_basis(Path(basis)) if isinstance(basis, str | PathLike) else basis, float)
    except GaitError:
        raise
    except (OSError, ValueError, TypeError, EOFError) as error:
        raise GaitError(f"{name} cannot be read as the gait features: {error}") from None
    if values.ndim != 2 or len(values) != LENGTH or not values.size or not np.isfinite(values).all():
        raise GaitError(
            f"{name} must hold {LENGTH} rows of numbers, a column for each of the 15 features, and no gaps; "
            f"its shape is {values.shape}."
        )
    if not np.allclose(values.T @ values, np.eye(values.shape[1]), atol=0.05):
        raise GaitError(f"{name} is no basis: its columns are not orthonormal. Give the gait features alone.")
    return values


def _read_basis(path: Path) -> Array:
    """The columns of numbers, under a header or not, but for one that counts the rows or their percent."""
    if path.suffix == ".npy":
        return np.load(path)
    cells = pd.read_csv(path, header=None, sep=None, engine="python", dtype=str, encoding="utf-8-sig")
    cells = cells.dropna(how="all").dropna(axis=1, how="all")
    cells = cells.iloc[1:] if len(cells) == LENGTH + 1 else cells
    labels = list(dict.fromkeys(cells.iloc[:, 0]))
    if set(labels) == set(ORDER) and labels != ORDER:
        raise GaitError(f"{path.name} must list its angles in the order {listing(ORDER, 9)}.")
    numbers = cells.apply(lambda column: pd.to_numeric(column.str.replace(",", "."), errors="coerce"))
    return numbers.loc[:, numbers.abs().max() <= 1].to_numpy(float)
