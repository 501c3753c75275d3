"""What lies outside the norm, where, and by how much. The words describe, and never name a cause."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.norm import kind_of
from gaitarray.norms.ranks import FEWEST_FOR_P
from gaitarray.plot.patient.person import TABLE_LIMIT, Curve, Limb, Person
from gaitarray.plot.patient.phrases import KINDS, amount, figure_of, listed
from gaitarray.plot.wording import capitalised, count, in_sentence, label_of, p_text, plain

_NO_NORM = (
    "No norm was given, so nothing is scored. Give one with --norm FILE: `gaitarray norm` builds it from "
    "your lab’s healthy controls. A published table of means and SDs, or --norm adults, also serves."
)

_MOSTLY = 2 / 3  # of the squared difference
_NEAR = 2.5  # SDs; an angle so far out is named even if it is within the limit


class Departure(NamedTuple):
    """One curve of one side and visit that leaves the norm. `fault` is what is wrong with its channel."""

    limb: Limb
    name: str
    where: str
    largest: str
    sds: str
    offset: str
    shape: str
    kind: str
    fault: str


def verdicts(person: Person) -> Iterator[str]:
    """A sentence for each visit."""
    if person.comparison is None:
        yield _NO_NORM if person.norm is None else f"Nothing is scored. {person.gaps['compare_to_norm']}"
        return
    tests = person.comparison[["n_curves", "p_value", "shape_p_value"]]
    for visit, (n, p, shape_p) in enumerate(zip(*(x.values for x in tests.values()), strict=True)):
        outside, shapes = (
            sum(limb[1] == visit for _, limb in _ranked(person, one)) for one in ("", "shape_")
        )
        lie = f"{outside or 'none'} of {count(n, 'curve')} {'lie' if outside > 1 else 'lies'}"
        if not n:
            text = "no curve could be compared."
        elif np.isnan(p):
            text = f"{lie} beyond {TABLE_LIMIT:g} SD of the norm somewhere in the cycle."
        else:
            without = f"{shapes or 'none'} {'do' if shapes > 1 else 'does'} ({p_text(shape_p)})"
            text = f"{lie} outside the norm ({p_text(p)}). With offsets removed, {without}."
        yield (f"{plain(person.visits[visit])}: {text}" if len(person.visits) > 1 else capitalised(text))


def furthest(person: Person, most: int) -> tuple[list[Departure], int]:
    """The `most` curves that lie furthest outside, visit by visit, and how many there are in all."""
    outside = [*_ranked(person, ""), *(one for one in _ranked(person, "shape_") if _is_within(*one))]
    # Each visit and each kind of curve gets its turn, or the worst would fill the table.
    lots = [(limb[1], kind_of(curve.signal.name)) for curve, limb in outside]
    turns = [lots[:at].count(lot) for at, lot in enumerate(lots)]
    kept = sorted(np.argsort(turns, kind="stable")[:most], key=lambda at: (lots[at][0], at))
    return [_departure(person, *outside[at]) for at in kept], len(outside)


def near_misses(person: Person) -> str:
    """The limit is wide, since it holds for all curves at once. An eye on the page sees these too."""
    peaks = [
        (abs(curve.figures["z"][limb]).max(), _name(person, curve, limb), limb[1])
        for curve in person.curves.values()
        for limb in person.limbs
        if kind_of(curve.signal.name) == "angle" and _is_within(curve, limb)
    ]
    texts = [
        f"{in_sentence(name)}{f' in {plain(person.visits[visit])}' * (len(person.visits) > 1)} ({z:.1f} SD)"
        for z, name, visit in sorted(peaks, reverse=True)
        if z > _NEAR
    ]
    return f"Angles within the limit that reach {_NEAR:g} SD: {listed(texts, 4)}." * bool(texts)


def reading(person: Person) -> str:
    """How to read the verdicts."""
    compared = [curve for curve in person.curves.values() if curve.figures]
    if not compared or person.comparison is None:
        return ""
    limits: dict[str, list[float]] = {}
    for curve in compared:
        known = curve.figures["threshold"][np.isfinite(curve.figures["threshold"])]
        limits.setdefault(KINDS[kind_of(curve.signal.name)], []).extend(known)
    spans = [
        f"{' to '.join(dict.fromkeys(f'{end:.1f}' for end in (min(known), max(known))))} SD for {kind}"
        for kind, known in limits.items()
        if known
    ]
    if spans:
        text = (
            f"The limit is {', '.join(spans)}: {100 * person.comparison.attrs['alpha']:g}% of healthy "
            "people, measured as the controls were, pass it somewhere. Against another lab’s norm more do."
        )
    else:
        text = (
            f"A table, or a norm of under {FEWEST_FOR_P} people, gives no test: healthy people also pass "
            f"{TABLE_LIMIT:g} SD here and there."
        )
    return (
        f"{text} An offset shifts the whole curve, as another placement of markers or another model also "
        "does. Shape is the RMS of what is left."
    )


def _name(person: Person, curve: Curve, limb: Limb) -> str:
    side = label_of("side", person.sides[limb[0]])
    return f"{side} {in_sentence(curve.name)}" if side else curve.name


def _is_within(curve: Curve, limb: Limb) -> bool:
    return bool(curve.beyond()[limb].max() <= 1)


def _ranked(person: Person, aspect: str) -> list[tuple[Curve, Limb]]:
    peaks = [(curve.beyond(aspect).max(axis=-1), curve) for curve in person.curves.values()]
    outside = [(peak[limb], curve, limb) for peak, curve in peaks for limb in person.limbs if peak[limb] > 1]
    return [(curve, limb) for _, curve, limb in sorted(outside, key=lambda one: -one[0])]


def _departure(person: Person, curve: Curve, limb: Limb) -> Departure:
    """A curve that is outside in shape alone is described without its offset."""
    aspect = "shape_" * _is_within(curve, limb)
    z, offset, shape = (curve.figures[name][limb] for name in (f"{aspect}z", "offset", "shape_rms"))
    at = abs(z).argmax()
    own = curve.mean[limb][at] - offset * bool(aspect)
    difference = own - curve.figures["expected"][limb][at]
    ends = curve.signal.directions.get(curve.part)  # a weak push-off generates less, and absorbs no more
    towards = f" ({'more' if difference * own > 0 else 'less'} {ends[int(own > 0)]})" if ends else ""
    share = offset**2 / (offset**2 + shape**2)
    if aspect or share < 1 - _MOSTLY:
        kind = "shape only" if aspect else "shape"
    else:
        kind = "offset" if share > _MOSTLY and not (curve.beyond("shape_")[limb] > 1).any() else "both"
    return Departure(
        limb,
        _name(person, curve, limb),
        _where(curve.times, curve.beyond(aspect)[limb] > 1),
        f"{amount(difference, curve.units, signed=True)}{towards} at {curve.times[at]:.0f}%"
        + ", offset aside" * bool(aspect),
        f"{abs(z[at]):.{int(abs(z[at]) < 100)}f}",
        figure_of(offset, curve.units, signed=True),
        figure_of(shape, curve.units),
        kind,
        person.fault(curve.signal.name, curve.part, limb),
    )


def _where(x: Array, outside: Array) -> str:
    if outside.all():
        return "throughout"
    starts, stops = np.flatnonzero(np.diff(outside, prepend=False, append=False)).reshape(-1, 2).T
    ends = np.column_stack([x[starts], x[stops - 1]])
    spans = ["–".join(dict.fromkeys(f"{end:.0f}" for end in span)) for span in ends]
    if len(text := ", ".join(spans)) > 14:
        return f"{len(spans)} parts, {ends.min():.0f}–{ends.max():.0f}%"
    return f"{text}%"
