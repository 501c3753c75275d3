"""Figures of results that are one number a subject or a group."""

from collections.abc import Hashable, Sequence

import numpy as np
import xarray as xr

from gaitarray.core.checks import as_dims
from gaitarray.core.errors import GaitError, listing
from gaitarray.plot import inputs, marks
from gaitarray.plot.facets import Ax, Facets, Figure
from gaitarray.plot.inputs import POOLED, Data, mean_of, rows
from gaitarray.plot.panel import Panel
from gaitarray.plot.splitting import groups_of
from gaitarray.plot.style import Style
from gaitarray.plot.wording import name_of, scalar, units_in, with_units

_USUAL = {
    "band_coverage": ("coverage",),
    "cmc": ("cmc",),
    "compare_curves": ("effect_size", "p_value"),
    "compare_gamma": ("mean_difference", "p_value"),
    "compare_means": ("mean_difference",),
    "curve_anova": ("effect_size", "p_value"),
    "dfa": ("alpha",),
    "discriminate": ("sensitivity", "specificity", "wilks_lambda"),
    "fit_gamma": ("shape", "scale"),
    "fit_mixture": ("n_components", "lower", "upper"),
    "gait_profile": ("gps",),
    "icc": ("icc",),
    "landmarks": ("peak", "valley", "range_of_motion"),
    "linear_fit": ("a1", "a0", "r2"),
    "local_divergence": ("exponent",),
    "normality": ("skewness", "kurtosis", "p_value"),
    "parafac_scores": ("score",),
    "portrait_complexity": ("complexity",),
    "portrait_variability": ("drift", "area"),
    "portraits": ("drift", "area", "complexity"),
    "procrustes": ("rms", "scale", "rotation"),
    "register": ("shift",),
    "sample_entropy": ("entropy",),
    "stride_interaction": ("ratio",),
    "stride_interaction_test": ("mean",),
    "summarize": ("mean", "sd", "cv"),
    "symmetry_indices": ("symmetry_index",),
}
_INTERVALS = {"icc": "icc", "compare_means": "mean_difference", "stride_interaction_test": "mean"}
_AT_ONE = ("a1", "ratio", "rom_ratio", "dysfunction_index")
_AT_ZERO = {"a0", "mean_difference", "difference", "symmetry_index", "symmetry_angle", "effect_size"}
_AT_ZERO |= {"skewness", "kurtosis", "shift", "rotation", "score"}
_SHARES = (
    "coverage",
    "covered",
    "sensitivity",
    "specificity",
    "accuracy",
    "wilks_lambda",
    "p_value",
    "p_holm",
)
_OWN_UNITS = ("variable", "parameter", "landmark")
_ROWS_A_PANEL = 12  # with more, each joint gets a panel


def dots(result: Data, variables: str | Sequence[str] | None = None, *, ax: Ax = None) -> Figure:
    """Draw any numbers: a dot a subject with the median and quartiles, or an estimate with its interval.

    This is the figure of `summarize`, `symmetry_indices`, `normality`, `compare_gamma`, `compare_means`,
    `icc`, `cmc`, `discriminate`, `band_coverage`, `portrait_complexity`, `parafac_scores` and
    `sample_entropy`.

    Parameters
    ----------
    result : xarray.Dataset or xarray.DataArray
        Labels make the rows. Cycles are averaged within subjects, or are the dots of a single subject.
    variables : str or list of str, optional
        The variables to draw, a panel each. By default the analysis's main ones.
    ax : matplotlib.axes.Axes or list of them, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import gaitarray as ga
    >>> cube = ga.datasets.simulate(6, 6)
    >>> figure = ga.plot.dots(ga.summarize(cube.stride_time, "cycle"), ["median", "mad"])
    """
    given = inputs.unwrap(result)
    if not isinstance(given, xr.Dataset):
        x = inputs.array(given, "result")
        given = x.to_dataset(name=x.name or "value")
    names = _chosen(given, variables)
    estimate = _INTERVALS.get(given.attrs.get("analysis", ""))
    data = inputs.variables(
        given, "result", "an analysis", *names, also=["lower", "upper"] * (estimate in names)
    )
    data = inputs.subject_means(data)
    categories = _category_dims(data)
    parts = {name_of(name): name for name in names}
    facets = Facets(data, ax, POOLED, parts=list(parts), categories=categories)
    for panel in facets:
        name = parts[panel.part]
        panel.untitle_part()
        for (one, style), offset in zip(panel.series, marks.dodge(panel), strict=True):
            cells = facets.by_category(one)
            if name == estimate and "lower" in one and not set(POOLED) & set(one.dims):
                _intervals(panel, cells, offset, style)
            marks.strips(panel, [rows(cell, name) for cell in cells], offset, style)
        marks.stripes(panel)
        if name in _SHARES:
            panel.frame.x.fix(-0.04, 1.04)
        panel.rule(x=_landmark(panel.data, name))
        panel.label(with_units(panel.part, units_in(panel.data, name)))
        if comment := data[name].attrs.get("comment") or data[name].attrs.get("scale"):
            panel.note(f"{panel.part}: {comment}.")
    return facets.finish()


def _chosen(result: xr.Dataset, variables: str | Sequence[str] | None) -> Sequence[str]:
    plain = [str(name) for name, x in result.items() if x.dtype.kind in "fiub" and "percent" not in x.dims]
    if variables is None:
        usual = [name for name in _USUAL.get(result.attrs.get("analysis", ""), ()) if name in plain]
        names: Sequence[str] = (
            usual or [name for name in plain if result[name].dtype.kind == "f"][:3] or plain[:3]
        )
    else:
        names = as_dims(variables, "variables")
    if not names or not set(names) <= set(plain):
        raise GaitError(
            f"variables must be among the result's numbers that are not curves ({listing(plain, 20)}), "
            f"not {listing(names)}. Draw curves with plot.curves."
        )
    return names


def _category_dims(data: xr.Dataset) -> list[Hashable]:
    """The dims that make a panel's rows."""
    sizes = ({"group": len(groups_of(data))} if groups_of(data) else {}) | dict(data.sizes)
    dims = [dim for dim in sizes if dim not in (*POOLED, "side", *_OWN_UNITS)]
    joints = [dim for dim in dims if dim in ("joint", "segment")]
    others = [dim for dim in dims if dim not in joints]
    count = np.prod([sizes[dim] for dim in dims])
    return others if others and count > _ROWS_A_PANEL else joints + others


def _intervals(panel: Panel, cells: list[xr.Dataset], offset: float, style: Style) -> None:
    ends = np.array([[mean_of(cell, "lower"), mean_of(cell, "upper")] for cell in cells])
    panel.lines(marks.paths(ends, np.arange(len(cells))[:, None] + offset), color=style.color, linewidth=1.1)
    level = f"{100 * panel.data.attrs['level']:g}% " if "level" in panel.data.attrs else ""
    panel.note(f"Bars: {level}confidence intervals.")


def _landmark(data: xr.Dataset, name: str) -> float | None:
    """The value that means no effect, or the nominal one."""
    if name == "mean" and data.attrs.get("analysis") == "stride_interaction_test":
        return 1
    if name in ("mean", "median"):
        name = str(scalar(data, "parameter"))
    if name in ("coverage", "covered"):
        return data.attrs.get("level")
    return 1 if name in _AT_ONE else 0 if name in _AT_ZERO else None
