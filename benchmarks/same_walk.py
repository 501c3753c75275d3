"""Whether the same walk gives the same cube, however it was cropped, labelled, turned or damaged.

Usage: python -m benchmarks.same_walk [--cases N] [--seed S] [--change NAME] [--walk TEXT] [FOLDER]

A case is one real walk, in one of three forms, with one random change. Its number is its seed, so
``--seed 123 --cases 1`` repeats case 123.
"""

import argparse
import os
import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import gaitarray as ga
from benchmarks.walk_changes import CHANGES, FORMS, frames
from gaitarray.core.records import notes_of
from gaitarray.prepare.trial import build_trial, unpack

WALKS = (
    "c3d/*.c3d",
    "emg/*/*/*.c3d",
    "straight-turn/*/Straight/*.c3d",
    "straight-turn/*/Turn/*.c3d",
    "treadmill/*.c3d",
    "exports/Gait.trc",
    "exports/nexus_walk.csv",
    "opensim/subject01_walk1.trc",
    "opensim/subject01_walk1_ik.mot",
    "field/uncropped_*.c3d",
    "field/opencap_markers.trc",
    "field/side_view.trc",
    "field/running.trc",
    "field/doubled_tabs.trc",
    "field/theia_*.c3d",
    "field/twins/markers.c3d",
    "field/twins/model.c3d",
)
CURVES = ("angle", "angle_frontal", "angle_transverse", "segment_angle")
LENGTHS = ("stride_length", "step_length", "step_width")
TOLERANCE = 3.0  # degrees RMS
LENGTH_TOLERANCE = 0.05  # m
LONGEST = 12.0  # s that are used of a long walk


def walks(folder):
    """The paths of all real walks."""
    return [path for pattern in WALKS for path in sorted(Path(folder).glob(pattern))]


@cache
def _recording(path):
    whole = unpack(ga.read_trial(path))
    count = round(LONGEST / whole.interval)
    start = max(len(whole.time) - count, 0) // 2
    return frames(whole, start, start + count) if start else whole


@cache
def _clean(path, form):
    """The walk in this form and its cube, or None if it has no cycles so."""
    try:
        recording = FORMS[form](_recording(path))
        return recording and (recording, ga.to_cycles(build_trial(recording)))
    except ga.GaitError:
        return None


@cache
def _unmarked(path, form):
    """The cycles that a lab left unmarked, which a changed file may rightly gain."""
    try:
        return [ga.to_cycles(build_trial(replace(_clean(path, form)[0], events=[])))]
    except ga.GaitError:
        return []


def draw(paths, seed, changes=tuple(CHANGES)):
    """A walk, its form, the change's name, what it did in words, and the changed recording."""
    random = np.random.default_rng(seed)
    change = changes[seed % len(changes)]
    for _ in range(200):
        path, form = paths[random.integers(len(paths))], str(random.choice(list(FORMS)))
        if (clean := _clean(path, form)) and (changed := CHANGES[change](*clean, random)):
            return path, form, change, *changed
    raise ValueError(f"None of these walks can take the change {change!r}.")


def run_case(paths, seed, changes=tuple(CHANGES)):
    """The outcome is ``right``, ``warned``, ``refused``, or ``wrong``: other values without a warning.

    One kind of wrong is counted apart, as ``other set``. Without a marker on both sides, the file is a whole
    one of a smaller marker set, whose joint centres are defined otherwise; only the record says so.
    """
    path, form, change, what, recording = draw(paths, seed, changes)
    row = {"seed": seed, "walk": path.name, "form": form, "change": change, "what": what}
    clean = _clean(path, form)[1]
    try:
        cube = ga.to_cycles(build_trial(recording))
    except ga.GaitError as error:
        return row | {"outcome": "refused", "kept": 0.0, "detail": str(error)}
    error, where = worst_error(cube, [clean])
    if np.isinf(error):
        error, where = worst_error(cube, [clean, *_unmarked(path, form)])
    known = _warnings(clean)
    new = [reason for kind, reason in _warnings(cube).items() if kind not in known]
    outcome = "warned" if new else "wrong" if error > TOLERANCE else "right"
    if outcome == "wrong" and change == "drop_markers" and len(what.split()) > 2:
        outcome = "wrong" if _centres(cube) == _centres(clean) else "other set"
    kept = min(_count(cube) / _count(clean), 1)
    return row | {"outcome": outcome, "error": error, "kept": kept, "detail": " ".join([where, *new[:1]])}


