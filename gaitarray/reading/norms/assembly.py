"""From a table's entries to a norm."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.attributes import describe
from gaitarray.core.cube import ordered, percent_axis
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.norm import FORMAT, FORMAT_ATTRIBUTE, PARTS, STRIDE, checksummed, kind_of, on_points, warn
from gaitarray.norms.controls import TRAIT_UNITS
from gaitarray.norms.measures import PARAMETER_UNITS
from gaitarray.reading.norms import conventions
from gaitarray.reading.norms.entries import TRAIT, Entry, meaning, side_in
from gaitarray.reading.tables.vocabulary import squeezed

_Key = tuple[str, str]

_FEWEST_POINTS = 11
_MOST_POINTS = 1001


def table_norm(entries: list[Entry], notes: list[str], name: str, choice: str | None) -> xr.Dataset:
    """The norm of the chosen speed or centre, in the cube's signs and units. `notes` grows."""
    chosen, entries = _chosen(entries, name, choice)
    known = _by_meaning(entries, notes)
    curves = {key: found for key, found in known.items() if key[0] not in (STRIDE, TRAIT)}
    if not curves:
        raise GaitError(" ".join([f"{name} has no mean and SD of a known curve over a whole cycle.", *notes]))
    points = min(max(len(entry.mean) for found in curves.values() for entry in found), _MOST_POINTS)
    figures = _curves(curves, points, notes)
    if not figures:
        raise GaitError(" ".join([f"{name} has no curve that can be used.", *notes]))
    norm = xr.merge([*figures, _parameters(known, notes), _traits(known)], join="outer", compat="override")
    norm = norm.reindex(
        {dim: np.array(ordered(dim, norm[dim].values)) for dim in ("joint", "axis") if dim in norm.dims}
    )
    if notes:
        warn(" ".join([f"{name}:", *notes]))
    about = {
        FORMAT_ATTRIBUTE: FORMAT,
        "kind": "table",
        "title": f"{name}, {chosen}" if chosen else name,
        "source": name,
        "measurement": "",
        "covariates": "",
        "notes": "\n".join(notes),
    }
    return checksummed(describe(norm.drop_attrs(deep=False), "read_norm", **about))


def _chosen(entries: list[Entry], name: str, choice: str | None) -> tuple[str, list[Entry]]:
    if not (curves := [entry for entry in entries if entry.percent is not None]):
        raise GaitError(
            f"{name} is no norm: it has no columns of means and SDs beside the percent of the cycle. "
            "If it holds the controls' own curves, make a norm of them with `gaitarray norm` or build_norm."
        )
    choices = {squeezed(entry.choice): entry.choice for entry in curves if entry.choice}
    if choice is None and len(choices) > 1:
        raise GaitError(
            f"{name} holds several norms: {listing(choices.values(), 20)}. Choose one with choice=, "
            f"or after the path, as in '{name}:{next(iter(choices.values()))}'."
        )
    key = next(iter(choices), "") if choice is None else squeezed(str(choice))
    if choice is not None and key not in choices:
        raise GaitError(f"{name} has no {choice!r} to choose; it has {listing(choices.values(), 20)}.")
    return choices.get(key, ""), [entry for entry in entries if squeezed(entry.choice) in ("", key)]


def _by_meaning(entries: list[Entry], notes: list[str]) -> dict[_Key, list[Entry]]:
    """The entries of each curve or number: one, or one for each side."""
    known: dict[_Key, list[Entry]] = defaultdict(list)
    unknown, partial = [], []
    for entry in entries:
        if entry.percent is not None and not _is_whole(entry):
            partial.append(entry.label)
        elif key := meaning(entry):
            known[key].append(entry)
        elif entry.percent is not None:
            unknown.append(entry.label)
    knees = known.get(("moment", "knee"), [])
    frontal = [conventions.is_frontal_knee_moment(entry.mean) for entry in knees]
    if ("moment_frontal", "knee") not in known and _repeats(knees) and frontal == [False, True]:
        known["moment_frontal", "knee"] = [knees.pop()]
        notes.append(
            f"The second {knees[0].label!r} moment has the shape of the frontal one, and is read as that."
        )
    repeated = [known.pop(key)[0].label for key in list(known) if _repeats(known[key])]
    _left_out(notes, "as unknown to the cube", unknown)
    _left_out(notes, "for not covering a whole cycle", partial)
    _left_out(notes, "for standing there twice", repeated)
    curves = [entry for found in known.values() for entry in found if entry.percent is not None]
    if uneven := [entry.label for entry in curves if np.ptp(np.diff(_percent(entry))) > 0.1]:
        notes.append(
            f"The steps are uneven, or rows are missing, in {listing(uneven)}: gaps are interpolated."
        )
    return known


def _repeats(entries: list[Entry]) -> bool:
    return len({side_in(entry.label) for entry in entries}) < len(entries)


def _left_out(notes: list[str], why: str, labels: Iterable[str]) -> None:
    if labels := list(dict.fromkeys(labels)):
        notes.append(f"Left out {why}: {listing(labels, 20)}.")


def _percent(entry: Entry) -> Array:
    """Fractions, and samples counted from 0 or 1, as percent."""
    time = np.asarray(entry.percent)
    counts = (np.diff(time) == 1).all() and time[0] in (0, 1) and len(time) in (51, 101, 201, 1001)
    return (time - time[0]) * 100 / (len(time) - 1) if counts else time * (100 if time[-1] < 1.01 else 1)


