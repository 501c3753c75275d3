"""Smooth curves: a truncated Fourier series, and a wavelet trend."""

from functools import partial

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array, Out, apply
from gaitarray.core.attributes import describe, units_of
from gaitarray.core.checks import check_array, check_count, check_curves, count_phases
from gaitarray.core.cube import POINTS, percent_axis
from gaitarray.core.errors import GaitError
from gaitarray.core.ragged import complete
from gaitarray.curves.fourier import check_harmonics, fit_records, fourier_fit
from gaitarray.curves.timing import sample_times


def fourier_smooth(
    curves: xr.DataArray, harmonics: int = 6, *, points: int | None = None, along: str | None = None
) -> xr.DataArray:
    """Replace each cycle by its least-squares Fourier series.

    The series is ``a0 + sum(ak cos(2 pi k t) + bk sin(2 pi k t))`` for k up to `harmonics`. The sample at
    100% repeats the phase of the first and stays out of the fit, so the result closes exactly.

    Parameters
    ----------
    curves : xarray.DataArray
        Whole cycles on `percent`, or records on the dim that `along` names.
    harmonics : int
        Six hold a walking joint angle; forces and powers need more.
    points : int, optional
        Evaluate the series at this many points from 0 to 100%. By default, at the curves' own samples;
        for records, at 101.
    along : str, optional
        For records of unequal length: their dim of frames. Each runs from one strike to the next, both
        included, and is padded at its end with NaN. Without `along`, a curve with any NaN is missing.

    Returns
    -------
    xarray.DataArray
        The smooth curves, on `percent`.

    Examples
    --------
    >>> import numpy as np, xarray as xr, gaitarray as ga
    >>> records = xr.DataArray(np.full((2, 130), np.nan), dims=["cycle", "frame"])
    >>> for cycle, frames in enumerate([112, 130]):
    ...     records[cycle, :frames] = np.sin(np.linspace(0, 2 * np.pi, frames))
    >>> ga.fourier_smooth(records, along="frame").sel(percent=25).values.round(6)
    array([1., 1.])
    """
    if along is None:
        check_curves(curves, "curves")
        phases = count_phases(curves)
    else:
        check_array(curves, "curves", along)
        phases = curves.sizes[along] - 1
        points = POINTS if points is None else points
    check_harmonics(harmonics, phases)
    fit = partial(fourier_fit, harmonics=harmonics, phases=phases)
    if points is None:
        smooth = _transform(fit, curves)
    else:
        check_count(points, "points", least=3)
        fit = fit if along is None else partial(fit_records, harmonics=harmonics)
        start = 0 if along else sample_times(curves)[0] / 100
        smooth = _resample(partial(fit, points=np.linspace(0, 1, points) - start), curves, along, points)
    return describe(smooth, "fourier_smooth", harmonics=harmonics)


def wavelet_trend(curves: xr.DataArray, levels: int = 4, *, wavelet: str = "coif3") -> xr.DataArray:
    """Rebuild each curve from the approximation of its discrete wavelet transform, without the details.

    Peaks and valleys that fast fluctuations hide show in the trend. The ends are extended by reflection,
    so a part of a cycle will do.

    Parameters
    ----------
    curves : xarray.DataArray
        Evenly sampled curves on `percent`.
    levels : int
        The trend keeps periods longer than about ``2 ** (levels + 1)`` samples. At 101 points, four levels
        keep three harmonics, and three levels keep six.
    wavelet : str
        A discrete wavelet of PyWavelets.

    Returns
    -------
    xarray.DataArray
        The trend, with the dims of `curves`.

    References
    ----------
    Chau, Young and Redekop (2005). Managing variability in the summary and comparison of gait data.
    Journal of NeuroEngineering and Rehabilitation 2, 22.

    Examples
    --------
    >>> import numpy as np, xarray as xr, gaitarray as ga
    >>> phase = xr.DataArray(np.linspace(0, 2 * np.pi, 101), dims="percent")
    >>> trend = ga.wavelet_trend(np.cos(phase) + 0.3 * np.cos(20 * phase))
    >>> bool(abs(trend - np.cos(phase)).max() < 0.1)
    True
    """
    import pywt

    check_curves(curves, "curves")
    check_count(levels, "levels")
    if levels > (most := curves.sizes["percent"].bit_length() - 1):
        raise GaitError(
            f"levels is {levels}, but {curves.sizes['percent']} points allow {most}. Ask for fewer."
        )
    if wavelet not in pywt.wavelist(kind="discrete"):
        raise GaitError(f"wavelet must name a discrete wavelet, such as 'coif3' or 'db4', not {wavelet!r}.")
    trend = _transform(partial(_approximation, wavelet=wavelet, levels=levels), curves)
    return describe(trend, "wavelet_trend", wavelet=wavelet, levels=levels)


def _approximation(x: Array, wavelet: str, levels: int) -> Array:
    """Level by level, since `pywt.wavedec` warns whenever the filter is long beside the curve."""
    import pywt

    trend, sizes = x, []
    for _ in range(levels):
        sizes.append(trend.shape[-1])
        trend, _ = pywt.dwt(trend, wavelet, "symmetric")
    for size in reversed(sizes):
        trend = pywt.idwt(trend, None, wavelet, "symmetric")[..., :size]
    return np.where(complete(x)[..., None], trend, np.nan)


def _transform(kernel: partial[Array], curves: xr.DataArray) -> xr.DataArray:
    """Map each curve to another on the same samples."""
    outputs = {"smooth": Out(["percent"], units_of(curves))}
    smooth = apply(kernel, {"curves": (curves, ["percent"])}, outputs, batch=2048)["smooth"]
    return smooth.transpose(*curves.dims).rename(curves.name)


def _resample(kernel: partial[Array], curves: xr.DataArray, along: str | None, points: int) -> xr.DataArray:
    """Map each curve or record to `points` samples of a cycle."""
    along = along or "percent"
    records = curves.rename({along: f"{along} of curves"})
    smooth = apply(
        kernel,
        {"curves": (records, [f"{along} of curves"])},
        {"smooth": Out(["percent"], units_of(curves))},
        new_dims={"percent": percent_axis(points).values},
        batch=8192,
    )["smooth"].assign_coords(percent=percent_axis(points))
    return smooth.transpose(*("percent" if dim == along else dim for dim in curves.dims)).rename(curves.name)
