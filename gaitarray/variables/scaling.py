"""Detrended fluctuation analysis: whether a stride's deviation persists in those that follow."""

from collections.abc import Sequence
from functools import lru_cache, partial

import numpy as np
import xarray as xr
from scipy.special import ndtri

from gaitarray.core.apply import Array, Out
from gaitarray.core.attributes import describe, units_of
from gaitarray.core.checks import check_array, check_count, check_fraction
from gaitarray.core.doubts import warn_of_doubts
from gaitarray.core.errors import GaitError
from gaitarray.core.seeds import check_seed, generator
from gaitarray.core.series import clock_inputs
from gaitarray.variables.series import Measure, over_series

_FEWEST, _ENOUGH = 32, 256  # strides
_COARSEST = 1.0  # rounding to one SD adds white noise of a twelfth of the variance
_LADDER = np.unique(np.round(4 * 2 ** (np.arange(41) / 3)).astype(int))  # 4, 5, 6, 8, 10, 13, 16, ...
_EXPONENTS = np.array([0.1, 0.4, 0.7, 0.99])  # of the simulated noise
_SIMULATIONS = 200


def dfa(
    x: xr.DataArray,
    dim: str = "cycle",
    boxes: Sequence[int] | None = None,
    *,
    start_time: xr.DataArray | None = None,
    trial: xr.DataArray | None = None,
    stride_time: xr.DataArray | None = None,
    join: bool = False,
    level: float = 0.95,
    seed: int = 0,
) -> xr.Dataset:
    """Estimate the scaling exponent of a series of strides by detrended fluctuation analysis.

    The series is cumulated and cut into boxes that do not overlap. F is the RMS about each box's straight
    line, and `alpha` the slope of log F on the log of the box's size: 0.5 for independent strides, more
    where deviations persist.

    Parameters
    ----------
    x : xarray.DataArray
        Values such as ``cube.stride_time``.
    dim : str
        The strides.
    boxes : list of int, optional
        The boxes' sizes. By default three to an octave, from a 32nd of the series (4 to 10 strides) to a
        quarter of it. A series that holds the largest given box less than twice gives NaN.
    start_time, trial, stride_time : xarray.DataArray, optional
        The cube's variables, which say what strides follow each other. Without them neighbours do, and NaN
        is a gap.
    join : bool
        Join all strides across gaps and trials. By default only the longest unbroken run counts.
    level : float
        The confidence of the interval.
    seed : int
        Of the simulated noise behind the interval.

    Returns
    -------
    xarray.Dataset
        `alpha`; `lower` and `upper`, the exponents of fractional Gaussian noise that could have given it;
        `fluctuation`, F on `box`; `n`, the strides used; and `doubt`, which names what is wrong: ``short``
        (under 256 strides; under 32 all is NaN), ``rounded``, ``outliers``, ``cut`` or ``joined``.

    References
    ----------
    Peng et al. (1994), Mosaic organization of DNA nucleotides, Phys Rev E 49:1685.

    Examples
    --------
    >>> import numpy as np, xarray as xr, gaitarray as ga
    >>> independent = xr.DataArray(np.random.default_rng(0).normal(1.1, 0.02, 600), dims="cycle")
    >>> result = ga.dfa(independent, "cycle")
    >>> bool(result.lower < 0.5 < result.upper)
    True
    """
    check_array(x, "x", dim)
    check_fraction(level, "level")
    check_seed(seed)
    sizes = _LADDER[x.sizes[dim] // 4 >= _LADDER] if boxes is None else _checked(boxes)
    kernel = partial(_dfa, sizes=sizes, chosen=boxes is not None, level=level, seed=seed)
    outputs = {**dict.fromkeys(["alpha", "lower", "upper"], Out()), "fluctuation": Out(["box"], units_of(x))}
    fewest = _FEWEST if boxes is None else max(_FEWEST, 2 * sizes[-1])
    measure = Measure(kernel, outputs, fewest, max(_ENOUGH, fewest), _COARSEST)
    clock = clock_inputs(x, dim, start_time=start_time, stride_time=stride_time, trial=trial)
    result = over_series(measure, x, dim, clock, join, box=sizes if len(sizes) else _LADDER[:1])
    options = {"dim": dim, "boxes": boxes, "join": join, "level": level, "seed": seed}
    return warn_of_doubts(describe(result, "dfa", x.name, **options))


def _fractional_noise(exponent: float, white: Array) -> Array:
    """Fractional Gaussian noise (series, n) from complex white noise (series / 2, 2 n) (Davies, Harte)."""
    n = white.shape[-1] // 2
    lag, power = np.arange(n + 1.0), 2 * exponent
    covariance = (np.abs(lag - 1) ** power - 2 * lag**power + (lag + 1) ** power) / 2
    spectrum = np.fft.fft(np.concatenate([covariance, covariance[-2:0:-1]])).real
    noise = np.fft.fft(white * np.sqrt(np.maximum(spectrum, 0) / (2 * n)))[:, :n]
    return np.concatenate([noise.real, noise.imag])


def _checked(boxes: Sequence[int]) -> Array:
    if np.ndim(boxes) != 1 or len(set(boxes)) < 2:
        raise GaitError(f"boxes must list at least two sizes, such as [8, 16, 32, 64], not {boxes!r}.")
    for size in boxes:
        check_count(size, "each of boxes", least=3)
    return np.unique(boxes)


def _dfa(x: Array, sizes: Array, chosen: bool, level: float, seed: int) -> tuple[Array, ...]:
    n = x.shape[-1]
    used = np.full(len(sizes), True) if chosen else (sizes >= np.clip(n // 32, 4, 10)) & (sizes <= n // 4)
    fluctuation = np.full((len(x), len(sizes)), np.nan)
    alpha, fluctuation[:, used] = _slope(x, sizes[used])
    # Like lengths share a simulation, which scales with them as a mean's error does.
    like = max(round(2 ** (round(4 * np.log2(n)) / 4)), 2 * sizes[used][-1])
    mean, sd = _sampling(like, tuple(sizes[used]), seed)
    reach = ndtri(0.5 + level / 2) * sd * np.sqrt(like / n)
    lower, upper = (
        alpha + np.interp(alpha, edge, _EXPONENTS - edge) for edge in (mean + reach, mean - reach)
    )
    return alpha, lower, upper, fluctuation


def _slope(x: Array, sizes: Array) -> tuple[Array, Array]:
    """The exponent of series (slice, stride), and their fluctuations."""
    from gaitarray.variables.series_kernels import fluctuations

    fluctuation = fluctuations(np.cumsum(x - x.mean(axis=-1, keepdims=True), axis=-1), sizes)
    centred = np.log(sizes) - np.log(sizes).mean()
    return np.log(fluctuation) @ centred / (centred @ centred), fluctuation


@lru_cache(maxsize=256)
def _sampling(n: int, sizes: tuple[int, ...], seed: int) -> tuple[Array, Array]:
    """The estimate's mean and SD for noise of each of `_EXPONENTS`."""
    white = generator(seed, n).standard_normal((_SIMULATIONS // 2, 4 * n)).view(complex)
    alphas = np.array([_slope(_fractional_noise(one, white), np.array(sizes))[0] for one in _EXPONENTS])
    return alphas.mean(axis=-1), alphas.std(axis=-1, ddof=1)
