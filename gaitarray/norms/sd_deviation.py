"""Deviation beyond some SDs of a reference of people.

Of the reference it needs only the moments, and the curves of those `members` who are to be left out of their
own limits. So a block of subjects can be judged apart from the others.
"""

import xarray as xr

from gaitarray.core.errors import GaitError
from gaitarray.core.nesting import cycle_mean
from gaitarray.norms.sides import AffectedSide, affected_signs, oriented, right_minus_left
from gaitarray.norms.spread import excess, sd_limits

_WAY = "unmarked_as"


def beyond_sd(
    curves: xr.DataArray, moments: xr.Dataset, members: xr.DataArray | None, n_sd: float
) -> xr.Dataset:
    """The `excess` of each mean curve."""
    return excess(curves, sd_limits(curves, moments, _own_curves(curves, members), n_sd))


def asymmetry_beyond_sd(
    curves: xr.DataArray, signs: xr.DataArray, moments: xr.Dataset, members: xr.DataArray | None, n_sd: float
) -> xr.Dataset:
    """The same of an `asymmetry`, against a reference that was taken `both_ways`."""
    own = _own_curves(curves, members)
    if own is not None:
        own = xr.where(signs > 0, own.isel({_WAY: 0}), own.isel({_WAY: 1}))
    moments = xr.where(signs > 0, moments.isel({_WAY: 0}), moments.isel({_WAY: 1}))
    return excess(curves, sd_limits(curves, moments, own, n_sd))


def asymmetry(curves: xr.DataArray, affected_side: AffectedSide = None) -> tuple[xr.DataArray, xr.DataArray]:
    """The affected side's mean less the other's; and 1 where that is right less left, else -1."""
    signs = xr.where(affected_signs(curves, affected_side) < 0, -1.0, 1.0)
    return oriented(right_minus_left(cycle_mean(curves, ["percent"]), "curves"), signs), signs


def both_ways(reference: xr.DataArray, affected_side: AffectedSide = None) -> xr.DataArray:
    """The reference's asymmetries, with its unmarked subjects as right less left, and then the other way."""
    marks = affected_signs(reference, affected_side)
    signs = xr.where(marks == 0, xr.DataArray([1, -1], dims=_WAY), marks)
    return oriented(right_minus_left(subject_means(reference), "reference"), signs)


def subject_means(reference: xr.DataArray) -> xr.DataArray:
    """The reference loses its other coordinates, which would mislabel the result."""
    return cycle_mean(reference.reset_coords(drop=True), ["percent"])


def _own_curves(curves: xr.DataArray, reference: xr.DataArray | None) -> xr.DataArray | None:
    """What each subject of `curves` gave to the reference: NaN for strangers, and None if all are."""
    if reference is None or "subject" not in curves.coords or "subject" not in reference.indexes:
        return None
    subjects, members = curves["subject"].variable, reference.indexes["subject"]
    if not members.isin(subjects.values.ravel()).any():
        return None
    if not members.is_unique:
        raise GaitError("reference repeats a subject's label. Make them distinct, or pass leave_out=False.")
    index = xr.Variable(subjects.dims, members.get_indexer(subjects.values.ravel()).reshape(subjects.shape))
    return reference.drop_vars("subject").isel(subject=index).where(index >= 0)
