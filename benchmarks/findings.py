"""How often a whole study's headline is wrong or right: python -m benchmarks.findings [RUNS [CELL...]]

Real people come from the folder that GAITARRAY_TEST_DATA names. Each person's cycles are averaged once. Then
studies are drawn of them, many at a time along a dim `draw`, and go through the pipeline's own reference,
scores, questions and resampling.
"""

import os
import sys
import warnings
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

import gaitarray as ga
from gaitarray.core.reference import Reference
from gaitarray.inference.family import answer_together
from gaitarray.pipeline.analyses import curves, reference, shapes, signals, variables
from gaitarray.pipeline.context import Context, Skip
from gaitarray.pipeline.findings.family import inquiries_of
from gaitarray.pipeline.findings.measures import measures_of
from tests.recordings import load_patients

RESAMPLES, AT_ONCE = 199, 50
CONTROL = Reference("control")
KINETICS = {"moment", "power", "force"}
OWN = (
    variables.cycles,
    variables.stride_summary,
    signals.cycle_means,
    curves.mean_curves,
    shapes.shapes,
    signals.signals,
)
SCORES = (
    reference.reference_curves,
    reference.consensus,
    curves.linear_fit,
    curves.gait_profile,
    shapes.procrustes,
)
SCORED = ["angle", "angle_frontal", "angle_transverse", "position"]


def after(run, analyses):
    for analysis in analyses:
        with suppress(Skip):
            run.results |= analysis(run)
    return run


def pool(versions):
    """Versions of the same people, one after another, with each one's own results."""
    cube = xr.concat(
        [ga.as_cube(one).drop_vars(["group", "affected_side"], errors="ignore") for one in versions],
        "subject",
    )
    return after(Context(cube.assign_coords(subject=np.arange(cube.sizes["subject"])), CONTROL), OWN)


def drawn(everyone, people, labels):
    """The studies whose `people` are on draw and subject, scored against their own controls."""

    def pick(data):
        return (
            data.drop_vars("subject")
            .isel(subject=xr.DataArray(people, dims=["draw", "subject"]))
            .assign_coords(labels)
        )

    results = {name: pick(x) for name, x in everyone.results.items() if name != "_cycle_changes"}
    results["cycles"] = results["cycles"].isel(draw=0)
    return after(
        Context(pick(everyone.cube[[name for name in SCORED if name in everyone.cube]]), CONTROL, results),
        SCORES,
    )


def measures_by_draw(run, draws):
    """The measures of all draws are taken as those of one long study, and cut apart."""
    long = {
        name: x.drop_vars(["subject", "group", "affected_side"], errors="ignore")
        .drop_vars([key for key in x.coords if "draw" in x[key].dims])
        .rename(subject="person")
        .stack(subject=["draw", "person"], create_index=False)
        for name, x in run.results.items()
        if {"draw", "subject"} <= set(x.dims) and not name.startswith("_")
    }
    parts = [
        [replace(one, values=x) for x in np.split(one.values, draws)]
        for one in measures_of(replace(run, results=long))
    ]
    return zip(*parts, strict=True)


def along_draws(arrays):
    return arrays[0].expand_dims(draw=len(arrays)).copy(data=np.stack([one.values for one in arrays]))


def found(run, draws, seed):
    """The significant outcomes of each draw. Draws with the same outcomes share a call."""
    alike = defaultdict(list)
    for measures in measures_by_draw(run, draws):
        inquiries = inquiries_of(run, measures)
        alike[tuple(tuple(one.outcomes) for one in inquiries)].append([one.question for one in inquiries])
    for outcomes, studies in alike.items():
        questions = [
            replace(
                same[0],
                y=along_draws([one.y for one in same]),
                caution=along_draws([one.caution for one in same]),
            )
            for same in zip(*studies, strict=True)
        ]
        answers = answer_together(questions, n_resamples=RESAMPLES, seed=seed, apart=["draw"])
        p = np.hstack(
            [one["p_adjusted"].transpose("draw", ...).values.reshape(len(studies), -1) for one in answers]
        )
        every = [outcome for some in outcomes for outcome in some]
        yield from ([every[place] for place in np.flatnonzero(row <= 0.05)] for row in p)


