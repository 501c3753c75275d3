"""Every single-number score in one table, with a row for each subject, side and condition."""

import re
from collections.abc import Iterator, Mapping
from itertools import product

import numpy as np
import pandas as pd
import xarray as xr

from gaitarray.report.table_rows import OwnVisits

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


def summary_table(archive: xr.DataTree, visits: OwnVisits) -> pd.DataFrame:
    """Scores of cycles are averaged, and a score of both sides stands in both rows."""
    results = archive["results"].children
    counts = results["cycles"].to_dataset()["n"].transpose(*_KEYS).compute()
    table = counts.to_dataframe("n_cycles").reset_index()
    table = table[table["n_cycles"] > 0].reset_index(drop=True)
    if "affected_side" in table and (marked := table["affected_side"].ne("")).any():
        limb = np.where(table["side"] == table["affected_side"], "affected", "unaffected")
        table.insert(len(table.columns) - 1, "limb", np.where(marked, limb, ""))
    held = visits.read(results["cycles"], "n").transpose(*_KEYS) > 0
    scores = {
        name: x for name, x in _columns(results, visits, held) if name not in table and np.isfinite(x).any()
    }
    return pd.concat([table, pd.DataFrame(scores, copy=False)], axis=1)


def _columns(
    results: Mapping[str, xr.DataTree], visits: OwnVisits, held: xr.Variable
) -> Iterator[tuple[str, np.ndarray]]:
    for result, pattern, names in _SCORES:
        if (node := results.get(result)) is None:
            continue
        for name in (name for name in names or node.data_vars if name in node.variables):
            x = visits.read(node, name)
            x = x.mean("cycle") if "cycle" in x.dims else x
            others = [dim for dim in x.dims if dim not in _KEYS]
            values = x.set_dims({dim: x.sizes[dim] for dim in others} | dict(held.sizes)).values[
                ..., held.values
            ]
            labels = [[_label(dim, one) for one in node.variables[dim].values] for dim in others]
            for words, column in zip(product(*labels), values.reshape(-1, values.shape[-1]), strict=True):
                yield re.sub(r"\W+", "_", "_".join([*words, pattern.format(name)])), column


def _label(dim: object, label: object) -> str:
    """R and SPSS want a name to start with a letter."""
    return f"{dim}_{label:g}" if isinstance(label, int | float | np.number) else str(label)
