"""How often a whole study's headline is wrong or right: python -m benchmarks.findings [RUNS [TABLE...]]

Real people come from the folder that GAITARRAY_TEST_DATA names. Each person's cycles are averaged once. Each
run draws a study of them, and runs the pipeline's own analyses: the reference, the scores and the findings.
"""

import os
import sys
import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import numpy as np
import xarray as xr

import gaitarray as ga
from gaitarray.core.reference import Reference
from gaitarray.pipeline.analyses import curves, reference, shapes, signals, variables
from gaitarray.pipeline.context import Context, Skip
from gaitarray.pipeline.findings.family import findings
from tests.recordings import load_patients

RESAMPLES = 199
CONTROL = Reference("control")
KINETICS = ["moment", "power", "force"]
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
TESTED = ("cycles", "stride_", "signal_", "linear_fit", "gait_profile", "procrustes")


def after(run: Context, analyses) -> Context:
    for analysis in analyses:
        try:
            run.results |= analysis(run)
        except Skip:
            continue
    return run


def part(run: Context, people, groups, keep=("",)) -> Context:
    """The study of some people, with their results whose names start as `keep` says."""

    def pick(data):
        return data.isel(subject=people).assign_coords(group=("subject", groups))

    results = {
        name: pick(x) for name, x in run.results.items() if name.startswith(keep) and "subject" in x.dims
    }
    return Context(pick(run.cube), CONTROL, results)


def pool(*versions: xr.Dataset) -> Context:
    """Versions of the same people, one after another."""
    cube = xr.concat([ga.as_cube(one) for one in versions], "subject")
    return after(
        Context(cube.assign_coords(subject=np.arange(cube.sizes["subject"]).astype(str)), CONTROL), OWN
    )


def studies(everyone: Context, controls, patients: dict, seed: int):
    """The findings of each set of patients against the same controls, who are scored once for all."""
    people = np.unique(np.concatenate([controls, *patients.values()]))
    groups = np.where(np.isin(people, controls), "control", "patient")
    scored = after(part(everyone, people, groups), SCORES)
    for name, own in patients.items():
        places = np.searchsorted(people, np.concatenate([controls, own]))
        study = part(scored, places, groups[places], TESTED)
        table = findings(study, n_resamples=RESAMPLES, seed=seed)["findings"]
        yield name, table.isel(row=table["significant"].values)


def scaled(cube: xr.Dataset, sides: list[str], mark: str = "") -> xr.Dataset:
    """With the knees of `sides` scaled by 0.85."""
    stiff = (cube["joint"] == "knee") & cube["side"].isin(sides)
    marks = np.full(cube.sizes["subject"], mark, "U5")
    angle = cube["angle"].where(~stiff, 0.85 * cube["angle"])
    return cube.assign(angle=angle).assign_coords(affected_side=("subject", marks))


def healthy(data: Path) -> xr.Dataset:
    people = load_patients(data)
    return people.isel(subject=people["group"].values == "control")


def at_random(everyone: Context, n_patients: int, n_controls: int) -> Callable:
    def run(order, seed):
        patients = {f"{n_patients} v {n_controls}: any finding": order[:n_patients]}
        for name, found in studies(everyone, order[n_patients:][:n_controls], patients, seed):
            yield name, found.sizes["row"] > 0

    return run


def knees(data: Path):
    cube = healthy(data)
    n = cube.sizes["subject"]
    versions = [([], ""), (["left", "right"], ""), (["left"], "left"), (["right"], "right")]
    everyone = pool(*(scaled(cube, *version) for version in versions))

    def run(order, seed):
        patients = {
            "5 v 20: any finding": order[:5],
            "both knees × 0.85, 12 v 20: found": order[:12] + n,
            "six left and six right, 12 v 20: found": order[:12] + np.repeat([2 * n, 3 * n], 6),
        }
        for name, found in studies(everyone, order[12:32], patients, seed):
            yield name, found.sizes["row"] > 0 if "any" in name else "knee" in found["joint"].values

    return n, run


def halves(data: Path):
    cube = healthy(data)
    return cube.sizes["subject"], at_random(pool(cube), 10, 10)


def few_controls(data: Path):
    cube = healthy(data)
    return cube.sizes["subject"], at_random(pool(cube), 20, 5)


def hip(data: Path):
    cube = ga.read(data / "hip-replacement" / "hip.csv")
    cube = cube.isel(subject=cube["group"].values == "control").sel(condition=["baseline"])
    return cube.sizes["subject"], at_random(pool(cube), 5, 20)


def emg(data: Path):
    cube = ga.read(data / "emg", pattern="{subject}/{condition}/*.c3d").sel(condition=["free"])
    return cube.sizes["subject"], at_random(pool(cube), 6, 6)


def kinetics(data: Path):
    """Simulated people, since no public set here has the kinetics of 32."""
    cube = (
        ga.datasets.simulate(60, 2).sel(condition=["unbraced"]).drop_vars(["affected_side", "segment_angle"])
    )
    everyone, n = pool(cube, cube.assign({name: cube[name] / 2 for name in KINETICS})), cube.sizes["subject"]

    def run(order, seed):
        for _, found in studies(everyone, order[12:32], {"": order[:12] + n}, seed):
            yield "halved, 12 v 20: all three found", set(KINETICS) <= set(found["signal"].values)
            yield "halved, 12 v 20: anything else found", not set(found["signal"].values) <= set(KINETICS)

    return n, run


TABLES = {one.__name__: one for one in (halves, knees, few_controls, kinetics, hip, emg)}


def main(runs: str = "1000", *names: str) -> None:
    warnings.simplefilter("ignore", ga.GaitWarning)
    for name in names or TABLES:
        (n, run), counts = TABLES[name](Path(os.environ["GAITARRAY_TEST_DATA"])), Counter()
        for seed in range(int(runs)):
            counts.update(
                {cell: int(hit) for cell, hit in run(np.random.default_rng(seed).permutation(n), seed)}
            )
        for cell, count in counts.items():
            print(f"| {name} | {cell} | {count / int(runs):.1%} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
