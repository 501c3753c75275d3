"""One test for all of a person's curves: for each kind, their largest |z| is ranked among the controls'.

The kinds are angles, moments, powers, forces and EMG. They are ranked apart because healthy EMG reaches a |z|
of 20 where angles reach 4, and would hide all that the angles have to say.
"""

from functools import partial

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array, Out, apply
from gaitarray.core.norm import ASPECTS, PARTS, STRIDE, fitted_to, kind_of
from gaitarray.norms.ranks import FEWEST_FOR_P, Scores
from gaitarray.norms.sides import limb_of

_PREFIXES = dict(zip(ASPECTS, ("", "shape_"), strict=True))


def whole_person(signals: dict[str, xr.Dataset], norm: xr.Dataset, alpha: float) -> xr.Dataset:
    """The statistic, p and thresholds of each aspect, from what `standardized` gives for each signal."""
    peaks = [_peaks(name, figures) for name, figures in signals.items()]
    curves = xr.concat(peaks, "curve", coords="minimal", compat="override")
    curves = curves if "side" in curves.dims else curves.expand_dims("side")
    kinds = [kind_of(name) for name in signals]
    layout: dict = {
        "limbs": limb_of(curves["side"]).values,
        "kind_of_curve": np.repeat(kinds, [one.sizes["curve"] for one in peaks]),
        "kinds": kinds,
    }
    result: dict = {}
    for aspect, prefix in _PREFIXES.items():
        kernel = partial(_test, fits=_scores(signals, norm, aspect), alpha=alpha, **layout)
        inputs = {
            name: (curves[name], ["side", "curve"]) for name in (prefix + "peak", "scarcity", "matched")
        }
        outputs = {"n_curves": Out(dtype=int), "matched": Out(units=None, dtype=bool), "n": Out(dtype=int)}
        outputs |= {prefix + "statistic": Out(), prefix + "p_value": Out()}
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


def _scores(signals: dict[str, xr.Dataset], norm: xr.Dataset, aspect: str) -> list[Scores]:
    """The controls' scores on the signals' curves, for each of the norm's fits. A table has none."""
    if "walk_weight" not in norm or STRIDE in signals:
        return []
    columns = []
    for name, figures in signals.items():
        scores = norm[f"{name}_score"].sel(aspect=aspect).where(norm[f"{name}_n"] >= FEWEST_FOR_P)
        scores = fitted_to(scores, figures["z"], PARTS[name])
        columns.append(scores.transpose("fit", "cycles_used", "walk", "limb", PARTS[name]).values)
    return [Scores(scores, norm["walk_weight"].values) for scores in np.concatenate(columns, axis=-1)]


def _test(
    peaks: Array,
    scarcity: Array,
    matched: Array,
    *,
    fits: list[Scores],
    alpha: float,
    limbs: Array,
    kind_of_curve: Array,
    kinds: list[str],
) -> tuple[float, ...]:
    """The least of the kinds' p, corrected by Šidák for their count."""
    compared, is_matched, statistic = (
        np.isfinite(peaks).sum(),
        bool(matched.any()),
        np.fmax.reduce(peaks, axis=None),
    )
    by_limb = np.full((2, 2, peaks.shape[-1]), np.nan)
    for values, out in zip((peaks[0], scarcity[0]), by_limb, strict=True):
        np.fmax.at(out, limbs, values)
    ranks = {}
    for kind in set(kinds) if fits else ():
        own = kind_of_curve == kind
        if rank := fits[int(matched[..., own].any())].rank(np.where(own, by_limb[0], np.nan), by_limb[1]):
            ranks[kind] = rank
    if not ranks:
        return compared, is_matched, 0, statistic, np.nan, *np.full(len(kinds), np.nan)
    p = -np.expm1(len(ranks) * np.log1p(-min(rank.p_value() for rank in ranks.values())))
    thresholds = {kind: rank.threshold(1 - (1 - alpha) ** (1 / len(ranks))) for kind, rank in ranks.items()}
    n = round(max(rank.n for rank in ranks.values()))
    return compared, is_matched, n, statistic, p, *(thresholds.get(kind, np.nan) for kind in kinds)
