"""Figures of bands."""

import numpy as np
import xarray as xr

from gaitarray.plot import inputs, marks
from gaitarray.plot.facets import Ax, Facets, Figure, overlaid
from gaitarray.plot.inputs import Data, Result, ToeOff, mean_of
from gaitarray.plot.style import ABOVE, style_of
from gaitarray.plot.wording import level_text, quantity, units_in, with_units

_BAND = ("mean", "lower", "upper")


def band(
    band: Result,
    reference: Data | None = None,
    *,
    overlay: str = "side",
    toe_off: ToeOff = None,
    ax: Ax = None,
) -> Figure:
    """Draw a band around its mean. To draw curves against a band, use `curves`.

    Parameters
    ----------
    band : xarray.Dataset
        From `prediction_band` or `confidence_band`.
    reference : xarray.Dataset or xarray.DataArray, optional
        The grey norm: another band, or curves whose mean ± 1 SD makes one.
    overlay : str
        The dim whose labels share a panel, such as ``"condition"`` or ``"group"``.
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
    >>> figure = ga.plot.band(ga.confidence_band(cube.angle, "subject"), toe_off=cube.toe_off)
    """
    data = inputs.variables(band, "band", "prediction_band or confidence_band", *_BAND)
    data = inputs.with_toe_off(inputs.with_norm(data, reference), toe_off)
    facets = Facets(data, ax, ["percent"], overlaid(data, overlay))
    for panel in facets:
        marks.norm(panel)
        percent = marks.percent_of(panel.data)
        for one, style in panel.series:
            mean, lower, upper = (mean_of(one, name, "percent") for name in _BAND)
            panel.between(percent, lower, upper, facecolor=style.color, alpha=0.15)
            edges = marks.paths(percent, np.array([lower, upper]))
            panel.lines(edges, **style.thin(0.5), alpha=0.6)
            panel.line(percent, mean, style.label, **style.line)
            shaded = np.isfinite(lower).any()
            panel.note(
                f"Mean and {level_text(data)}." if shaded else "A bare line had too few curves for a band."
            )
        marks.cycle_axis(panel, quantity(panel.data, "mean"))
    return facets.finish()


def dysfunction_index(
    index: Data, patient_band: Data, reference_band: Result, *, toe_off: ToeOff = None, ax: Ax = None
) -> Figure:
    """Draw a patient's band over the norm, marking the part outside it.

    Parameters
    ----------
    index : xarray.DataArray
        From `dysfunction_index`.
    patient_band, reference_band : xarray.Dataset
        Its inputs. The patient's may be a bare curve.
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
    >>> norm = ga.prediction_band(cube.angle.sel(condition="unbraced", drop=True), "subject")
    >>> patient = ga.confidence_band(cube.angle.sel(condition="knee_brace").isel(subject=0), "cycle")
    >>> figure = ga.plot.dysfunction_index(ga.dysfunction_index(patient, norm), patient, norm)
    """
    if isinstance(patient_band, xr.DataArray):
        patient_band = xr.Dataset(dict.fromkeys(_BAND, patient_band))
    patient = inputs.variables(patient_band, "patient_band", "confidence_band", *_BAND)
    reference = inputs.variables(reference_band, "reference_band", "prediction_band", "lower", "upper")
    data = inputs.join(patient, "index", inputs.dataset(index, "index").drop_attrs())
    data = inputs.with_toe_off(inputs.with_norm(data, reference, "reference_band"), toe_off)
    facets = Facets(data, ax, ["percent"], overlay=())
    for panel in facets:
        marks.norm(panel)
        (one, style), percent = panel.series[0], marks.percent_of(panel.data)
        mean, lower, upper, floor, ceiling = (
            mean_of(one, name, "percent") for name in (*_BAND, "norm_lower", "norm_upper")
        )
        panel.between(percent, lower, upper, facecolor=style.color, alpha=0.25)
        for limit, beyond in ((ceiling, np.maximum), (floor, np.minimum)):
            edges = beyond(lower, limit), beyond(upper, limit)
            panel.between(percent, *edges, "Outside the norm", facecolor=ABOVE)
        panel.line(percent, mean, style.label, **style.thin(1))
        value = mean_of(one, "index")
        panel.remarks.append(f"Index {value:.2f}" if np.isfinite(value) else "No index")
        panel.note("Index: the share of the patient's band inside the norm. 1 is normal, 0 wholly outside.")
        marks.cycle_axis(panel, quantity(panel.data, "mean"))
    return facets.finish()


def band_sensitivity(result: Result, *, ax: Ax = None) -> Figure:
    """Draw how one outlying curve widens the SD band and the bootstrap band.

    Parameters
    ----------
    result : xarray.Dataset
        From `band_sensitivity`.
    ax : matplotlib.axes.Axes or list of them, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import gaitarray as ga
    >>> cube = ga.datasets.simulate(6, 6)
    >>> knee = cube.angle.sel(joint="knee", side="left", condition="unbraced")
    >>> figure = ga.plot.band_sensitivity(ga.band_sensitivity(knee, "subject", n_resamples=50))
    """
    data = inputs.variables(result, "result", "band_sensitivity", "sd", "bootstrap")
    facets = Facets(data, ax, ["offset"], overlay=())
    for panel in facets:
        for index, (name, label) in enumerate({"sd": "Mean ± 1 SD", "bootstrap": "Bootstrap band"}.items()):
            panel.line(
                panel.data["offset"].values, panel.data[name].values, label, **style_of(label, index).line
            )
        panel.rule(y=0)
        units = units_in(panel.data, "sd")
        panel.label(with_units("Added curve's offset", units), with_units("Change in half-width", units))
    return facets.finish()
