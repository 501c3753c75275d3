"""The pipeline's comparisons of groups and conditions."""

from typing import Any

import numpy as np
import xarray as xr

import gaitarray as ga
from gaitarray.core.nesting import cycle_mean
from gaitarray.pipeline.context import Context, Results, Skip, stacked, with_holm
from gaitarray.pipeline.design import Comparison

_FIT_PARAMETERS = ["a1", "a0", "r2"]
_REPEATS = 3  # cycles that an ICC compares, as in the linear fit paper


def curve_tests(run: Context, *, alpha: float = 0.05, n_resamples: int = 9999, seed: int = 0) -> Results:
    """Whether whole curves differ (Neyman), and where (t-max)."""
    means = run.means
    options: dict[str, Any] = {"n_resamples": n_resamples, "alpha": alpha, "seed": seed, "equal_var": False}

    def test(method: str) -> xr.Dataset:
        tests = run.each_comparison(
            lambda c: ga.compare_curves(c.a.of(means), c.b.of(means), "subject", method, c.paired, **options)
        )
        return with_holm(tests).assign_attrs(alpha=alpha)

    return {"curve_tests": test("neyman"), "curve_tests_tmax": test("tmax")}


def symmetry_tests(
    run: Context, *, method: str = "tmax", alpha: float = 0.05, n_resamples: int = 9999, seed: int = 0
) -> Results:
    """Where a sample's difference between sides departs from its baseline's."""
    means = run.means
    if not run.has_sides:
        raise Skip("it needs a left and a right side")
    options: dict[str, Any] = {"method": method, "alpha": alpha, "n_resamples": n_resamples, "seed": seed}
    tests = run.each_comparison(
        lambda c: ga.symmetry_deviation(c.a.of(means), c.b.of(means), paired=c.paired, **options)
    )
    return {"symmetry_tests": with_holm(tests)}


def landmark_tests(run: Context) -> Results:
    """Compare landmarks afterwards, and only where the whole curves differ."""
    whole = run.result("curve_tests")
    marks = stacked(run.result("landmarks"), "landmark")
    tests = run.each_comparison(lambda c: ga.compare_means(c.a.of(marks), c.b.of(marks), "subject", c.paired))
    tests = with_holm(tests, ["landmark"])
    return {"landmark_tests": tests.where(whole["p_holm"] <= whole.attrs["alpha"])}


def anova(run: Context, *, n_resamples: int = 9999, seed: int = 0) -> Results:
    """Three or more conditions that the same subjects walked in, or three or more groups."""
    means, design, results = run.means, run.design, {}
    if design.present.sizes["condition"] > 2 and design.present.all("condition").sum() > 1:
        results["condition_anova"] = ga.curve_anova(
            means, "condition", "subject", n_resamples=n_resamples, seed=seed
        )
    if len(design.groups) > 2:
        overall = means.mean("condition", keep_attrs=True)
        results["group_anova"] = ga.curve_anova(
            overall, "group", "subject", n_resamples=n_resamples, seed=seed
        )
    if not results:
        raise Skip("it needs three groups, or three conditions of the same subjects")
    return {name: with_holm(result) for name, result in results.items()}


def linear_fit_summary(run: Context) -> Results:
    """The parameters over the subjects' sides; over their conditions too, if groups are compared."""
    pooled = ["subject", "side", *["condition"] * bool(run.reference and not run.reference.condition)]
    return {"linear_fit_summary": ga.summarize(run.design.by_group(_fit_means(run)), pooled).drop_vars("cv")}


def linear_fit_tests(run: Context) -> Results:
    """The parameters' group means, with intervals and t tests."""
    fit = _fit_means(run)
    tests = run.each_comparison(lambda c: ga.compare_means(c.a.of(fit), c.b.of(fit), "subject", c.paired))
    return {"linear_fit_tests": with_holm(tests)}


def linear_fit_reliability(run: Context, *, form: str = "2,1") -> Results:
    """The parameters' agreement between each subject's first cycles."""
    fit = _fit_parameters(run)
    run.need_cycles(2)
    if fit.sizes["subject"] < 3:
        raise Skip("it needs 3 subjects")
    counts = run.result("cycles")["n"].values
    repeats = int(np.clip(np.quantile(counts[counts > 0], 0.25), 2, _REPEATS))
    first = run.design.by_group(fit.isel(cycle=slice(repeats)))
    return {"linear_fit_reliability": ga.icc(first, "subject", "cycle", form)}


def discrimination(run: Context) -> Results:
    """How well one joint's three parameters tell a sample from its baseline."""
    fit = _fit_means(run).rename(parameter="feature")

    def tell_apart(comparison: Comparison) -> xr.Dataset:
        features = comparison.a.of(fit).fillna(comparison.b.of(fit))
        groups = xr.where(comparison.a.members, "sample", "baseline")
        return ga.discriminate(features, groups, positive="sample").drop_dims("subject")

    return {"discrimination": run.each_comparison(tell_apart, unpaired_only=True)}


def _fit_parameters(run: Context) -> xr.DataArray:
    return stacked(run.result("linear_fit")[_FIT_PARAMETERS], "parameter")


def _fit_means(run: Context) -> xr.DataArray:
    return cycle_mean(_fit_parameters(run))
