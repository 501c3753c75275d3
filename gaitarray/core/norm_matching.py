"""The curves that a norm expects of a person, given their speed, age or size."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array, Out, apply
from gaitarray.core.cube import GRAVITY
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.norm import PARTS, fitted_to, is_norm, signal_in, warn

Data = xr.Dataset | xr.DataArray

SPEEDS = DIMENSIONLESS_SPEED, SPEED = "dimensionless_speed", "stride_velocity"


def covariates_of(norm: xr.Dataset) -> list[str]:
    """What the norm is matched for."""
    return list(dict.fromkeys(norm["term_trait"].values[1:].tolist())) if "term_trait" in norm.coords else []


def trait(data: Data, name: str) -> xr.DataArray | None:
    """A number for each person, visit or cycle, from a variable or coordinate; None if there is none."""
    if name in (data.variables if isinstance(data, xr.Dataset) else data.coords):
        values = data[name].reset_coords(drop=True)
        if values.dtype.kind not in "fiub" or not {"percent", *PARTS.values()}.isdisjoint(values.dims):
            raise GaitError(
                f"{name} must be one number for each subject, visit or cycle. Code two categories as 0 and 1."
            )
        return values.astype(float).where(np.isfinite)
    if name == DIMENSIONLESS_SPEED:
        speed, leg = trait(data, SPEED), trait(data, "leg_length")
        if speed is not None and leg is not None:
            return speed / (GRAVITY * leg.where(leg > 0)) ** 0.5
    return None


def visit_mean(values: xr.DataArray) -> xr.DataArray:
    """The mean over a visit's cycles and sides."""
    dims = [dim for dim in ("side", "cycle") if dim in values.dims]
    count = values.notnull().sum(dims)
    return values.sum(dims) / count.where(count > 0) if dims else values


def polynomial(scaled: Sequence[xr.DataArray], powers: Sequence[int]) -> xr.DataArray:
    """The terms of a regression, on `term`: 1, then each of `scaled` to its power. All NaN where any is."""
    columns = xr.broadcast(*(values**power for values, power in zip(scaled, powers, strict=True)))
    terms = xr.concat([xr.ones_like(columns[0]), *columns], "term")
    return terms.where(terms.notnull().all("term"))


def terms_for(norm: xr.Dataset, data: Data) -> xr.DataArray | None:
    """Each cycle's terms in the norm's regression; None if the norm or the data has no covariates."""
    scaled = {}
    for name in covariates_of(norm):
        if (values := trait(data, name)) is None:
            needs = f"{SPEED} and leg_length" if name == DIMENSIONLESS_SPEED else name
            how = "" if isinstance(data, xr.Dataset) else " as a coordinate, with .assign_coords()"
            warn(
                f"The norm is matched for {listing(covariates_of(norm))}, but the data has no {name}, so it "
                f"is held against all the controls. Give it {needs}{how}."
            )
            return None
        low, high = (float(norm[f"trait_{end}"].sel(trait=name)) for end in ("min", "max"))
        values = within_range(norm, name, values.fillna(visit_mean(values)))
        scaled[name] = 2 * (values - low) / (high - low) - 1
    if not scaled:
        return None
    return polynomial(
        [scaled[name] for name in norm["term_trait"].values[1:]], norm["term_power"].values[1:].tolist()
    )


def within_range(norm: xr.Dataset, name: str, values: xr.DataArray) -> xr.DataArray:
    """Values held to the controls' range. If any lay outside, computing them gives a warning."""
    low, high = (float(norm[f"trait_{end}"].sel(trait=name)) for end in ("min", "max"))
    outcome = (
        "The curves expected at the nearest end of that range are used."
        if name in covariates_of(norm)
        else "Differences from the norm may come from that alone."
    )
    kernel = partial(_clip, low=low, high=high, name=name, outcome=outcome)
    return apply(kernel, {name: (values, [])}, {"values": Out()})["values"]


def _clip(values: Array, low: float, high: float, name: str, outcome: str) -> Array:
    beyond = np.nan_to_num(np.maximum(low - values, values - high))
    if (beyond > 0).any():
        farthest = np.ravel(values)[beyond.argmax()]
        warn(f"{name} of {farthest:.3g} is outside the norm's range, {low:.3g} to {high:.3g}. {outcome}")
    return np.clip(values, low, high)


def regressed(terms: xr.DataArray, coefficients: xr.DataArray) -> xr.DataArray:
    """The sum of the terms times their coefficients."""
    return xr.dot(terms, coefficients.drop_vars("term", errors="ignore"), dim="term")


def expected_curves(norm: xr.Dataset, name: str, x: xr.DataArray, terms: xr.DataArray | None) -> xr.DataArray:
    """What the norm expects of `x`: the regression where `terms` are known, and elsewhere the mean."""
    mean = fitted_to(norm[f"{name}_mean"], x, PARTS[name])
    if terms is None:
        return mean
    matched = regressed(terms, fitted_to(norm[f"{name}_coefficient"], x, PARTS[name]))
    return matched.fillna(mean).assign_attrs(mean.attrs)


def given_or_expected(reference: Any, curves: xr.DataArray) -> xr.DataArray:
    """What a norm expects of the curves. Any other reference is left for the analysis to check."""
    if not is_norm(reference):
        return reference
    return expected_curves(reference, signal_in(reference, curves), curves, terms_for(reference, curves))