def worst_error(cube, references):
    """The largest RMS difference of a curve from a reference's; infinite if none has its cycle.

    A length that is beyond its own tolerance counts as so many times that of the curves.
    """
    worst = 0.0, ""
    for side, cycle, start, _ in _cycles(cube):
        twins = [
            (reference, own_cycle)
            for reference in references
            for own_side, own_cycle, own_start, duration in _cycles(reference)
            if own_side == side and abs(own_start - start) < duration / 2
        ]
        if not twins:
            return np.inf, f"a new {side} cycle at {start:.2f} s"
        for name in (name for name in LENGTHS if name in cube and name in twins[0][0]):
            gap = abs(_of_cycle(cube, name, side, cycle) - _of_cycle(twins[0][0], name, side, twins[0][1]))
            if gap > LENGTH_TOLERANCE:
                worst = max(worst, (TOLERANCE * gap / LENGTH_TOLERANCE, f"{side} {name} off by {gap:.2f} m"))
        theirs = _curves(twins[0][0], side, twins[0][1])
        for key, curve in _curves(cube, side, cycle).items():
            if key in theirs:
                error = float(np.sqrt(np.mean((curve - theirs[key]) ** 2)))
                worst = max(worst, (error, f"{side} {' of '.join(key)} at {start:.2f} s"))
    return worst


def _cycles(cube):
    starts, durations = (cube[name].values[0, :, 0] for name in ("start_time", "stride_time"))
    sides = cube["side"].values.tolist()
    return [(sides[s], c, starts[s, c], durations[s, c]) for s, c in np.argwhere(np.isfinite(durations))]


def _of_cycle(cube, name, side, cycle):
    return (
        cube[name]
        .values[0, cube["side"].values.tolist().index(side), 0]
        .take(cycle, -1 if name in LENGTHS else 1)
    )


def _curves(cube, side, cycle):
    return {
        (name, str(part)): curve
        for name in CURVES
        if name in cube
        for part, curve in zip(
            cube[cube[name].dims[3]].values, _of_cycle(cube, name, side, cycle), strict=True
        )
        if np.isfinite(curve).all()
    }


def _count(cube):
    """Of curves and of stride times."""
    return sum(1 + len(_curves(cube, side, cycle)) for side, cycle, *_ in _cycles(cube))


def _warnings(cube):
    return {re.sub(r"[\d.]", "", n.reason): n.reason for n in notes_of(cube) if n.kind == "warning"}


def _centres(cube):
    return [note.reason for note in notes_of(cube) if note.reason.startswith("Joint centres")]


def run(paths, seeds, changes=tuple(CHANGES)):
    """A row a case."""
    return pd.DataFrame([run_case(paths, seed, changes) for seed in seeds])


def summary(table):
    """The count of each outcome, and the share of the clean walk's curves that the right cases kept."""
    counts = pd.crosstab(table.change, table.outcome, margins=True)
    right = table[table.outcome == "right"]
    return counts.assign(kept=right.groupby("change").kept.mean()).fillna({"kept": right.kept.mean()})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", default=os.environ.get("GAITARRAY_TEST_DATA"))
    parser.add_argument("--cases", type=int, default=900)
    parser.add_argument("--seed", type=int, default=0, help="the first case")
    parser.add_argument("--change", choices=list(CHANGES), action="append")
    parser.add_argument("--walk", default="", help="only walks with this text in their paths")
    parser.add_argument("--show", default="wrong", help="the outcomes to list, such as wrong,warned")
    options = parser.parse_args()
    paths = [path for path in walks(options.folder) if options.walk in str(path)]
    table = run(paths, range(options.seed, options.seed + options.cases), tuple(options.change or CHANGES))
    for row in table[table.outcome.isin(options.show.split(","))].sort_values("change").itertuples():
        print(f"{row.outcome} {row.seed} {row.walk} ({row.form}), {row.what}: {row.error:.1f}°, {row.detail}")
    print(f"\n{table.walk.nunique()} walks\n{summary(table).round(2)}")


if __name__ == "__main__":
    main()