def rates(versions, patients, n_controls, verdicts, runs, marks=None):
    """The share of runs with each verdict. `patients` says which version each is; controls are the first."""
    everyone, size = pool(versions), versions[0].sizes["subject"]
    version = np.array([*patients, *[0] * n_controls])
    labels = {
        "subject": np.arange(len(version)).astype(str),
        "group": ("subject", ["patient"] * len(patients) + ["control"] * n_controls),
        "affected_side": ("subject", [(marks or {}).get(one, "") for one in version]),
    }
    rng, outcomes = np.random.default_rng(0), []
    for start in range(0, runs, AT_ONCE):
        draws = min(AT_ONCE, runs - start)
        people = rng.random((draws, size)).argsort()[:, : len(version)] + size * version
        outcomes += found(drawn(everyone, people, labels), draws, seed=start)
    return {name: np.mean([bool(verdict(one)) for one in outcomes]) for name, verdict in verdicts.items()}


def healthy(data):
    people = load_patients(data)
    return people.isel(subject=people["group"].values == "control")


def hip(data):
    cube = ga.read(data / "hip-replacement" / "hip.csv")
    return cube.isel(subject=cube["group"].values == "control").sel(condition=["baseline"])


def emg(data):
    return ga.read(data / "emg", pattern="{subject}/{condition}/*.c3d").sel(condition=["free"])


def at_random(source, n_patients, n_controls, data, runs):
    return rates([source(data)], [0] * n_patients, n_controls, {"any finding": len}, runs)


def stiff_knees(sides, patients, marks, data, runs):
    cube = healthy(data)
    stiff = [(cube["joint"] == "knee") & cube["side"].isin(some) for some in sides]
    versions = [cube, *(cube.assign(angle=cube["angle"].where(~one, 0.85 * cube["angle"])) for one in stiff)]
    verdicts = {
        "the knee is found": lambda outcomes: any(one.joint == "knee" for one in outcomes),
        "its curve is": lambda outcomes: any(
            (one.joint, one.measure) == ("knee", "curve") for one in outcomes
        ),
    }
    return rates(versions, patients, 20, verdicts, runs, marks)


def halved(data, runs):
    """Simulated people, since none of the real sets has the kinetics of 32."""
    cube = ga.datasets.simulate(80, 2).sel(condition=["unbraced"]).drop_vars("segment_angle")
    verdicts = {
        "all three are found": lambda outcomes: {one.signal for one in outcomes} >= KINETICS,
        "anything else is": lambda outcomes: {one.signal for one in outcomes} - KINETICS,
    }
    return rates(
        [cube, cube.assign({name: cube[name] / 2 for name in KINETICS})], [1] * 12, 20, verdicts, runs
    )


CELLS = {
    "10v10": partial(at_random, healthy, 10, 10),
    "5v20": partial(at_random, healthy, 5, 20),
    "20v5": partial(at_random, healthy, 20, 5),
    "knees": partial(stiff_knees, [["left", "right"]], [1] * 12, None),
    "six-and-six": partial(stiff_knees, [["left"], ["right"]], [1, 2] * 6, {1: "left", 2: "right"}),
    "halved": halved,
    "hip-5v20": partial(at_random, hip, 5, 20),
    "emg-6v6": partial(at_random, emg, 6, 6),
}


def main(runs="1000", *names):
    warnings.simplefilter("ignore", ga.GaitWarning)
    for name in names or CELLS:
        for verdict, rate in CELLS[name](Path(os.environ["GAITARRAY_TEST_DATA"]), int(runs)).items():
            print(f"{name}, {verdict}: {rate:.1%}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
