"""Figures of where and how far subjects leave the norm."""

import numpy as np
import xarray as xr

from gaitarray.plot import inputs, marks
from gaitarray.plot.drawing.elements import Fill
from gaitarray.plot.facets import Ax, Facets, Figure
from gaitarray.plot.inputs import POOLED, Data, Result, ToeOff, mean_of, rows
from gaitarray.plot.panel import Panel
from gaitarray.plot.style import ABOVE, BELOW, FAINT, INK, NORM
from gaitarray.plot.wording import name_of, plain, quantity, units_in, with_units

_MOST_ROWS = 24
_ROW = 9  # points
_SIGNS = ((1, "Above the norm", ABOVE), (-1, "Below the norm", BELOW))


def deviation(result: Result, *, toe_off: ToeOff = None, ax: Ax = None) -> Figure:
    """Draw a subject's curve over the norm, shading the regions of deviation.

    Parameters
    ----------
    result : xarray.Dataset
        From `individual_deviation` or `symmetry_deviation`. Each subject has its own panels;
        `regions` shows a whole study.
    toe_off : xarray.DataArray or float, optional
        Toe-off in percent, such as ``cube.toe_off``.
    ax : matplotlib.axes.Axes or list of them, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import gaitarray as ga
    >>> cube = ga.datasets.simulate(6, 6)
    >>> result = ga.individual_deviation(cube.angle, cube.angle.sel(condition="unbraced", drop=True))
    >>> figure = ga.plot.deviation(result.isel(subject=0))
    """
    source = "individual_deviation or symmetry_deviation"
    data = inputs.variables(result, "result", source, "curve", "deviation", "lower", "upper")
    label = f"Norm, mean ± {data.attrs['n_sd']:g} SD" if data.attrs.get("method") == "sd" else "Norm"
    data = data.rename(lower="norm_lower", upper="norm_upper").assign_attrs(norm_label=label)
    # A t test's limits depend on the sample, so the sides' may lie too far apart to share a panel.
    overlay = ["side"] if data.attrs.get("method", "sd") == "sd" else []
    facets = Facets(inputs.with_toe_off(data, toe_off), ax, ["percent"], overlay)
    for panel in facets:
        marks.norm(panel)
        percent = marks.percent_of(panel.data)
        for one, style in panel.series:
            curve, beyond = (mean_of(one, name, "percent") for name in ("curve", "deviation"))
            panel.between(percent, curve - beyond, curve, facecolor=style.color, alpha=0.3)
            panel.line(percent, curve, style.label, **style.line)
        panel.note("Shading: regions of deviation.")
        if data.attrs.get("analysis") == "symmetry_deviation":
            panel.note("Difference: affected − unaffected side, or right − left where none is marked.")
            marks.cycle_axis(panel, with_units("Side difference", units_in(panel.data, "curve")))
        else:
            marks.cycle_axis(panel, quantity(panel.data, "curve"))
    return facets.finish()


def regions(mask_or_deviation: Data, *, toe_off: ToeOff = None, ax: Ax = None) -> Figure:
    """Draw each subject's regions as bars; for more than 24 subjects, the share that deviates.

    Parameters
    ----------
    mask_or_deviation : xarray.Dataset or xarray.DataArray
        What `regions` takes: a deviation, its result, or a mask on `percent`.
    toe_off : xarray.DataArray or float, optional
        Toe-off in percent, such as ``cube.toe_off``.
    ax : matplotlib.axes.Axes or list of them, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import gaitarray as ga
    >>> cube = ga.datasets.simulate(6, 6)
    >>> result = ga.symmetry_deviation(cube.angle, cube.angle.sel(condition="unbraced", drop=True))
    >>> figure = ga.plot.regions(result)
    """
    given = inputs.unwrap(mask_or_deviation)
    if isinstance(given, xr.Dataset):
        given = next((given[name] for name in ("deviation", "significant") if name in given), given)
    data = inputs.dataset(given, "mask_or_deviation", "percent").rename(mask_or_deviation="deviation")
    signs = ((1, "Region", INK),) if data["deviation"].dtype == bool else _SIGNS
    count = data.sizes.get("subject", 1)
    barred = count <= _MOST_ROWS and "cycle" not in data.dims
    facets = Facets(inputs.with_toe_off(data, toe_off), ax, ["percent", *POOLED], () if barred else ("side",))
    if barred:
        facets.height = _ROW * max(panel.data.sizes.get("subject", 1) for panel in facets.panels) + 12
    for panel in facets:
        if barred:
            _bars(panel, signs)
        else:
            _shares(panel, len(signs))
        marks.cycle_axis(panel, "" if barred else "Share (%)" + "\n← Below    Above →" * (len(signs) > 1))
    return facets.finish()


