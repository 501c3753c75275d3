"""How well events and angles are found from markers, on public recordings.

Usage: python -m benchmarks.events [FOLDER]    (by default $GAITARRAY_TEST_DATA)
"""

import os
import sys
import time
from pathlib import Path

import ezc3d
import numpy as np
import pandas as pd

import gaitarray as ga
from gaitarray.core.cube import SIDES
from gaitarray.prepare.kinematics import joint_angles
from gaitarray.prepare.trial import build_trial, unpack
from gaitarray.prepare.walk import Walk

MARGIN = 0.1  # s from the ends of the recording
FOUND = 0.1  # s from the stored event
FOLDERS = ("c3d", "straight-turn", "treadmill")  # the files on which the detector's parameters were chosen

HELD_OUT = ("emg",)
RUN = ("running.trc", "running_grf.mot")


def c3d_files(folder, names=FOLDERS):
    """The C3D files of some folders."""
    return [path for name in names for path in sorted((Path(folder) / name).rglob("*.c3d"))]


def load(folder, names=FOLDERS):
    """The C3D trials by name: a file's stem, or its condition where a lab has many."""
    return [
        (path.parent.name if "straight-turn" in path.parts else path.stem, ga.read_trial(path))
        for path in c3d_files(folder, names)
    ]


def errors(reference, detected):
    """For each reference event inside the recording, the nearest detected one's delay in ms."""
    first, last = reference.time.values[[0, -1]]
    rows = []
    columns = (reference[name].values for name in ("event_time", "event_side", "event_kind"))
    for when, side, kind in zip(*columns, strict=True):
        if first + MARGIN < when < last - MARGIN:
            alike = (detected.event_side.values == side) & (detected.event_kind.values == kind)
            delays = detected.event_time.values[alike] - when
            rows.append({"kind": kind, "error": 1000 * min(delays, key=abs, default=np.inf)})
    return rows


def event_errors(trials, method="markers", against="stored"):
    """A row an event. `against` is ``stored``, or ``force`` for contacts with the plates."""
    rows = []
    for name, trial in trials:
        if "marker_position" not in trial or (against == "force" and "plate_force" not in trial):
            continue
        if method in ("angles", "knee") and "angle" not in trial:
            continue
        reference = trial if against == "stored" else ga.detect_events(trial, method="force")
        if method == "knee":
            detected = ga.detect_events(trial.sel(joint=["knee"]), method="angles")
        else:
            detected = ga.detect_events(trial, method=method)
        rows += [row | {"files": name} for row in errors(reference, detected)]
    return pd.DataFrame(rows)


def score(table, by):
    """Counts, the share found, and errors in ms."""
    return table.groupby(by).error.agg(
        n="size",
        found=lambda error: (error.abs() <= 1000 * FOUND).mean(),
        bias="median",
        median_abs=lambda error: error.abs().median(),
        p95_abs=lambda error: error.abs().quantile(0.95),
    )


def angle_agreement(trials):
    """A row a cycle and joint: the angle from bare markers against Plug-in Gait's."""
    rows = []
    for name, trial in trials:
        if "angle" not in trial or "marker_position" not in trial or trial.sizes["event"] < 4:
            continue
        virtual = ("FEP", "FEO", "TIO", "HJC", "KJC", "AJC", "HipCenter", "PELO")
        bare = trial.sel(marker=[label for label in trial.marker.values if not label.endswith(virtual)])
        model, own = (ga.to_cycles(bare, angles=angles).angle for angles in ("model", "markers"))
        for joint in ("hip", "knee", "ankle"):
            pairs = (angle.sel(joint=joint).values.reshape(-1, 101) for angle in (model, own))
            for theirs, ours in zip(*pairs, strict=True):
                if np.isfinite(theirs + ours).all():
                    fit = {"r2": np.corrcoef(theirs, ours)[0, 1] ** 2, "offset": np.mean(ours - theirs)}
                    rows.append(fit | {"files": name, "joint": joint, "sd": np.std(ours - theirs)})
    return pd.DataFrame(rows)


def as_angles(trial):
    """A trial of markers, with the angles of hip, knee and ankle that they give as its model's."""
    recording = unpack(trial)
    body = Walk(recording).body
    recording.outputs = {
        ("angle", side, joint): values for side in SIDES for joint, values in joint_angles(body, side).items()
    }
    return build_trial(recording)


def running_errors(folder):
    """A row an event of a treadmill run: the markers' delay in ms after the forces' 20 N."""
    markers, forces = (ga.read_trial(Path(folder) / "field" / name) for name in RUN)
    detected = ga.detect_events(markers)
    return pd.DataFrame(errors(ga.detect_events(forces, method="force"), detected))


def reading_times(folder):
    """Seconds of CPU for all the walks: into cycles, and by ezc3d into arrays. The best of three runs."""
    paths = [path for path in c3d_files(folder) if "Static" not in path.parts]

    def seconds(read):
        start = time.process_time()
        for path in paths:
            read(path)
        return time.process_time() - start

    readers = {
        "ezc3d.c3d": lambda path: ezc3d.c3d(str(path)),
        "read_trial": ga.read_trial,
        "read_trial, to_cycles": lambda path: ga.to_cycles(ga.read_trial(path)),
    }
    return pd.Series({name: min(seconds(read) for _ in range(3)) for name, read in readers.items()})


def main(folder):
    pd.set_option("display.width", 120, "display.precision", 3)
    trials = load(folder)
    for method, against in [
        ("markers", "stored"),
        ("markers", "force"),
        ("angles", "stored"),
        ("knee", "stored"),
    ]:
        table = event_errors(trials, method, against)
        print(f"\nFrom {method}, against {against} events\n{score(table, 'kind')}")
        if method == "markers":
            print(score(table, ["kind", "files"]))
    held_out = load(folder, HELD_OUT)
    for name, walks, method, against in [
        ("markers", held_out, "markers", "stored"),
        ("markers", held_out, "markers", "force"),
        ("markers and plates", held_out, "auto", "stored"),
        ("angles", [(name, as_angles(trial)) for name, trial in held_out], "angles", "stored"),
    ]:
        table = score(event_errors(walks, method, against), "kind")
        print(f"\nHeld out: from {name}, against {against} events\n{table}")
    print(f"\nRunning, from markers, against force events\n{score(running_errors(folder), 'kind')}")
    fits = angle_agreement(trials).groupby("joint")
    print("\nAngles from markers against Plug-in Gait's, cycle by cycle")
    print(fits.agg({"r2": ["size", "median", "min"], "offset": ["min", "median", "max"], "sd": "median"}))
    times = reading_times(folder)
    print(f"\nReading\n{pd.DataFrame({'seconds': times, 'ratio': times / times.iloc[0]})}")


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else os.environ["GAITARRAY_TEST_DATA"])
