"""Which side is which: in a difference between a subject's two, and among a norm's scores."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array, Out, apply
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.ragged import complete, valid_first
from gaitarray.core.sides import left_and_right, signs_of

AffectedSide = str | Mapping[str, str] | None


def right_minus_left(curves: xr.DataArray, name: str) -> xr.DataArray:
    """The difference between the two sides."""
    left, right = (curves.isel(side=index, drop=True) for index in left_and_right(curves, name))
    difference = right.copy(data=right.data.astype(float) - left.data)
    return difference.drop_vars(
        [key for key, coord in curves.coords.items() if "side" in coord.dims], errors="ignore"
    )


def affected_signs(curves: xr.DataArray, affected_side: AffectedSide) -> xr.DataArray:
    """For each subject, 1 if the right side is affected, -1 if the left is, and 0 if neither is marked."""
    marks = (
        curves.coords["affected_side"].variable if "affected_side" in curves.coords else xr.Variable((), "")
    )
    if isinstance(affected_side, str):
        marks = xr.Variable((), affected_side)
    elif affected_side is not None:
        if not isinstance(affected_side, Mapping) or "subject" not in curves.coords:
            raise GaitError(
                "affected_side must be 'left', 'right', or a dict from subjects' labels to those, "
                f"for curves with labelled subjects; not {affected_side!r}."
            )
        subjects = curves["subject"].variable
        pairs = zip(subjects.values.flat, np.broadcast_to(marks, subjects.shape).flat, strict=True)
        marks = xr.Variable(
            subjects.dims, np.reshape([affected_side.get(*pair) for pair in pairs], subjects.shape)
        )
    if marks.dims not in ((), ("subject",)):
        raise GaitError(
            f"affected_side must be a coordinate on 'subject' alone, not on {listing(marks.dims)}."
        )
    if marks.chunks is not None:
        return apply(signs_of, {"affected_side": (xr.DataArray(marks), [])}, {"sign": Out()})["sign"]
    return xr.DataArray(signs_of(marks.values), dims=marks.dims)


def oriented(difference: xr.DataArray, signs: xr.DataArray) -> xr.DataArray:
    """Right minus left, turned round for the subjects whose sign is -1."""
    values = difference.variable * signs.variable
    return xr.DataArray(values, difference.coords).assign_attrs(difference.attrs)


def matched_signs(
    curves: xr.DataArray, signs: xr.DataArray, reference: xr.DataArray, marks: xr.DataArray, paired: bool
) -> xr.DataArray:
    """Give unmarked reference subjects their own sides if paired, else the judged group's mix of sides."""
    signs, marks = signs.broadcast_like(curves["subject"]), marks.broadcast_like(reference["subject"])
    if paired:
        return apply(_mark_or, {"reference": (marks, []), "curves": (signs, [])}, {"sign": Out()})["sign"]
    judged = _where_complete(curves, signs)
    controls = _where_complete(reference, marks)
    inputs = {"reference": (controls, ["subject"]), "curves": (judged, ["subject"])}
    return apply(_share_out, inputs, {"sign": Out(["subject"])}, unshared=["subject"], batch=64)["sign"]


def _where_complete(curves: xr.DataArray, values: xr.DataArray) -> xr.DataArray:
    return values.where(apply(complete, {"curves": (curves, ["percent"])}, {"ok": Out(dtype=bool)})["ok"])


def _mark_or(marks: Array, signs: Array) -> Array:
    return np.where(marks == 0, signs, marks)


def _share_out(marks: Array, signs: Array) -> Array:
    """Line the unmarked up against the judged subjects, at even steps. NaN stands for a missing subject."""
    unmarked, judged = marks == 0, np.isfinite(signs)
    place = (unmarked.cumsum(axis=-1) - 0.5) / np.maximum(unmarked.sum(axis=-1, keepdims=True), 1)
    partner = (np.maximum(place, 0) * judged.sum(axis=-1, keepdims=True)).astype(int)
    return _mark_or(marks, np.nan_to_num(np.take_along_axis(valid_first(signs, judged), partner, -1), nan=1))


def limb_of(side: xr.DataArray) -> xr.DataArray:
    """A side's place on the dim `limb` of the scores: 1 for the right or unaffected one, else 0."""
    return side.isin(["right", "unaffected"]).astype(int)
