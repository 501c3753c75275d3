"""Phase portraits: angle against angular velocity, and how varied and how intricate they are."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import xarray as xr

from gaitarray.core.apply import Out, apply
from gaitarray.core.attributes import describe, units_of
from gaitarray.core.checks import (
    check_array,
    check_choice,
    check_count,
    check_curves,
    check_fraction,
    count_phases,
)
from gaitarray.core.consecutive import selected_like, timing_inputs
from gaitarray.core.errors import GaitError
from gaitarray.shapes.elliptic import PARAMETERS
from gaitarray.shapes.portrait_measures import complexity, trace, variability

_COUNTS = dict.fromkeys(["n", "longest_run"], Out(dtype=int))
_BATCH = 512


def phase_portrait(angle: xr.DataArray, stride_time: xr.DataArray, *, points: int = 200) -> xr.Dataset:
    """Trace each cycle's angle against its angular velocity, in real time.

    Both come from the cubic spline through the cycle's samples. Nothing is smoothed, and the cycle is
    not forced to close.

    Parameters
    ----------
    angle : xarray.DataArray
        Whole cycles of any joint or segment: ``cube.angle`` or ``cube.segment_angle``.
    stride_time : xarray.DataArray
        Each cycle's duration in seconds. A cycle without one is missing.
    points : int
        Points a cycle. They stop one step short of 100%, where the next cycle starts.

    Returns
    -------
    xarray.Dataset
        `angle` and `velocity` on the new `percent`, and `stride_time`.

    References
    ----------
    Hsiao-Wecksler et al. (2010), Symmetry 2:1135.

    Examples
    --------
    >>> import gaitarray as ga
    >>> cube = ga.datasets.simulate(n_subjects=1)
    >>> portrait = ga.phase_portrait(cube.segment_angle, cube.stride_time)
    >>> portrait.sizes["percent"], portrait.velocity.units
    (200, 'degree/s')
    """
    check_curves(angle, "angle")
    check_array(stride_time, "stride_time")
    check_count(points, "points", least=3)
    stride_time = selected_like(angle, stride_time, "stride_time")
    if "cycle" in stride_time.dims and "cycle" not in angle.dims:
        raise GaitError("stride_time has cycles and angle has none. Pass stride_time.mean('cycle').")
    units = units_of(angle)
    portrait = apply(
        partial(trace, phases=count_phases(angle, "angle"), points=points),
        {"angle": (angle, ["percent"]), "stride_time": (stride_time, [])},
        {
            "angle": Out(["point"], units),
            "velocity": Out(["point"], units and f"{units}/s"),
            "stride_time": Out(units="s"),
        },
        new_dims={"point": 100 * np.arange(points) / points},
    ).rename(point="percent")
    portrait["percent"].attrs["units"] = "percent"
    return describe(portrait, "phase_portrait", method="cubic_spline", points=points)


def portrait_variability(
    portrait: xr.Dataset,
    n_cycles: int = 20,
    *,
    start_time: xr.DataArray | None = None,
    trial: xr.DataArray | None = None,
    phase: str = "cycle",
    toe_off: xr.DataArray | None = None,
    level: float = 0.95,
) -> xr.Dataset:
    """Measure how the centroid of a phase portrait wanders over consecutive cycles.

    `drift` is the length of the path through the centroids. `area` is that of their ellipse,
    ``2 pi F(level; 2, n - 2) sqrt(det(covariance))``. Drift grows with the count of cycles, so every
    slice uses the same count: its first `n_cycles` consecutive ones.

    Parameters
    ----------
    portrait : xarray.Dataset
        A result of `phase_portrait`.
    n_cycles : int
        At least 3. A slice with no run of that many gives NaN.
    start_time, trial : xarray.DataArray, optional
        The cube's variables, which say what cycles follow each other. Without them, neighbours along
        `cycle` do, and a missing cycle is a gap.
    phase : {"cycle", "stance", "swing"}
        The part of each cycle whose centroid is taken.
    toe_off : xarray.DataArray, optional
        The end of stance in percent of the cycle; needed for stance and swing.
    level : float
        The share of centroids that the ellipse is to hold.

    Returns
    -------
    xarray.Dataset
        `drift`, `area`; `centroid_angle` and `centroid_velocity` on `cycle`, NaN for cycles not used;
        `n`, which is `n_cycles` or 0; and `longest_run`, the most consecutive cycles that the slice has.
        `symmetry_indices` of a measure gives its left-right asymmetry, as `absolute_difference`.

    References
    ----------
    Hsiao-Wecksler et al. (2010), Symmetry 2:1135.

    Examples
    --------
    >>> import gaitarray as ga
    >>> cube = ga.datasets.simulate(n_subjects=1)
    >>> portrait = ga.phase_portrait(cube.segment_angle, cube.stride_time)
    >>> ga.portrait_variability(portrait, phase="stance", toe_off=cube.toe_off).drift.dims
    ('subject', 'side', 'condition', 'segment')
    """
    check_count(n_cycles, "n_cycles", least=3)
    check_choice(phase, "phase", ["cycle", "stance", "swing"])
    check_fraction(level, "level")
    inputs = _inputs(portrait, start_time, trial, toe_off=None if phase == "cycle" else toe_off)
    if phase != "cycle" and toe_off is None:
        raise GaitError(f"phase={phase!r} needs the end of stance. Pass toe_off=cube.toe_off.")
    angle, velocity = units_of(portrait["angle"]), units_of(portrait["velocity"])
    outputs = {
        "drift": Out(units=angle and f"{angle}, {velocity}"),
        "area": Out(units=angle and f"{angle}^2/s"),
        "centroid_angle": Out(["cycle"], angle),
        "centroid_velocity": Out(["cycle"], velocity),
    }
    kernel = partial(variability, phase=phase, n_cycles=n_cycles, level=level)
    result = apply(kernel, inputs, outputs | _COUNTS, batch=_BATCH)
    return describe(result, "portrait_variability", n_cycles=n_cycles, phase=phase, level=level)


def portrait_complexity(
    portrait: xr.Dataset,
    n_cycles: int = 20,
    *,
    start_time: xr.DataArray | None = None,
    trial: xr.DataArray | None = None,
    harmonics: int = 500,
    tolerance: float = 0.001,
    parameter: str = "chord",
) -> xr.Dataset:
    """Count the elliptic Fourier harmonics that describe a phase portrait.

    The first `n_cycles` consecutive cycles make one closed contour. Its complexity is the fewest
    harmonics whose squared error from the full fit is at most `tolerance` times that of the fit with
    none. It grows with the count of cycles, so compare only results of the same count.

    Parameters
    ----------
    portrait : xarray.Dataset
        A result of `phase_portrait`.
    n_cycles : int
        A slice with no run of that many gives NaN.
    start_time, trial : xarray.DataArray, optional
        The cube's variables, which say what cycles follow each other. Without them, neighbours along
        `cycle` do, and a missing cycle is a gap.
    harmonics : int
        The harmonics of the full fit. Keep it near 25 a cycle or more.
    tolerance : float
        The share of the error that may remain.
    parameter : {"chord", "time"}
        Whether the series runs over the distance along the contour, or over real time.

    Returns
    -------
    xarray.Dataset
        `complexity`; `n`, which is `n_cycles` or 0; and `longest_run`, the most consecutive cycles that
        the slice has.

    References
    ----------
    Hsiao-Wecksler et al. (2010), Symmetry 2:1135.

    Examples
    --------
    A sine wave needs one harmonic for each of its cycles:

    >>> import numpy as np, xarray as xr, gaitarray as ga
    >>> sine = xr.DataArray([np.sin(np.linspace(0, 2 * np.pi, 101))] * 10, dims=["cycle", "percent"])
    >>> portrait = ga.phase_portrait(sine, xr.DataArray(1.0))
    >>> float(ga.portrait_complexity(portrait, n_cycles=10, parameter="time").complexity)
    10.0
    """
    check_count(n_cycles, "n_cycles")
    check_count(harmonics, "harmonics")
    if harmonics <= n_cycles:
        raise GaitError(
            f"harmonics={harmonics} cannot describe {n_cycles} cycles, whose first harmonic is number "
            f"{n_cycles}. Pass about harmonics={25 * n_cycles}."
        )
    check_fraction(tolerance, "tolerance")
    check_choice(parameter, "parameter", PARAMETERS)
    inputs = _inputs(portrait, start_time, trial)
    kernel = partial(
        complexity, n_cycles=n_cycles, harmonics=harmonics, tolerance=tolerance, parameter=parameter
    )
    result = apply(kernel, inputs, {"complexity": Out(), **_COUNTS}, batch=_BATCH)
    return describe(result, "portrait_complexity", **kernel.keywords)


def _inputs(
    portrait: xr.Dataset,
    start_time: xr.DataArray | None,
    trial: xr.DataArray | None,
    **per_cycle: xr.DataArray | None,
) -> dict[str, tuple[xr.DataArray, Sequence[str]]]:
    if not isinstance(portrait, xr.Dataset) or not {"angle", "velocity", "stride_time"} <= portrait.keys():
        raise GaitError(
            "portrait must be a Dataset of angle, velocity and stride_time. "
            "Make it with phase_portrait(cube.segment_angle, cube.stride_time)."
        )
    curves = {f"portrait.{name}": portrait[name] for name in ("angle", "velocity")}
    for name, curve in curves.items():
        check_curves(curve, name, "cycle")
    times = {"start_time": start_time, "stride_time": portrait["stride_time"], "trial": trial}
    inputs = {name: (curve, ["cycle", "percent"]) for name, curve in curves.items()}
    return {**inputs, **timing_inputs(portrait["angle"], ["cycle"], **per_cycle, **times)}
