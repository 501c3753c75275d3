"""One person against a norm: z along each curve, and one p for them all."""

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.attributes import describe, units_of
from gaitarray.core.checks import check_fraction
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.norm import (
    BODY_WEIGHTS,
    PARTS,
    STRIDE,
    check_norm,
    counterparts,
    held,
    same_units,
    warn,
)
from gaitarray.core.norm_matching import SPEEDS, covariates_of, terms_for, trait, visit_mean, within_range
from gaitarray.norms.measures import check_cube, measures, with_parameter_units
from gaitarray.norms.standardizing import standardized
from gaitarray.norms.whole_person import whole_person


def compare_to_norm(cube: xr.Dataset, norm: xr.Dataset, *, alpha: float = 0.05) -> xr.Dataset:
    """Hold each visit's mean curves against a norm, and test the person as a whole.

    The statistic is the largest ``|z|`` over all the curves that the person and the norm share. Its p is its
    rank among the controls' statistics over those same curves, each control left out of the norm in turn. So
    `alpha` of healthy people, measured as the controls were, are flagged, however many curves they have.
    Angles, moments, powers, forces and EMG are each ranked so, and the least p is corrected for their count.

    Parameters
    ----------
    cube : xarray.Dataset
        One person or many. Cycles are averaged, and a mean of few cycles is allowed more spread. Forces are
        put in body weights, and each EMG envelope is scaled to its peak.
    norm : xarray.Dataset
        From `build_norm` or `read_norm`. What it lacks is left out, with a warning.
    alpha : float
        The error rate of the thresholds.

    Returns
    -------
    xarray.Dataset
        On subject and condition: `statistic` and `p_value`; `shape_statistic` and `shape_p_value`, for curves
        without their offsets; `n` controls; `n_curves`; `matched`; and `outside_range`, on `trait`. A table
        of means and SDs gives a p of NaN.

        For each signal: ``<signal>_observed``, ``_expected``, ``_sd``, ``_z`` and ``_shape_z`` along the
        cycle; ``_offset``, ``_shape_rms`` and ``_n`` cycles for each curve; and ``_threshold`` and
        ``_shape_threshold``, the ``|z|`` beyond which a point lies outside the norm. Stride parameters are
        ``stride_*``, on `parameter`, and have no part in p. The attribute `not_compared` lists the rest.

    Examples
    --------
    >>> import gaitarray as ga
    >>> norm = ga.build_norm(ga.datasets.simulate(n_subjects=20, n_cycles=3).sel(condition=["unbraced"]))
    >>> person = ga.datasets.simulate(n_subjects=1, n_cycles=3, seed=1)
    >>> p = ga.compare_to_norm(person, norm).p_value.squeeze("subject")
    >>> bool(p.sel(condition="unbraced") < 0.05), bool(p.sel(condition="knee_brace") < 0.05)
    (False, True)
    """
    cube = check_cube(cube)
    check_norm(norm)
    check_fraction(alpha, "alpha")
    shared, left_out = _shared(cube, norm)
    if not shared:
        ours = [name for name in PARTS if held(norm, name)]
        raise GaitError(
            " ".join([f"The cube shares nothing with the norm, which has {listing(ours)}.", *left_out])
        )
    if left_out:
        warn(" ".join(["Not all could be compared.", *left_out]))
    terms = terms_for(norm, cube)
    signals = {name: standardized(name, x, norm, terms) for name, x in shared.items()}
    curves = {name: one for name, one in signals.items() if name != STRIDE}
    result = xr.merge(
        [
            whole_person(curves or signals, norm, alpha),
            _ranges(cube, norm),
            *(_named(name, one) for name, one in signals.items()),
        ],
        compat="override",
        join="exact",
        combine_attrs="override",
    ).drop_attrs(deep=False)
    about = {f"norm_{key}": norm.attrs.get(key, "") for key in ("title", "source")}
    covariates = " ".join(covariates_of(norm))
    return describe(
        result,
        "compare_to_norm",
        alpha=alpha,
        covariates=covariates,
        not_compared="\n".join(left_out),
        **about,
    )


def _shared(cube: xr.Dataset, norm: xr.Dataset) -> tuple[dict[str, xr.DataArray], list[str]]:
    """The measures of which the norm has something, and a sentence for each thing that it has not."""
    weigh = "force_mean" in norm and units_of(norm["force_mean"]) == BODY_WEIGHTS
    shared, left_out = {}, []
    for name, x in measures(cube, weigh).items():
        labels, known = x[PARTS[name]].values, held(norm, name)
        lacking = [one for one, found in zip(labels, counterparts(labels, known), strict=True) if not found]
        if not known:
            left_out.append(f"The norm has no {'stride parameters' if name == STRIDE else name}.")
        elif not same_units(units_of(x), units := units_of(norm[f"{name}_mean"])):
            left_out.append(f"{name} is in {units_of(x)!r}, and the norm's in {units!r}.")
        elif name == "force" and weigh and (unknown := _without_mass(cube)).all():
            left_out.append("The norm's force is in body weights, and the data has no mass.")
        else:
            if empty_here := [one for one in lacking if not _is_padding(x.sel({PARTS[name]: one}))]:
                left_out.append(
                    f"The norm has no {'' if name == STRIDE else name + ' of '}{listing(empty_here)}."
                )
            if name == "force" and weigh and unknown.any():
                left_out.append("Forces are left out for those whose mass is unknown.")
            if len(lacking) < len(labels):
                shared[name] = x
    return shared, left_out


def _without_mass(cube: xr.Dataset) -> Array:
    """Who has forces in newtons that cannot be put in body weights."""
    mass = trait(cube, "mass")
    if (units_of(cube["force"]) or "N") != "N" or (mass is not None and mass.chunks is not None):
        return np.array(False)
    return np.array(True) if mass is None else ~(mass.values > 0)


def _is_padding(x: xr.DataArray) -> bool:
    """Signals share the dim `joint`, so a pelvis has a moment of NaN. Lazy data is not read to find out."""
    if x.chunks is None:
        return bool(x.isnull().all())
    return "joint" in x.coords and x["joint"].item() in ("pelvis", "foot") and units_of(x) != "degree"


def _named(name: str, figures: xr.Dataset) -> xr.Dataset:
    figures = figures.drop_vars(["scarcity", "matched"])
    if name == STRIDE:
        figures = with_parameter_units(figures)
    return figures.rename({figure: f"{name}_{figure}" for figure in figures.data_vars})


def _ranges(cube: xr.Dataset, norm: xr.Dataset) -> xr.Dataset:
    """Whether each visit's covariates, age and speed lie outside those of the controls."""
    covariates, outside = covariates_of(norm), {}
    known = {name: x for name in norm.indexes.get("trait", ()) if (x := trait(cube, name)) is not None}
    speeds = [name for name in (*covariates, *SPEEDS) if name in known and name in SPEEDS]
    for name in dict.fromkeys(name for name in (*covariates, "age", *speeds[:1]) if name in known):
        values = known[name]
        if name in covariates:  # each cycle is matched, and `terms_for` has warned
            low, high = (float(norm[f"trait_{end}"].sel(trait=name)) for end in ("min", "max"))
            outside[name] = visit_mean(((values < low) | (values > high)).astype(float)) > 0
        else:
            outside[name] = abs(within_range(norm, name, visit_mean(values)) - visit_mean(values)) > 0
    return xr.Dataset({"outside_range": xr.Dataset(outside).to_dataarray("trait")} if outside else {})
