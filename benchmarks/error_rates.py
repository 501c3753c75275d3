"""Error rates, coverage and power of the tests, as tables of benchmarks.calibration."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import xarray as xr

import gaitarray as ga
from benchmarks.draws import draw, rejected, split
from benchmarks.populations import Population, populations

RUNS = 1000
RESAMPLES = 199
Row = tuple[str, list[str]]
Shares = Iterator[tuple[str, float]]

compare = partial(ga.compare_curves, dim="subject", n_resamples=RESAMPLES)
anova = partial(ga.curve_anova, dim="subject", n_resamples=RESAMPLES)
model = partial(ga.linear_model, n_resamples=RESAMPLES)


def sample(curves, n, replace=False):
    """Without replacement where the population is large enough."""
    return draw(curves, n, RUNS, replace or n > curves.sizes["subject"])


def centred(curves):
    return curves - curves.mean("subject")


def normal_like(residuals, n):
    """Simulated samples of `n` Gaussian curves with the covariance of these."""
    weights = np.random.default_rng(n).normal(size=(RUNS, n, len(residuals))) / np.sqrt(len(residuals) - 1)
    return xr.DataArray(
        weights @ residuals.values, {"percent": residuals.percent}, ["draw", "subject", "percent"]
    )


def in_groups(curves, *sizes, first_sd=1):
    """Groups a, b, ... of these sizes, the first with its spread about zero multiplied."""
    groups = xr.DataArray(np.repeat(list("abc")[: len(sizes)], sizes), dims="subject")
    return (curves * xr.where(groups == "a", first_sd, 1)).assign_coords(group=groups)


def joined(a, b):
    return in_groups(xr.concat([a, b], "subject"), a.sizes["subject"], b.sizes["subject"])


def terms(design: str, y, formula: str, *only: str) -> Shares:
    result = model(y, formula)
    for term in only or result.term.values:
        p_value = result.p_value.sel(term=term).dropna("draw")
        yield f"{design} | `{term}`", float((p_value <= 0.05).mean())


def two_samples(people: Population) -> Iterator[tuple[str, xr.DataArray, xr.DataArray]]:
    """Pairs of samples from populations with one mean."""
    healthy, rng = centred(people.controls), np.random.default_rng(0)
    yield "10 v 10", *split(sample(healthy, 20), 10)
    for n_a, n_b in (8, 30), (6, 20):
        a, b = split(sample(healthy, n_a + n_b), n_a)
        yield f"{n_a} v {n_b}, twice the SD", 2 * a, b
    patients, controls = centred(people.patients), sample(healthy, 30, True)
    yield "8 v 30, normal with patients' covariance", normal_like(patients, 8), controls
    yield "8 v 30, patients' own curves", sample(patients, 8, True), controls

    a, b = split(sample(healthy, 22), 10)
    noise = centred(people.visits.diff("condition").squeeze(drop=True)).values / np.sqrt(2)
    a, b = (
        x
        + xr.DataArray(
            rng.choice(noise, (RUNS, x.sizes["subject"], count)), dims=["draw", "subject", "cycle", "percent"]
        )
        for x, count in ((a, 1), (b, 6))
    )
    yield "10 with 1 cycle v 12 with 6", a, b

    a, b = split(sample(people.controls, 42), 21)
    yield "21 at 51 points v 21 at 101", a.isel(percent=slice(None, None, 2)).interp(percent=a.percent), b


def _nulls(people: Population) -> Shares:
    for design, a, b in two_samples(people):
        yield f"{design} | Neyman", rejected(compare(a, b))
        yield f"{design} | t-max", rejected(compare(a, b, method="tmax"))
        means = (x.mean("cycle") if "cycle" in x.dims else x for x in (a, b))
        yield from terms(design, joined(*means), "group")

    healthy, rng = centred(people.controls), np.random.default_rng(1)
    ranges = centred(people.controls.max("percent") - people.controls.min("percent"))
    yield from terms(
        "6 v 20, twice the SD, one number", in_groups(sample(ranges, 26), 6, 20, first_sd=2), "group"
    )
    for design, first_sd in ("8, 8 and 30", 1), ("8, 8 and 30, the first with twice the SD", 2):
        y = in_groups(sample(healthy, 46), 8, 8, 30, first_sd=first_sd)
        yield f"{design} | `curve_anova`", rejected(anova(y, "group"))
        yield from terms(design, y, "group")

    arms = in_groups(sample(people.visits, 20), 10, 10)
    yield from terms(
        "two arms of 10, the same real change", arms, "group * condition", "group", "group:condition"
    )
    arms = in_groups(sample(people.visits, 22), 10, 12)
    swap = xr.DataArray(rng.random((RUNS, 22)) < 0.5, dims=["draw", "subject"])
    arms = arms.where(swap, arms.roll(condition=1))
    kept = xr.DataArray(rng.random((RUNS, 22, 2)) > 0.2, dims=["draw", "subject", "condition"])
    yield from terms("arms of 10 and 12, a fifth of visits missing", arms.where(kept), "group * condition")

    repeats = sample(healthy, 30).coarsen(subject=3).construct(subject=("subject", "condition"))
    yield "10 people, 3 conditions | `curve_anova`", rejected(anova(repeats, "condition"))
    y = in_groups(sample(healthy, 30), 10, 20)
    age = xr.DataArray(rng.normal(50, 10, (RUNS, 30)), dims=["draw", "subject"]) + 15 * (y.group == "a")
    yield from terms("10 v 20, 1.5 SD apart in age", y.assign_coords(age=age), "group + age")


def _coverage(people: Population) -> Shares:
    def held(result, truth):
        return float(((result.lower <= truth) & (truth <= result.upper)).all("percent").mean())

    truth = people.controls.mean("subject") - people.patients.mean("subject")
    for n_a, n_b in (8, 30), (15, 15):
        y = joined(sample(people.patients, n_a, True), sample(people.controls, n_b, True))
        yield f"{n_a} patients v {n_b} controls", held(model(y, "group"), truth)
    change = people.visits.diff("condition").squeeze(drop=True).mean("subject")
    yield "change in 12 people", held(model(sample(people.visits, 12, True), "condition"), change)


def _other_forms(people: Population) -> Shares:
    designs = {name: pair for name, *pair in two_samples(people)}
    for design, name, options in [
        ("10 v 10", "Neyman, white noise", {"null": "white_noise"}),
        ("10 v 10", "pointwise t", {"method": "pointwise"}),
        ("21 at 51 points v 21 at 101", "Neyman, all harmonics", {"null": "permutation", "harmonics": None}),
        ("6 v 20, twice the SD", "t-max, pooled and permuted", {"method": "tmax", "equal_var": True}),
        (
            "6 v 20, twice the SD",
            "t-max, Welch, permuted",
            {"method": "tmax", "null": "permutation", "equal_var": False},
        ),
    ]:
        yield f"{design} | {name}", rejected(compare(*designs[design], **options))
    y = in_groups(sample(centred(people.controls), 46), 8, 8, 30, first_sd=2)
    yield (
        "8, 8 and 30, twice the SD | `curve_anova`, permuted",
        rejected(anova(y, "group", null="permutation")),
    )


def _power(people: Population) -> Shares:
    healthy = people.controls
    a, b = split(sample(healthy, 32), 12)
    yield "scaled by 0.85, 12 v 20 | Neyman", rejected(compare(0.85 * a, b))
    yield "scaled by 0.85, 12 v 20 | t-max", rejected(compare(0.85 * a, b, method="tmax"))
    effect = healthy.std("subject") * np.exp(-(((healthy.percent - 40) / 15) ** 2)) * 1.2
    a, b = split(sample(healthy, 30), 15)
    design = "a bump of 1.2 SD, 15 v 15"
    yield f"{design} | `linear_model`", rejected(model(joined(a + effect, b), "group", n_resamples=999))
    yield f"{design} | `statistical_power`", ga.statistical_power(healthy, effect, 15).power.item()


def skew() -> Iterator[Row]:
    """True nulls rejected by linear_model on the soleus EMG, 8 v 30 with twice the SD, in percent"""
    yield "scale", ["rejected"]
    if people := populations().get("soleus EMG"):
        x = people.controls
        for name, curves in (
            ("over each curve's peak", x / x.max("percent")),
            ("logarithm", np.log(x.clip(x.max("percent") / 100))),
        ):
            y = in_groups(sample(centred(curves), 38), 8, 30, first_sd=2)
            yield name, [f"{100 * rejected(model(y, 'group')):.1f}"]


def _table(heading: str, measure: Callable[[Population], Shares]) -> Iterator[Row]:
    columns = [dict(measure(people)) for people in populations().values()]
    yield heading, list(populations())
    for label in columns[0]:
        yield label, [f"{100 * column[label]:.1f}" for column in columns]


def false_positives() -> Iterator[Row]:
    """True nulls rejected at the 5% level, in percent"""
    return _table("design | test", _nulls)


def intervals() -> Iterator[Row]:
    """Samples whose simultaneous 95% interval holds the whole true effect, in percent"""
    return _table("design", _coverage)


def other_forms() -> Iterator[Row]:
    """True nulls rejected at the 5% level by the forms that are not the default, in percent"""
    return _table("design | test", _other_forms)


def power() -> Iterator[Row]:
    """Differences found, and the prediction of it, in percent"""
    return _table("effect | test", _power)


TABLES = false_positives, intervals, skew, other_forms, power
