"""One test for all of a person's curves: their largest |z|, ranked among the controls'."""

from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array, Out, apply
from gaitarray.core.norm import ASPECTS, PARTS, STRIDE, fitted_to, kind_of
from gaitarray.norms.fitting import limb_of
from gaitarray.norms.ranks import FEWEST_FOR_P, filled, rank_test

_PREFIXES = dict(zip(ASPECTS, ("", "shape_"), strict=True))


class Table(NamedTuple):
    """The controls' scores on the person's curves, where a |z| counts as ``factor * |z| ** power``."""

    scores: Array
    measured: Array
    weights: Array
    factor: Array
    power: Array


def whole_person(signals: dict[str, xr.Dataset], norm: xr.Dataset, alpha: float) -> xr.Dataset:
    """The statistic, p and thresholds of each aspect, from what `standardized` gives for each signal."""
    peaks = [_peaks(name, figures) for name, figures in signals.items()]
    curves = xr.concat(peaks, "curve", coords="minimal", compat="override")
    curves = curves if "side" in curves.dims else curves.expand_dims("side")
    counts = [one.sizes["curve"] for one in peaks]
    firsts, kinds = np.cumsum([0, *counts[:-1]]), np.repeat([kind_of(name) for name in signals], counts)
    result: dict = {}
    for aspect, prefix in _PREFIXES.items():
        tables = _tables(signals, norm, aspect, kinds)
        kernel = partial(
            _test, limbs=limb_of(curves["side"]).values, tables=tables, firsts=firsts, alpha=alpha
        )
        inputs = {
            name: (curves[name], ["side", "curve"]) for name in (prefix + "peak", "scarcity", "matched")
        }
        outputs = {"n_curves": Out(dtype=int), "matched": Out(units=None, dtype=bool), "n": Out(dtype=int)}
        outputs |= dict.fromkeys([prefix + name for name in ("statistic", "p_value", "threshold")], Out())
        outputs |= {f"{name}_{prefix}threshold": Out() for name in signals}
        result = dict(apply(kernel, inputs, outputs, batch=1)) | result
    return xr.Dataset({name: x for name, x in result.items() if not name.startswith(STRIDE)})


def _peaks(name: str, figures: xr.Dataset) -> xr.Dataset:
    peaks = figures[["scarcity", "matched"]]
    for prefix in _PREFIXES.values():
        if name == STRIDE:
            peaks[prefix + "peak"] = figures["scarcity"] * np.nan
        else:
            peaks[prefix + "peak"] = abs(figures[prefix + "z"]).max("percent", skipna=False)
    return peaks.drop_vars(PARTS[name]).rename({PARTS[name]: "curve"})


def _tables(signals: dict[str, xr.Dataset], norm: xr.Dataset, aspect: str, kinds: Array) -> list[Table]:
    """One for each of the norm's fits; none for a table of means and SDs."""
    if "walk_weight" not in norm or STRIDE in signals:
        return []
    columns = []
    for name, figures in signals.items():
        scores = norm[f"{name}_score"].sel(aspect=aspect).where(norm[f"{name}_n"] >= FEWEST_FOR_P)
        scores = fitted_to(scores, figures["z"], PARTS[name])
        columns.append(scores.transpose("fit", "cycles_used", "walk", "limb", PARTS[name]).values)
    tables = []
    for scores in np.concatenate(columns, axis=-1):
        factor, power = _common_scale(scores[0], kinds)
        measured = np.isfinite(scores[0])
        tables.append(
            Table(filled(factor * scores**power), measured, norm["walk_weight"].values, factor, power)
        )
    return tables


def _common_scale(scores: Array, kinds: Array) -> tuple[Array, Array]:
    """Give each kind's log scores the mean and SD of the first kind's.

    Healthy EMG reaches a |z| of 20 where angles reach 4, and would hide all that the angles have to say.
    """
    factor, power, first = np.ones(len(kinds)), np.ones(len(kinds)), None
    for kind in dict.fromkeys(kinds):
        own = scores[..., kinds == kind]
        logs = np.log(own[own > 0])
        if logs.size and logs.std() > 0:
            first = logs if first is None else first
            power[kinds == kind] = ratio = first.std() / logs.std()
            factor[kinds == kind] = np.exp(first.mean() - ratio * logs.mean())
    return factor, power


def _test(
    peaks: Array,
    scarcity: Array,
    matched: Array,
    limbs: Array,
    tables: list[Table],
    firsts: Array,
    alpha: float,
) -> tuple[float, ...]:
    compared, is_matched = np.isfinite(peaks).sum(), bool(matched.any())
    if not tables:
        return compared, is_matched, 0, np.fmax.reduce(peaks, axis=None), *np.full(2 + len(firsts), np.nan)
    scores, measured, weights, factor, power = tables[is_matched]
    by_limb = np.full((2, 2, peaks.shape[-1]), np.nan)
    for values, out in zip((factor * peaks[0] ** power, scarcity[0]), by_limb, strict=True):
        np.fmax.at(out, limbs, values)
    statistic, p, threshold, n = rank_test(
        *by_limb, scores=scores, measured=measured, weights=weights, alpha=alpha
    )
    tested = np.logical_or.reduceat(measured.any(axis=(0, 1)), firsts)
    own = np.where(tested, ((threshold / factor) ** (1 / power))[firsts], np.nan)
    return compared, is_matched, n, statistic, p, threshold, *own
