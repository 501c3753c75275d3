"""From the controls' cube to a norm: summary figures that can be shared."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from gaitarray.core.attributes import describe, units_of
from gaitarray.core.cube import as_cube
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.norm import FORMAT, FORMAT_ATTRIBUTE, STRIDE, checksummed, held, warn
from gaitarray.core.norm_matching import covariates_of, trait
from gaitarray.norms import control_scores, references
from gaitarray.norms.controls import FEWEST, Controls, whole
from gaitarray.norms.fitting import Fitted, fit_signal
from gaitarray.norms.measures import check_cube, measures, with_parameter_units


def build_norm(
    cube: xr.Dataset,
    covariates: Sequence[str] = (),
    *,
    title: str = "",
    source: str = "",
    measurement: str = "",
) -> xr.Dataset:
    """Summarise healthy controls as a norm, which holds nobody's label or curves. This is eager.

    Parameters
    ----------
    cube : xarray.Dataset
        The controls alone, at least 3 and better 15 or more. Each weighs the same, whatever their cycles.
    covariates : list of str
        Numbers of each subject, visit or cycle to match for, such as ``"age"``, ``"leg_length"`` or
        ``"stride_velocity"``. ``"speed"`` is ``"dimensionless_speed"`` if every `leg_length` is known, and
        otherwise ``"stride_velocity"``.
    title, source, measurement : str
        For reports: the norm's name; whose work it is; and how it was measured, such as the marker model,
        footwear and surface.

    Returns
    -------
    xarray.Dataset
        The norm, as docs/reference/norm-file.md lays it out. Save it with ``.to_netcdf(path)``; `read_norm`
        opens that.

    Examples
    --------
    >>> import gaitarray as ga
    >>> controls = ga.datasets.simulate(n_subjects=12, n_cycles=3).sel(condition=["unbraced"])
    >>> norm = ga.build_norm(controls, covariates=["speed"], title="Simulated adults")
    >>> norm.angle_mean.dims, norm.n_subjects, "subject" in norm.dims
    (('joint', 'percent'), 12, False)
    """
    norm = summarized(as_cube(check_cube(cube)), covariates, for_other_analyses=True)
    about = {"title": title or f"{norm.n_subjects} controls", "source": source, "measurement": measurement}
    return checksummed(describe(norm, "build_norm", **about))


def summarized(
    cube: xr.Dataset, covariates: Sequence[str] = (), *, for_other_analyses: bool = False
) -> xr.Dataset:
    """A cube's norm. What `compare_to_norm` needs of it takes a fifth of the time that all of it does."""
    found = {name: x.compute() for name, x in measures(cube, _can_weigh(cube)).items()}
    if not found:
        raise GaitError(f"The cube has no signal or stride parameter, only {listing(cube.data_vars)}.")
    controls = Controls.of(cube, found, covariates)
    _warn_of_mixtures(cube, controls)
    fitted = {name: fit_signal(name, x, controls) for name, x in found.items()}
    parts = [one.figures for name, one in fitted.items() if held(one.figures, name)]
    if not parts:
        raise GaitError(f"A norm needs {FEWEST} people with the same curve, and no curve has so many.")
    if for_other_analyses:
        parts += _for_other_analyses(cube, found, fitted, controls)
    norm = xr.merge([controls.traits, *parts], compat="override", join="exact", combine_attrs="override")
    norm = _anonymous(norm.drop_attrs(deep=False), controls)
    if STRIDE + "_mean" in norm:
        norm = with_parameter_units(norm)
    about = {
        FORMAT_ATTRIBUTE: FORMAT,
        "kind": "controls",
        "n_subjects": controls.people,
        "n_cycles": int(controls.present.sum()),
        "covariates": " ".join(covariates_of(norm)),
    }
    return norm.assign_attrs(about)


def _for_other_analyses(
    cube: xr.Dataset, found: dict[str, xr.DataArray], fitted: dict[str, Fitted], controls: Controls
) -> list[xr.Dataset]:
    curves = {name: x for name, x in found.items() if name != STRIDE and held(fitted[name].figures, name)}
    sides = {name: references.of_sides(name, x) for name, x in curves.items()}
    figures = {}
    if "angle" in curves:
        figures["dysfunction_quantile"] = control_scores.of_dysfunction(curves["angle"], sides["angle"])
    for name, paths in references.paths_of(cube).items():
        shapes = references.consensus_of(paths)
        figures[f"{name}_consensus"] = shapes["consensus"].rename(space=f"{name}_axis")
        figures[f"{name}_distance_quantile"] = control_scores.of_procrustes(paths, shapes["aligned"])
    return [*sides.values(), control_scores.of_angles(curves, fitted, controls), xr.Dataset(figures)]


def _can_weigh(cube: xr.Dataset) -> bool:
    """Whether enough of those with forces have a mass. Newtons are the last resort."""
    if "force" not in cube or units_of(cube["force"]) != "N":
        return False
    measured = whole(cube["force"]).any(
        [dim for dim in cube["force"].dims if dim not in ("subject", "percent")]
    )
    mass = trait(cube, "mass")
    weighed = 0 if mass is None else int((measured & (mass > 0)).groupby("subject").any(...).sum())
    if weighed < FEWEST <= measured.sum():
        warn("The controls have no mass, so the norm's forces are in newtons and reflect their weights.")
    return weighed >= FEWEST


def _warn_of_mixtures(cube: xr.Dataset, controls: Controls) -> None:
    visits = controls.present.any(["side", "cycle"])
    if "group" in cube.coords and len(groups := np.unique(cube["group"].values[visits.any("condition")])) > 1:
        warn(f"The norm pools the groups {listing(groups)}. If some are patients, select the controls first.")
    if controls.terms is None and len(conditions := cube["condition"].values[visits.any("subject")]) > 1:
        warn(f"The norm pools the conditions {listing(conditions)}. Select one, or match for speed.")


def _anonymous(norm: xr.Dataset, controls: Controls) -> xr.Dataset:
    """Order the walks by their largest score, so that a row's place says nothing of whose it is."""
    scores = [x for x in norm.values() if "walk" in x.dims]
    if not scores:
        return norm
    largest = np.max([x.fillna(0).max([dim for dim in x.dims if dim != "walk"]) for x in scores], axis=0)
    return norm.assign(walk_weight=("walk", controls.weights)).isel(walk=np.argsort(largest, kind="stable"))
