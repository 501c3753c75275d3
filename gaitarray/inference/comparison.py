"""Tests of two samples of whole curves."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from gaitarray.core.apply import Out, apply
from gaitarray.core.attributes import describe, units_of, warn_of_unlike_units
from gaitarray.core.checks import check_choice, check_count, check_curves, check_fraction, count_phases
from gaitarray.core.errors import GaitError
from gaitarray.core.seeds import check_seed
from gaitarray.inference import two_samples
from gaitarray.inference.gaps import whole_observations
from gaitarray.inference.neyman import HARMONICS, Neyman
from gaitarray.inference.permutation import slices_at_once

_CURVE = Out(["percent"])
_REGIONS = {"threshold": Out(), "significant": Out(["percent"], None, bool), "closed": Out((), None, bool)}
_SCALARS = {"statistic": Out(), "p_value": Out()}
_OUTPUTS = {
    "neyman": _SCALARS | {"best_m": Out(), "coefficients": Out(["coefficient"]), "t": _CURVE},
    "tmax": _SCALARS | {"t": _CURVE} | _REGIONS,
    "pointwise": {"statistic": _CURVE, "p_value": _CURVE, "t": _CURVE} | _REGIONS,
}


def compare_curves(
    a: xr.DataArray,
    b: xr.DataArray,
    dim: str,
    method: str = "neyman",
    paired: bool = False,
    n_resamples: int = 9999,
    *,
    null: str | None = None,
    equal_var: bool | None = None,
    harmonics: int | None = HARMONICS,
    alpha: float = 0.05,
    seed: int = 0,
) -> xr.Dataset:
    """Test whether two samples of curves have the same mean curve.

    ``neyman`` standardizes the difference in each Fourier coefficient, in order of frequency, and finds
    ``T* = max over m of sum(t[:m]**2 - 1) / sqrt(2 m)``. It says whether the curves differ. ``tmax`` takes
    the greatest absolute t over the cycle, and says where. Both get p by flipping the signs of residuals,
    or of differences if `paired`, so the samples may differ in spread. ``pointwise`` is a t test at each
    point, with no correction: it finds some point significant far more often than `alpha`.

    Parameters
    ----------
    a, b : xarray.DataArray
        Curves on `percent`. A curve with any NaN is left out with a warning, and its partner if `paired`.
    dim : str
        The independent observations. With ``"subject"``, each subject's cycles are averaged first.
    method : {"neyman", "tmax", "pointwise"}
    paired : bool
        Whether `a` and `b` hold the same observations, matched by label.
    n_resamples : int
        Random flips or permutations. If pairs or permutations allow no more, all are tried and p is exact.
    null : {"bootstrap", "permutation", "white_noise"}, optional
        By default the wild bootstrap. ``permutation`` moves observations between the samples, and is too
        liberal when the smaller varies more. ``white_noise`` is the Neyman test as published, on the
        standardized difference of the registered means, against `n_resamples` vectors of normal noise. It
        rejects most true nulls on gait curves.
    equal_var : bool, optional
        True pools the variances, for Student's t in ``tmax`` and ``pointwise``, and permutes. By default t
        is Welch's, unless ``null="permutation"``. ``neyman`` always has Welch's.
    harmonics : int or None
        How many ``neyman`` tests, beside the constant. None tests all, as ``white_noise`` always does; noise
        and a difference in sampling then count as gait.
    alpha : float
        The two-sided level of `threshold` and `significant`.
    seed : int

    Returns
    -------
    xarray.Dataset
        `statistic` and `p_value` (on `percent` for ``pointwise``); `n_a`, `n_b`; `difference`, the mean of
        `a` less that of `b`; `t`, the standardized difference curve; and `effect_size`, the RMS difference
        over the RMS of the pooled SD, or of the differences' SD if `paired`. ``neyman`` adds `best_m` and the
        standardized `coefficients` on dim `coefficient`; the others add `threshold`, `significant`, and
        `closed`, whether the curves' ends meet. A slice with under 2 curves in a sample, or no variance,
        gives NaN.

    References
    ----------
    Chau, Young and Redekop (2005), Managing variability in the summary and comparison of gait data.

    Examples
    --------
    >>> import gaitarray as ga
    >>> knee = ga.datasets.simulate(n_cycles=3).angle.sel(side="right", joint="knee")
    >>> free, braced = knee.sel(condition="unbraced"), knee.sel(condition="knee_brace")
    >>> test = ga.compare_curves(free, braced, "subject", "tmax", paired=True)
    >>> test.p_value.item() == 2 / 2**10, test.significant.sel(percent=70).item()
    (True, True)
    """
    check_curves(a, "a", dim)
    check_curves(b, "b", dim)
    check_choice(method, "method", _OUTPUTS)
    check_choice(paired, "paired", [False, True])
    check_choice(equal_var, "equal_var", [False, True, None])
    check_choice(null, "null", ["bootstrap", "permutation", "white_noise", None])
    check_count(n_resamples, "n_resamples")
    check_fraction(alpha, "alpha")
    check_seed(seed)
    warn_of_unlike_units(a, b)
    if null == "white_noise" and method != "neyman":
        raise GaitError(f"null='white_noise' belongs to method='neyman', not {method!r}. Leave null out.")
    if null == "bootstrap" and equal_var:
        raise GaitError(
            "The bootstrap keeps each group's spread. Use null='permutation' with equal_var=True."
        )
    equal_var = null == "permutation" if equal_var is None else equal_var
    if null != "white_noise":
        null = "permutation" if paired or equal_var else null or "bootstrap"

    neyman = Neyman.of(a, harmonics, null, n_resamples, seed)
    count = count_phases(a, "a") if null == "white_noise" else neyman.count
    resampling: dict[str, Any] = {"n_resamples": n_resamples, "seed": seed}
    tests: dict[str, Callable] = {
        "neyman": partial(two_samples.neyman, test=neyman),
        "white_noise": partial(two_samples.published_neyman, count=count, **resampling),
        "tmax": partial(two_samples.t_max, alpha=alpha, welch=not equal_var, **resampling),
        "pointwise": partial(two_samples.pointwise, alpha=alpha, welch=not equal_var),
    }
    if null == "bootstrap":
        tests["tmax"] = partial(two_samples.bootstrap_t_max, alpha=alpha, **resampling)
    test = tests[null if null == "white_noise" else method]
    core = [dim, "percent"]
    size = Out(dtype=int)
    summary = {"difference": Out(["percent"], units_of(a)), "effect_size": Out(), "n_a": size, "n_b": size}
    result = apply(
        partial(two_samples.compare, test=test, paired=paired),
        {name: (whole_observations(x, dim, name), core) for name, x in (("a", a), ("b", b))},
        _OUTPUTS[method] | summary,
        new_dims={"coefficient": np.arange(1, count + 1)} if method == "neyman" else None,
        unshared=() if paired else [dim],
        batch=slices_at_once((a.sizes[dim] + b.sizes[dim]) * a.sizes["percent"], n_resamples),
    )
    settings = {"null": "student_t" if method == "pointwise" else null, "paired": paired, **resampling}
    if method != "neyman":
        settings |= {"equal_var": equal_var, "alpha": alpha}
    elif null != "white_noise":
        settings["harmonics"] = harmonics
    return describe(result, "compare_curves", method=method, dim=dim, **settings)