def gait_profile(result: Result, reference: Result | None = None, *, ax: Ax = None) -> Figure:
    """Draw the movement analysis profile: each Gait Variable Score, and the Gait Profile Score.

    Parameters
    ----------
    result : xarray.Dataset
        From `gait_profile`. Bars are means over subjects, with their SD.
    reference : xarray.Dataset, optional
        The controls' own profile, whose mean is drawn in grey.
    ax : matplotlib.axes.Axes or list of them, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import gaitarray as ga
    >>> cube = ga.datasets.simulate(6, 6)
    >>> profile = ga.gait_profile(cube, cube.sel(condition="unbraced", drop=True))
    >>> figure = ga.plot.gait_profile(profile, profile.sel(condition="unbraced"))
    """
    data = _scores(result, "result")
    if reference is not None:
        usual = _scores(reference, "reference")
        usual = usual.mean([dim for dim in usual.dims if dim != "gait_variable"])
        data = inputs.join(data, "reference", usual, "norm_")
    facets = Facets(data, ax, ["gait_variable", *POOLED])
    names = [*map(name_of, data["gait_variable"].values), "Gait Profile Score"]
    places = np.arange(len(names))
    facets.height = 15 * len(names)
    for panel in facets:
        panel.categories = names
        if reference is not None:
            usual_scores = np.append(panel.data["norm_gvs"], panel.data["norm_gps"])
            marks.bars(panel, usual_scores, places, 0.92, "Controls' mean", Fill(NORM))
        for (one, style), offset in zip(panel.series, marks.dodge(panel, 0.64), strict=True):
            samples = [
                values[np.isfinite(values)] for values in inputs.stacked(one, ["gvs"], "gait_variable")[0].T
            ]
            samples.append(rows(one, "gps"))
            means = np.array([inputs.average(values) for values in samples])
            marks.bars(
                panel, means, places + offset, 0.56 / len(panel.series), style.label, marks.bar_fill(style)
            )
            spread = np.array([values.std(ddof=1) if len(values) > 1 else np.nan for values in samples])
            if np.isfinite(spread).any():
                whiskers = marks.paths(np.column_stack([means, means + spread]), (places + offset)[:, None])
                panel.lines(whiskers, color=style.color, linewidth=0.7)
                panel.note(f"Bars: mean and SD of the {marks.observed(one, 'gvs')}.")
        panel.rule(y=len(names) - 1.5)
        panel.frame.x.from_zero = True
        panel.label(with_units("RMS difference", units_in(panel.data, "gvs")))
    return facets.finish()


def _scores(result: Result, name: str) -> xr.Dataset:
    return inputs.subject_means(inputs.variables(result, name, "gait_profile", "gvs", "gps"))


def _bars(panel: Panel, signs: tuple[tuple[int, str, str], ...]) -> None:
    percent, (values,) = marks.percent_of(panel.data), inputs.stacked(panel.data, ["deviation"], "percent")
    subjects = panel.data.coords.get("subject")
    panel.categories = [""] * len(values) if subjects is None else list(map(plain, np.atleast_1d(subjects)))
    known = [marks.runs(percent, np.isfinite(curve)) for curve in values]
    layers = [("Inside" if len(signs) > 1 else "", FAINT, known)]
    layers += [
        (label, color, [marks.runs(percent, sign * curve > 0) for curve in values])
        for sign, label, color in signs
    ]
    for label, color, spans in layers:
        place = np.repeat(np.arange(len(values)), [len(row) for row in spans])
        panel.areas(marks.boxes(np.concatenate(spans), place - 0.38, place + 0.38), label, facecolor=color)


def _shares(panel: Panel, directions: int) -> None:
    percent = marks.percent_of(panel.data)
    for one, style in panel.series:
        values = rows(one, "deviation", "percent")
        for sign in (1, -1)[:directions]:
            share = 100 * sign * inputs.average(sign * values > 0)
            panel.between(percent, 0 * percent, share, facecolor=style.color, alpha=0.12)
            panel.line(percent, share, style.label, **style.line)
        panel.note(f"The share of {marks.observed(one, 'deviation')} that are in a region at each point.")
    panel.rule(y=0)
    panel.frame.y.fix(-104 if directions > 1 else 0, 104)
    ticks = [-100, -50, 0, 50, 100] if directions > 1 else [0, 50, 100]
    panel.frame.y.ticks, panel.frame.y.names = ticks, [str(abs(tick)) for tick in ticks]
