"""What the summary says of changes between visits, and of the limits of its comparison."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from gaitarray.core.norm import STRIDE, held, kind_of
from gaitarray.core.norm_matching import SPEED, SPEEDS, covariates_of, visit_mean
from gaitarray.norms.change import UNITS
from gaitarray.norms.key_angles import GAIT_VARIABLES
from gaitarray.plot.patient import phrases
from gaitarray.plot.patient.person import Person
from gaitarray.plot.patient.phrases import KINDS, amount, listed
from gaitarray.plot.wording import in_sentence, label_of, name_of, plain, without_numbers


class _Change(NamedTuple):
    name: str
    side: str
    change: float
    mdc: float

    def __str__(self) -> str:
        units, is_curve = UNITS[self.name], self.name in GAIT_VARIABLES
        what = f"{label_of('side', self.side).lower()} {in_sentence(phrases.measure_name(self.name))}".strip()
        size = amount(self.change, units, signed=not is_curve) + " RMS" * is_curve
        return f"{what} {size}" + f" (MDC {phrases.figure_of(self.mdc, units)})" * bool(self.mdc > 0)


def changes(person: Person) -> Iterator[str]:
    """For each later visit, which changes exceed the minimal detectable change, or that this is unknown."""
    if person.change is None:
        return
    for visit, label in enumerate(person.visits[1:]):
        rows = list(_changes(person, person.change.isel(condition=visit)))
        judged = sorted((row for row in rows if row.mdc > 0), key=lambda row: -abs(row.change) / row.mdc)
        others = [row for row in rows if not row.mdc > 0]
        angles = sorted((row for row in others if row.name in GAIT_VARIABLES), key=lambda row: -row.change)
        beyond = listed((str(row) for row in judged if abs(row.change) > row.mdc), 12)
        parts = {
            "Beyond the minimal detectable change (MDC)": beyond or "none" * bool(judged),
            "Within it": listed((str(row) for row in judged if abs(row.change) <= row.mdc), 4),
            "Not judged" if judged else "Among the changes": listed(
                map(str, [*(row for row in others if row.name in (*person.scores, SPEED)), *angles[:2]]), 8
            ),
        }
        told = " ".join(f"{lead}: {text}." for lead, text in parts.items() if text)
        yield f"From {plain(person.visits[0])} to {plain(label)}. {told or 'See the stride parameters.'}"
    if (unknown := person.change["mdc"].isnull()).any():
        yield (
            f"Whether {'these changes exceed' if unknown.all() else 'any other change exceeds'} what "
            "repeated measurement gives is unknown. That takes the lab’s standard error between visits (sem, "
            "in the study file); the strides of one visit understate it."
        )


def cautions(person: Person) -> Iterator[str]:
    """What limits the comparison, the weightiest first."""
    if person.comparison is not None and person.norm is not None:
        yield from _outside_range(person, person.norm, person.comparison)
        yield from _not_compared(person, person.norm, person.comparison)
        if (n := person.norm.attrs.get("n_subjects", phrases.SMALL_NORM)) < phrases.SMALL_NORM:
            yield f"With {n} controls the norm’s limits are wide and uncertain, so much can lie within them."
    yield from person.remarks


def data_notes(person: Person) -> Iterator[str]:
    """What was doubted or left out in reading the recordings and the norm."""
    yield from dict.fromkeys(phrases.one_line(note.reason) for note in person.notes if note.kind == "warning")
    faults: dict[str, list[str]] = {}
    for (_, side, muscle), fault in person.channels.items():
        faults.setdefault(fault, []).append(f"{side} {in_sentence(name_of(muscle))}")
    if faults:
        told = "; ".join(f"{fault}: {listed(channels, 4)}" for fault, channels in faults.items())
        yield f"Doubtful EMG channels, in one trial or more, are {told}."
    alike: dict[str, list[str]] = {}
    for note in person.notes:
        if note.kind in ("rejected", "skipped") and not note.reason.startswith("The EMG of"):
            alike.setdefault(without_numbers(note.reason), []).append(phrases.one_line(note.reason))
    for first, *others in alike.values():
        yield f"Left out{f', {len(others) + 1} times' * bool(others)}: {first}"
    if person.norm is not None and (notes := person.norm.attrs.get("notes")):
        yield f"In reading the norm: {phrases.one_line(notes)}"


def _changes(person: Person, visit: xr.Dataset) -> Iterator[_Change]:
    values = visit["change"].transpose("measure", "side").values
    for name, mdc, by_side in zip(visit["measure"].values, visit["mdc"].values, values, strict=True):
        for side, change in zip(person.sides, by_side, strict=True):
            if np.isfinite(change):
                yield _Change(str(name), side, change, mdc)


def _outside_range(person: Person, norm: xr.Dataset, comparison: xr.Dataset) -> Iterator[str]:
    for name, values in person.traits.items():
        outside = comparison["outside_range"].sel(trait=name, drop=True)
        if outside.values.any():
            matched = name in covariates_of(norm)  # then each cycle counts
            values = (values if matched else visit_mean(values)).where(outside)
            own = phrases.trait_span(name, float(values.min()), float(values.max()))
            visits = [plain(one) for one in outside["condition"].values[outside.values]]
            when = f" in {listed(visits)}" * (len(visits) < len(person.visits))
            outcome = (
                "The curves of its nearest end are used" if matched else "That alone may cause differences"
            )
            yield (
                f"This person’s {phrases.trait_name(name)}{when} ({own}) lies outside the norm’s range "
                f"({phrases.norm_span(norm, name)}). {outcome}."
            )
    if covariates_of(norm) and not comparison["matched"].all():
        wanted = listed(map(phrases.trait_name, covariates_of(norm)))
        yield f"Where this person’s {wanted} is unknown, they are held against all the controls, unmatched."
    checked = {"speed" if name in SPEEDS else name for name in person.traits}
    if unknown := [name for name in ("age", "speed") if name not in checked]:
        yield f"Whether the norm suits this person’s {' and '.join(unknown)} could not be checked."


def _not_compared(person: Person, norm: xr.Dataset, comparison: xr.Dataset) -> Iterator[str]:
    lacking = []
    for kind, words in KINDS.items():
        curves = [curve for curve in person.curves.values() if kind_of(curve.signal.name) == kind]
        names = [in_sentence(curve.name) for curve in curves if not curve.figures]
        lacking += [f"all {words}"] if names and len(names) == len(curves) else names
    if person.strides is not None:
        measured = person.strides.dropna("parameter", how="all")["parameter"].values
        names = [in_sentence(phrases.measure_name(one)) for one in measured if one not in held(norm, STRIDE)]
        lacking += ["the stride parameters"] if names and len(names) == len(measured) else names
    reasons = [
        line
        for line in comparison.attrs["not_compared"].splitlines()
        if not line.startswith("The norm has no ")
    ]
    if lacking:
        because = "" if reasons else ", since the norm lacks them"
        yield " ".join([f"Not compared{because}: {listed(lacking, 24)}.", *reasons])
    if "gps" not in person.scores:
        absent = [
            in_sentence(name_of(name))
            for name, place in GAIT_VARIABLES.items()
            if place not in person.curves or not person.curves[place].figures
        ]
        which = f"the data or the norm lacks {listed(absent, 9)}" if absent else "no cycle has them all"
        refused = "" if absent else person.gaps.get("gait_profile")
        yield f"There is no GPS or GDI. {refused or f'They take nine angles; {which}.'}"
    elif "gdi" not in person.scores:
        yield "There is no GDI, which takes a norm built from each control’s nine angles."
