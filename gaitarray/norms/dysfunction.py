"""How much of a patient's band lies inside the normal one."""

from functools import partial

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array, Out, apply
from gaitarray.core.attributes import describe
from gaitarray.core.checks import check_curves
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.norm import is_norm
from gaitarray.core.ragged import complete
from gaitarray.norms.limits import norm_band


def dysfunction_index(patient_band: xr.Dataset | xr.DataArray, reference_band: xr.Dataset) -> xr.DataArray:
    """The share of a patient's band that lies inside a reference band: **1 is normal**, 0 wholly outside.

    The index is the area of the bands' overlap over the area of the patient's band, both by trapezoids.
    A bare curve is the limit of a band of even, vanishing width: its index is the share of the cycle that it
    spends inside the reference band.

    Parameters
    ----------
    patient_band : xarray.Dataset or xarray.DataArray
        `lower` and `upper` on `percent`, as from `confidence_band`; or bare curves.
    reference_band : xarray.Dataset
        `lower` and `upper` of the controls, as from `prediction_band`; or a norm, whose 90% band is used.

    Returns
    -------
    xarray.DataArray
        From 0 to 1, on all dims but `percent`. NaN where either band has a missing value.

    References
    ----------
    Cacoq, Díaz Novo and Zamora Matamoros, Una metodología para la interpretación cuantitativa de la
    cinemática del ciclo de marcha.

    Examples
    --------
    >>> import gaitarray as ga
    >>> knee = ga.datasets.simulate().angle.sel(side="right", joint="knee")
    >>> normal = ga.prediction_band(knee.sel(condition="unbraced"), "subject")
    >>> index = ga.dysfunction_index(ga.confidence_band(knee, "cycle"), normal).mean("subject")
    >>> bool(index.sel(condition="unbraced") > 0.95), bool(index.sel(condition="knee_brace") < 0.75)
    (True, True)
    """
    bare = isinstance(patient_band, xr.DataArray)
    if isinstance(patient_band, xr.DataArray):
        signal = {"variable": patient_band.name}
        patient_band = xr.Dataset({"lower": patient_band, "upper": patient_band}, attrs=signal)
    edges = _edges(patient_band, "patient_band")
    if is_norm(reference_band):
        curves = patient_band["lower"].rename(patient_band.attrs.get("variable"))
        # Bare cycles are judged one by one, each at its own speed.
        own = {"cycle": "each_cycle"} if "cycle" in curves.dims else {}
        reference_band = norm_band(curves.rename(own), reference_band)
        reference_band = reference_band.rename(
            {new: old for old, new in own.items() if new in reference_band.dims}
        )
    edges |= _edges(reference_band, "reference_band")
    percent = np.asarray(patient_band["percent"].values, float)
    inputs = {name: (edge, ["percent"]) for name, edge in edges.items()}
    index = apply(partial(_index, percent=percent), inputs, {"dysfunction_index": Out()})["dysfunction_index"]
    method = "time_inside" if bare else "area_inside"
    return describe(index, "dysfunction_index", method=method, scale="1 is normal, 0 is wholly outside")


def _edges(band: object, name: str) -> dict[str, xr.DataArray]:
    if not isinstance(band, xr.Dataset) or not {"lower", "upper"} <= set(band.data_vars):
        found = (
            f"has {listing(band.data_vars)}"
            if isinstance(band, xr.Dataset)
            else f"is a {type(band).__name__}"
        )
        raise GaitError(
            f"{name} must be a Dataset with 'lower' and 'upper', but it {found}. "
            "Make one with prediction_band or confidence_band."
        )
    edges = {f"{name}.{edge}": band[edge] for edge in ("lower", "upper")}
    for label, edge in edges.items():
        check_curves(edge, label)
    return edges


def _index(lower: Array, upper: Array, floor: Array, ceiling: Array, percent: Array) -> Array:
    overlap = np.trapezoid(np.clip(upper, floor, ceiling) - np.clip(lower, floor, ceiling), percent)
    area = np.trapezoid(upper - lower, percent)
    inside = ((lower >= floor) & (upper <= ceiling)).astype(float)
    time_inside = np.trapezoid(inside, percent) / np.trapezoid(np.ones(len(percent)), percent)
    sound = [
        complete(high - low) & (high >= low).all(axis=-1) for low, high in ((lower, upper), (floor, ceiling))
    ]
    return np.where(sound[0] & sound[1], np.where(area == 0, time_inside, overlap / area), np.nan)
