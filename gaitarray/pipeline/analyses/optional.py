"""The analyses that run only when a study file asks: modes, coordination and nonlinear dynamics."""

from typing import Any

import xarray as xr

import gaitarray as ga
from gaitarray.core.errors import GaitError, listing
from gaitarray.pipeline.context import Context, Results, Skip

_USUAL_PAIRS = (("segment_angle", "segment", ["thigh", "shank"]), ("angle", "joint", ["hip", "knee"]))


def fpca(run: Context, *, n_components: int = 3, together: bool = False) -> Results:
    """Everybody's mean curves, scored on the reference's modes: of each joint, or of all `together`."""
    normal = run.design.normal(run.means).mean("side", keep_attrs=True)
    if int(normal.notnull().all("percent").sum("subject").max()) <= n_components:
        raise Skip(f"{n_components} modes need more than {n_components} reference subjects")
    model = ga.fpca(normal, "subject", n_components, across="joint" if together else None)
    return {"fpca": ga.fpca(run.means, "subject", model=model)}


def relative_phase(run: Context, *, pair: list[str] | None = None) -> Results:
    """Each subject's mean phase between two segments or joints, and its variability between cycles."""
    a, b, names = _pair(run, pair)
    return {"relative_phase": ga.relative_phase(a, b).drop_vars("angle").assign_attrs(pair=names)}


def vector_coding(run: Context, *, pair: list[str] | None = None) -> Results:
    """Each subject's mean coupling angle between two segments or joints, with its pattern and variability."""
    a, b, names = _pair(run, pair)
    return {"vector_coding": ga.vector_coding(a, b).drop_vars("angle").assign_attrs(pair=names)}


def dfa(run: Context, *, variable: str = "stride_time", join: bool = False, seed: int = 0) -> Results:
    """Each subject's scaling exponent."""
    return {"dfa": ga.dfa(run.variable(variable), **_clock(run), join=join, seed=seed).drop_dims("box")}


def sample_entropy(
    run: Context, *, variable: str = "stride_time", m: int = 2, r: float = 0.2, join: bool = False
) -> Results:
    """Each subject's sample entropy."""
    return {
        "sample_entropy": ga.sample_entropy(run.variable(variable), "cycle", m, r, **_clock(run), join=join)
    }


def local_divergence(
    run: Context, *, n_cycles: int = 30, dimensions: int = 5, delay: int = 10, join: bool = False
) -> Results:
    """Each subject's local divergence exponent of each joint's angle."""
    options: dict[str, Any] = {"dimensions": dimensions, "delay": delay, "join": join, **_clock(run)}
    return {"local_divergence": ga.local_divergence(run.angle, "cycle", n_cycles, **options)}


def _clock(run: Context) -> dict[str, Any]:
    return {name: run.cube.get(name) for name in ("start_time", "trial", "stride_time")}


def _pair(run: Context, wanted: list[str] | None) -> tuple[xr.DataArray, xr.DataArray, str]:
    """The two curves, proximal first, and their names in words."""
    known = []
    for name, dim, usual in (one for one in _USUAL_PAIRS if one[0] in run.cube):
        labels, chosen = run.cube[dim].values.tolist(), wanted or usual
        known += labels
        if len(chosen) == 2 and all(label in labels for label in chosen):
            a, b = (run.cube[name].sel({dim: label}, drop=True) for label in chosen)
            return a, b, " and ".join(chosen)
    if wanted:
        raise GaitError(f"pair must name two segments or two joints of {listing(known, 20)}, not {wanted!r}.")
    raise Skip("it needs the angles of the thigh and shank, or of the hip and knee; name others with pair")