def _is_whole(entry: Entry) -> bool:
    if len(entry.mean) < _FEWEST_POINTS or not np.isfinite(entry.mean).all():
        return False
    percent = _percent(entry)
    step = np.median(np.diff(percent))
    ends = percent[0] + (100 - percent[-1])
    return bool(percent[0] >= 0 and -0.01 < ends < 1.01 * step and np.diff(percent).max() < 2.5 * step)


def _on_grid(entry: Entry, points: int) -> Array:
    """The mean and SD at even steps. A missing end of the cycle is its other end."""
    percent, values = _percent(entry).round(6), np.stack([entry.mean, entry.sd])
    if percent[0] > 0:
        percent, values = np.append(percent[-1] - 100, percent), np.hstack([values[:, -1:], values])
    if percent[-1] < 100:
        percent, values = np.append(percent, percent[0] + 100), np.hstack([values, values[:, :1]])
    grid = xr.DataArray(percent_axis(points), {"percent": percent_axis(points)})
    return on_points(xr.DataArray(values, {"percent": percent}, ["figure", "percent"]), grid).values


def _curves(curves: dict[_Key, list[Entry]], points: int, notes: list[str]) -> list[xr.Dataset]:
    largest: dict[str, float] = defaultdict(float)
    for (signal, _), found in curves.items():
        kind = kind_of(signal)
        largest[kind] = max(largest[kind], *(abs(entry.mean).max() for entry in found))
    factors = {kind: conventions.curve_factor(kind, size) for kind, size in largest.items() if kind != "emg"}
    for kind, factor in factors.items():
        if factor is None:
            notes.append(
                f"Its {kind}s reach {largest[kind]:.3g}, in no unit that can be converted, and are left out."
            )
        elif factor != 1:
            notes.append(
                f"Its {kind}s were multiplied by {factor:.3g} to give {conventions.units_for(kind)}."
            )
    signals: dict[str, dict[str, Array]] = defaultdict(dict)
    turned, no_spread = [], []
    for (signal, part), found in curves.items():
        sides = []
        for entry in found:
            factor = 1 / (abs(entry.mean).max() or 1) if signal == "emg" else factors[kind_of(signal)]
            if factor is not None:
                mean, sd = factor * _on_grid(entry, points)
                is_inverted = conventions.uprightness(signal, part, mean) < 0
                turned += [entry.label] * is_inverted
                no_spread += [entry.label] * (not (sd > 0).any())
                sides.append((-mean if is_inverted else mean, sd if (sd > 0).any() else sd * np.nan))
        if sides:
            signals[signal][part] = _pooled(np.array(sides))
    if turned:
        notes.append(
            f"Turned over to have the cube's sign: {listing(turned, 20)}. Check its other curves too."
        )
    if no_spread:
        notes.append(f"There is no SD, and so no z, for {listing(no_spread, 20)}.")
    return [_labelled(signal, parts, points) for signal, parts in signals.items()]


def _pooled(sides: Array) -> Array:
    """The mean and SD of both sides together, from (side, mean or SD, ...)."""
    mean, sd = sides[:, 0], sides[:, 1]
    return np.stack([mean.mean(axis=0), np.sqrt((sd**2).mean(axis=0) + mean.var(axis=0))])


def _labelled(signal: str, parts: dict[str, Array], points: int) -> xr.Dataset:
    values, units = np.stack(list(parts.values()), axis=1), {"units": conventions.units_for(signal)}
    dims = (PARTS[signal], "percent")
    figures = {f"{signal}_{name}": (dims, x, units) for name, x in zip(("mean", "sd"), values, strict=True)}
    return xr.Dataset(figures, {PARTS[signal]: np.array(list(parts)), "percent": percent_axis(points)})


def _parameters(known: dict[_Key, list[Entry]], notes: list[str]) -> xr.Dataset:
    figures, strange = {}, []
    for name in PARAMETER_UNITS:
        if found := known.get((STRIDE, name)):
            mean, sd = _pooled(np.array([[entry.mean[0], entry.sd[0]] for entry in found]))
            factor = conventions.number_factor(name, mean, found[0].label)
            if factor is None:
                strange.append(found[0].label)
            else:
                figures[name] = factor * mean, factor * sd
    _left_out(notes, "for its units", strange)
    if not figures:
        return xr.Dataset()
    mean, sd = np.transpose(list(figures.values()))
    dim, units = PARTS[STRIDE], np.array([PARAMETER_UNITS[name] for name in figures])
    coords = {dim: np.array(list(figures)), "parameter_unit": (dim, units)}
    return xr.Dataset({"stride_mean": (dim, mean), "stride_sd": (dim, sd)}, coords)


def _traits(known: dict[_Key, list[Entry]]) -> xr.Dataset:
    """Who was measured. A range that the table does not give is taken as 2.5 SDs about the mean."""
    traits = {name: found[0] for (kind, name), found in known.items() if kind == TRAIT}
    if (speed := known.get((STRIDE, "stride_velocity"))) and 0.15 < speed[0].mean[0] < 2.5:
        traits["stride_velocity"] = speed[0]
    if not traits:
        return xr.Dataset()
    rows = [
        (x.mean[0], x.sd[0], *(x.limits or x.mean[0] + np.array([-2.5, 2.5]) * x.sd[0]), np.nan)
        for x in traits.values()
    ]
    figures = zip(("mean", "sd", "min", "max", "n"), np.transpose(rows), strict=True)
    coords = {
        TRAIT: np.array(list(traits)),
        "trait_unit": (TRAIT, np.array([TRAIT_UNITS[x] for x in traits])),
    }
    return xr.Dataset({f"trait_{name}": (TRAIT, values) for name, values in figures}, coords)
