"""Tests of two samples of whole curves."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from gaitarray.core.apply import Out, apply
from gaitarray.core.attributes import describe, units_of
from gaitarray.core.checks import check_choice, check_count, check_curves, check_fraction, count_phases
from gaitarray.core.errors import GaitError
from gaitarray.core.nesting import observations
from gaitarray.core.seeds import check_seed
from gaitarray.inference import two_samples
from gaitarray.inference.neyman import count_coefficients
from gaitarray.inference.permutation import slices_at_once

_CURVE = Out(["percent"])
_REGIONS = {"threshold": Out(), "significant": Out(["percent"], None, bool)}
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
    null: str = "permutation",
    equal_var: bool = True,
    alpha: float = 0.05,
    seed: int = 0,
) -> xr.Dataset:
    """Test whether two samples of curves have the same mean curve.

    ``neyman`` takes Welch's t (the paired t, if `paired`) of each Fourier coefficient, in order of
    frequency, and finds ``T* = max over m of sum(t[:m]**2 - 1) / sqrt(2 m)``. It says whether the curves
    differ. ``tmax`` takes the greatest absolute Student's t over the cycle, and says where. Both get p by
    permuting observations, or flipping signs if `paired`. ``pointwise`` is Student's t test at each point,
    with no correction: it finds some point significant far more often than `alpha`.

    Parameters
    ----------
    a, b : xarray.DataArray
        Curves on `percent`. A curve with any NaN is missing, and so is its partner if `paired`.
    dim : str
        The independent observations. With ``"subject"``, each subject's cycles are averaged first.
    method : {"neyman", "tmax", "pointwise"}
    paired : bool
        Whether `a` and `b` hold the same observations, matched by label.
    n_resamples : int
        Random permutations. If there are no more than this, all are tried and p is exact.
    null : {"permutation", "white_noise"}
        ``white_noise`` is the Neyman test as published, on the standardized difference of the registered
        means, against `n_resamples` vectors of normal noise. It rejects most true nulls on gait curves.
    equal_var : bool
        False gives ``tmax`` and ``pointwise`` Welch's t, which ``neyman`` always has. Use it for groups of
        unequal size whose spreads may differ.
    alpha : float
        The two-sided level of `threshold` and `significant`.
    seed : int

    Returns
    -------
    xarray.Dataset
        `statistic` and `p_value` (on `percent` for ``pointwise``); `n_a`, `n_b`; `difference`, the mean of
        `a` less that of `b`; `t`, the standardized difference curve; and `effect_size`, the RMS difference
        over the RMS of the pooled SD, or of the differences' SD if `paired`. ``neyman`` adds `best_m` and the
        standardized `coefficients` on dim `coefficient`; the others add `threshold` and `significant`.
        A slice with under 2 curves in a sample, or no variance, gives NaN.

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
    check_choice(equal_var, "equal_var", [False, True])
    check_choice(null, "null", ["permutation", "white_noise"])
    check_count(n_resamples, "n_resamples")
    check_fraction(alpha, "alpha")
    check_seed(seed)
    if null == "white_noise" and method != "neyman":
        raise GaitError(f"null='white_noise' belongs to method='neyman', not {method!r}. Leave null out.")

    count = count_phases(a, "a") if null == "white_noise" else count_coefficients(a)
    resampling: dict[str, Any] = {"n_resamples": n_resamples, "seed": seed}
    tests: dict[str, Callable] = {
        "neyman": partial(two_samples.neyman, count=count, **resampling),
        "white_noise": partial(two_samples.published_neyman, count=count, **resampling),
        "tmax": partial(two_samples.t_max, alpha=alpha, welch=not equal_var, **resampling),
        "pointwise": partial(two_samples.pointwise, alpha=alpha, welch=not equal_var),
    }
    test = tests[null if null == "white_noise" else method]
    core = [dim, "percent"]
    size = Out(dtype=int)
    summary = {"difference": Out(["percent"], units_of(a)), "effect_size": Out(), "n_a": size, "n_b": size}
    result = apply(
        partial(two_samples.compare, test=test, paired=paired),
        {name: (observations(x, dim, ["percent"]), core) for name, x in (("a", a), ("b", b))},
        _OUTPUTS[method] | summary,
        new_dims={"coefficient": np.arange(1, count + 1)} if method == "neyman" else None,
        unshared=() if paired else [dim],
        batch=slices_at_once((a.sizes[dim] + b.sizes[dim]) * a.sizes["percent"], n_resamples),
    )
    settings = {"null": "student_t" if method == "pointwise" else null, "paired": paired, **resampling}
    if method != "neyman":
        settings |= {"equal_var": equal_var, "alpha": alpha}
    return describe(result, "compare_curves", method=method, dim=dim, **settings)
