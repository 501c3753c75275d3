"""A section for each signal: the samples' curves, and their differences with intervals."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr

import gaitarray as ga
from gaitarray.core.signals import SIGNALS, Signal
from gaitarray.plot import effects
from gaitarray.report import words
from gaitarray.report.blocks import Block, Section
from gaitarray.report.contents import Contents
from gaitarray.report.effects import ASYMMETRIES
from gaitarray.report.pictures import picture
from gaitarray.report.readings import READINGS

_MOST_COMPARISONS, _MOST_PANELS = 4, 30
_CURVES = ("effect", "lower", "upper", "mean_a", "mean_b")
_SIDES = ("affected", "unaffected", "left", "right")
_SCALINGS = {
    "N/kg": "divided by body mass",
    "% of peak": "scaled by each person’s own peak, over their conditions",
}


def blocks(signal: Signal, contents: Contents) -> Iterator[Block]:
    if signal.name not in contents["signal_means"]:
        return
    name, curves = words.capitalised(signal.words), _differences(signal, contents)
    if curves is None or curves["mean_a"].isnull().all():
        means = _with_data(contents.drawn(contents["signal_means"][signal.name]), signal)
        if means.size:
            yield picture(f"{name}: the means", READINGS["means"], ga.plot.curves, means)
    else:
        changes = " Where groups × conditions are compared, the lines are each group’s change."
        reading = "Grey lines are the baseline’s same limbs." + changes * curves.attrs["interaction"]
        yield picture(f"{name}: the samples’ means", reading, effects.sample_means, curves)
    if curves is not None:
        level = words.level(1 - contents["findings"].attrs["alpha"])
        yield picture(
            f"{name}: differences from the baseline",
            f"Shading is the {level} interval, which allows for the whole cycle and all other tests. The "
            "samples differ where it leaves zero out." + curves.attrs["omitted"],
            effects.differences,
            curves,
        )


def methods(signal: Signal, contents: Contents) -> Iterator[str]:
    means = contents["signal_means"].get(signal.name)
    if means is not None and (scaling := _SCALINGS.get(means.attrs["units"])):
        yield f"{words.capitalised(signal.words)} was {scaling}."


def _with_data(means: xr.DataArray, signal: Signal) -> xr.DataArray:
    return means.dropna(signal.part, how="all").rename({signal.part: "joint"})


def _differences(signal: Signal, contents: Contents) -> xr.Dataset | None:
    """The signal's rows, spread out on comparison, joint and side."""
    result = contents.results.get("exploratory_differences", contents.results.get("differences"))
    if result is None:
        return None
    chosen = (result["signal"].values == signal.name) & ~result["side"].isin(list(ASYMMETRIES)).values
    if not chosen.any():
        return None
    rows = result.isel(row=chosen)
    own = {dim: rows[dim].values.tolist() for dim in ("comparison", "joint", "side")}
    labels = {dim: list(dict.fromkeys(names)) for dim, names in own.items()}
    labels["side"].sort(key=lambda side: _SIDES.index(side) if side in _SIDES else len(_SIDES))
    places = tuple([labels[dim].index(name) for name in names] for dim, names in own.items())
    spread = np.full((len(_CURVES), *map(len, labels.values()), rows.sizes["percent"]), np.nan)
    for values, name in zip(spread, _CURVES, strict=True):
        values[places] = rows.variables[name].transpose("row", "percent").values
    room = max(min(_MOST_COMPARISONS, _MOST_PANELS // len(labels["joint"])), 1)
    omitted = len(labels["comparison"][room:])
    attrs = {
        "variable": signal.name,
        "interaction": "group:condition" in rows["term"].values,
        "omitted": f" Not drawn: {words.count(omitted, 'more comparison')}." * bool(omitted),
    }
    labels["joint"] = [label.replace("_", " ") for label in labels["joint"]]
    curves = {name: ((*labels, "percent"), values) for name, values in zip(_CURVES, spread, strict=True)}
    coords = {**labels, "percent": rows["percent"].values, "unit": rows["unit"].values[0]}
    return xr.Dataset(curves, coords, attrs).isel(comparison=slice(room))


SECTIONS = [
    Section(
        words.capitalised(one.words),
        ("signal_means",),
        blocks=partial(blocks, one),
        methods=partial(methods, one),
    )
    for one in SIGNALS.values()
]
