"""The pipeline's analyses of stride parameters."""

from typing import Any

import xarray as xr

import gaitarray as ga
from gaitarray.core.attributes import describe
from gaitarray.core.cube import PER_CYCLE
from gaitarray.pipeline.analyses.signals import variability
from gaitarray.pipeline.context import Context, Results, Skip, stacked, with_holm

_BOOKKEEPING = ("trial", "start_time")
_FOR_A_DISTRIBUTION = 10  # cycles


def cycles(run: Context) -> Results:
    """Count the cycles that hold anything."""
    found = [x.notnull().any([dim for dim in x.dims if dim not in PER_CYCLE]) for x in _counted(run.cube)]
    count = xr.concat(found, "any", coords="minimal", compat="override").any("any").sum("cycle")
    return {"cycles": describe(count.drop_attrs().assign_attrs(units="1").to_dataset(name="n"), "cycles")}


def stride_summary(run: Context) -> Results:
    """Classical and robust summaries, the count of outliers, variability, and the symmetry of the means."""
    strides = _strides(run)
    outliers = ga.outliers(strides, "cycle").sum("cycle").drop_attrs().assign_attrs(units="1")
    results = {
        "stride_summary": ga.summarize(strides, "cycle").assign(n_outliers=outliers),
        "stride_variability": describe(
            xr.Dataset({"variability": variability(strides)}), "stride_variability"
        ),
    }
    return results | ({"stride_symmetry": ga.symmetry_indices(strides)} if run.has_sides else {})


def stride_distributions(
    run: Context, *, alpha: float = 0.05, max_components: int = 3, seed: int = 0
) -> Results:
    """Test normality, then fit a gamma, and a mixture where normality fails."""
    strides = _strides(run)
    run.need_cycles(_FOR_A_DISTRIBUTION)
    normality = ga.normality(strides, "cycle", seed=seed)
    mixture = ga.fit_mixture(
        strides.where(normality["p_value"] < alpha), "cycle", max_components=max_components
    )
    results = {
        "stride_normality": normality,
        "stride_gamma": ga.fit_gamma(strides, "cycle"),
        "stride_mixture": mixture.assign_attrs(alpha=alpha),
    }
    if "stride_time" in run.cube:
        results["stride_sensitivity"] = ga.sensitivity_curve(run.cube["stride_time"], "cycle")
    return results


def stride_time_tests(run: Context, *, n_resamples: int = 999, seed: int = 0) -> Results:
    """Each subject's distribution of stride times in each condition, against their own reference."""
    time = run.variable("stride_time")
    run.need_cycles(_FOR_A_DISTRIBUTION)
    first = run.reference and run.reference.condition
    if not first or time.sizes["condition"] < 2:
        raise Skip("it compares other conditions with a reference condition")
    others, baseline = time.drop_sel(condition=first), time.sel(condition=first, drop=True)
    return {
        "stride_time_tests": ga.compare_gamma(others, baseline, "cycle", n_resamples=n_resamples, seed=seed)
    }


def stride_interaction(run: Context, *, variable: str | None = None) -> Results:
    """The variance ratios of each subject, pooled and for their first two trials."""
    x = run.variable(variable) if variable else run.variable("stride_velocity", "stride_time")
    run.need_cycles(_FOR_A_DISTRIBUTION)
    timing: dict[str, Any] = {name: run.cube.get(name) for name in (*_BOOKKEEPING, "stride_time")}
    return {
        "stride_interaction": ga.stride_interaction(x, **timing).assign_attrs(variable=str(x.name)),
        "_trial_ratios": ga.stride_interaction(x, **timing, n_trials=2)[["ratio"]],
    }


def stride_interaction_test(run: Context, *, method: str = "log", level: float = 0.95) -> Results:
    """Each group's ratios against chance."""
    ratio = run.result("stride_interaction")["ratio"]
    if ratio.sizes["subject"] < 2:
        raise Skip("it needs 2 subjects")
    test = ga.stride_interaction_test(run.design.by_group(ratio), "subject", method=method, level=level)
    return {"stride_interaction_test": test}


def stride_interaction_reliability(run: Context, *, form: str = "3,1") -> Results:
    """The agreement of the ratios between two trials."""
    run.result("stride_interaction")
    ratio = run.result("_trial_ratios")["ratio"]
    if ratio.notnull().all("trial").sum("subject").max() < 3:
        raise Skip("it needs 3 subjects with two long trials in one condition")
    return {"stride_interaction_reliability": ga.icc(run.design.by_group(ratio), "subject", "trial", form)}


def stride_tests(run: Context) -> Results:
    """Compare the subjects' medians, which outliers do not move."""
    medians = run.result("stride_summary")["median"]
    tests = run.each_comparison(
        lambda c: ga.compare_means(c.a.of(medians), c.b.of(medians), "subject", c.paired)
    )
    return {"stride_tests": with_holm(tests, ["side", "variable"])}


def _counted(cube: xr.Dataset) -> list[xr.DataArray]:
    """The angles and per-cycle values; other curves only where there are no angles, to spare reading them."""
    chosen = [x for name, x in cube.items() if name == "angle" or "percent" not in x.dims]
    return chosen if "angle" in cube else list(cube.values())


def _strides(run: Context) -> xr.DataArray:
    """All per-cycle values, along a dim `variable`."""
    names = [
        str(name)
        for name, x in run.cube.items()
        if set(x.dims) == set(PER_CYCLE) and x.dtype.kind == "f" and name not in _BOOKKEEPING
    ]
    if not names:
        raise Skip("the data has no stride parameters")
    return stacked(run.cube[names], "variable")
