"""Every single-number score in one table, with a row for each subject, side and condition."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from gaitarray.report.contents import Contents

_KEYS = ("subject", "side", "condition")
_PORTRAIT = ("drift", "area", "complexity", "drift_asymmetry", "area_asymmetry", "complexity_asymmetry")
# A result, the name of its columns, and its variables. The labels of its other dims go in front.
_SCORES = (
    ("stride_summary", "{}", ("median", "mean", "sd", "cv")),
    ("stride_variability", "{}", ("variability",)),
    ("stride_symmetry", "{}", ("symmetry_index",)),
    ("stride_interaction", "interaction_{}", ("ratio",)),
    ("gait_profile", "{}", ("gps", "gps_overall", "gvs")),
    ("gait_deviation_index", "{}", ("gdi",)),
    ("compare_to_norm", "norm_{}", ("statistic", "p_value", "shape_statistic", "shape_p_value")),
    ("signal_ranges", "{}_range", None),
    ("signal_variability", "{}_variability", None),
    ("landmarks", "{}", ("peak", "peak_time", "valley", "valley_time", "range_of_motion")),
    ("linear_fit", "{}", ("a1", "a0", "r2", "rmse")),
    ("dysfunction_index", "dysfunction_{}", ("index",)),
    ("individual_deviation", "deviation_{}", ("peak",)),
    ("symmetry_deviation", "asymmetry_deviation_{}", ("peak",)),
    ("procrustes", "procrustes_{}", ("distance",)),
    ("cmc", "{}", ("cmc",)),
    ("segment_portraits", "segment_{}", _PORTRAIT),
    ("joint_portraits", "joint_{}", _PORTRAIT),
)


def summary_table(archive: xr.DataTree, most_rows: int) -> pd.DataFrame | None:
    """Scores of cycles are averaged, and a score of both sides stands in both rows. None if too large."""
    contents = Contents(archive)
    if "cycles" not in contents:
        return pd.DataFrame(columns=list(_KEYS))
    counts = contents["cycles"]["n"].transpose(*_KEYS).compute()
    if (counts > 0).sum() > most_rows:
        return None
    table = counts.to_dataframe("n_cycles").reset_index()
    if "affected_side" in table and (marked := table["affected_side"].ne("")).any():
        limb = np.where(table["side"] == table["affected_side"], "affected", "unaffected")
        table.insert(len(table.columns) - 1, "limb", np.where(marked, limb, ""))
    scores = {name: x for name, x in _columns(contents, counts) if name not in table and np.isfinite(x).any()}
    return pd.concat([table, pd.DataFrame(scores)], axis=1)[table["n_cycles"] > 0]


def _columns(contents: Contents, like: xr.DataArray) -> Iterator[tuple[str, np.ndarray]]:
    for result, pattern, names in _SCORES:
        if result not in contents:
            continue
        data = contents[result]
        for name in (name for name in names or data if name in data):
            x = data[name].variable.compute()
            x = x.mean("cycle") if "cycle" in x.dims else x
            others = [dim for dim in x.dims if dim not in _KEYS]
            x = x.set_dims({dim: data.sizes[dim] for dim in others} | dict(like.sizes))
            for index in np.ndindex(x.shape[: len(others)]):
                labels = [
                    _label(dim, data[dim].values[place]) for dim, place in zip(others, index, strict=True)
                ]
                yield re.sub(r"\W+", "_", "_".join([*labels, pattern.format(name)])), x.values[index].ravel()


def _label(dim: object, label: object) -> str:
    """R and SPSS want a name to start with a letter."""
    return f"{dim}_{label:g}" if isinstance(label, int | float | np.number) else str(label)
