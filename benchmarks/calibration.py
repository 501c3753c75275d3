"""Measure the error rate of every curve test and band: python -m benchmarks.calibration [TABLE...]

Real curves come from the folder that GAITARRAY_TEST_DATA names; without it only simulated ones are used.
Each table stacks its random samples along a dim, `draw`, so a cell is one call of the public function.
"""

import os
import sys
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path

import numpy as np
import xarray as xr

import gaitarray as ga
from benchmarks import error_rates
from benchmarks.draws import DRAWS, draw, every_split, split
from tests.recordings import load_patients, load_two_devices

JOINTS = ["hip", "knee", "ankle"]
SIZES = [5, 7, 10, 15, 20, 30]
Row = tuple[str, list[str]]


def held(band, curves):
    """The share of complete curves wholly inside the band."""
    inside = ((curves >= band.lower) & (curves <= band.upper)).all("percent")
    return float(inside.where(curves.notnull().all("percent")).mean())


def prediction_coverage(curves, n, draws, **options):
    """How many curves of up to 20 other subjects the band of `n` subjects holds."""
    sample, others = split(draw(curves, min(n + 20, curves.sizes["subject"]), draws), n)
    return held(ga.prediction_band(sample, "subject", **options), others)


def confidence_coverage(curves, n, draws, **options):
    """How often the band holds the mean of the population, from which samples are drawn with replacement."""
    means = curves.mean("cycle") if "cycle" in curves.dims else curves
    band = ga.confidence_band(draw(curves, n, draws, replace=True), "subject", **options)
    return held(band, means.mean("subject"))


@cache
def _real() -> dict[str, xr.DataArray]:
    if not (folder := os.environ.get("GAITARRAY_TEST_DATA")):
        return {}
    angles = load_patients(Path(folder)).angle.sel(side="right", joint=JOINTS)
    return {
        "controls": angles.sel(subject=angles.group == "control"),
        "devices": load_two_devices(Path(folder)),
    }


@cache
def _simulated() -> xr.DataArray:
    """Knee angles of 1,000 subjects, six cycles each."""
    return ga.datasets.simulate(1000, 6).angle.sel(side="left", condition="unbraced", joint="knee", drop=True)


def _populations(nested: bool) -> Iterator[tuple[str, xr.DataArray]]:
    if _real() and nested:
        yield "real hip, nested cycles", _real()["devices"].sel(condition="MC")
    elif _real():
        yield from ((f"real {joint}", _real()["controls"].sel(joint=joint)) for joint in JOINTS)
    if nested:
        yield "simulated knee, nested cycles", _simulated()
    else:
        yield "simulated knee", _simulated().isel(cycle=0)


def _percent(share: float) -> str:
    return f"{100 * share:.1f}"


def _bands(measure: Callable, draws: int) -> Iterator[Row]:
    yield "curves, method", [f"n = {n}" for n in SIZES]
    for nested in False, True:
        for name, curves in _populations(nested):
            others = ["sd", "bonferroni"] if name == "real knee" else []
            for method in ["calibrated", "bootstrap", *others]:
                count = draws // 2 if nested else draws
                sizes = [n for n in SIZES if n < curves.sizes["subject"]]
                cells = [_percent(measure(curves, n, count, method=method)) for n in sizes]
                yield f"{name}, {method}", cells + [""] * (len(SIZES) - len(sizes))


def prediction() -> Iterator[Row]:
    """Curves of new subjects wholly inside a 90% prediction band, in percent"""
    return _bands(prediction_coverage, DRAWS // 2)


def confidence() -> Iterator[Row]:
    """Samples whose 90% confidence band holds the whole true mean, in percent"""
    yield from _bands(confidence_coverage, 2 * DRAWS)
    if _real():
        # Drawn with replacement from 11 people, most samples hold somebody twice.
        curves = _real()["devices"].sel(condition="MC").mean("cycle")
        cells = [_percent(_coverage_without_replacement(curves, n)) for n in SIZES[:2]]
        yield "real hip, nested cycles, calibrated, no replacement", cells + [""] * (len(SIZES) - 2)


def _coverage_without_replacement(curves, n):
    """Over all samples, with each one's error scaled up by the finite-population correction."""
    band = ga.confidence_band(every_split(curves, n)[0], "subject")
    error = (curves.mean("subject") - band["mean"]) / np.sqrt(1 - n / curves.sizes["subject"])
    return held(band, band["mean"] + error)


def levels() -> Iterator[Row]:
    """Coverage of the default bands at other levels, on the simulated knee, in percent"""
    yield "band, level", [f"n = {n}" for n in SIZES]
    curves = _simulated().isel(cycle=0)
    for name, measure, draws in (
        ("prediction", prediction_coverage, 500),
        ("confidence", confidence_coverage, DRAWS),
    ):
        for level in 0.8, 0.95, 0.99:
            yield f"{name}, {level:.0%}", [_percent(measure(curves, n, draws, level=level)) for n in SIZES]


TABLES = {table.__name__: table for table in (*error_rates.TABLES, prediction, confidence, levels)}


def main(names: list[str]) -> None:
    if unknown := set(names) - set(TABLES):
        sys.exit(f"No table {', '.join(unknown)}. Choose from {', '.join(TABLES)}.")
    if not _real():
        print("GAITARRAY_TEST_DATA is not set, so all curves are simulated.\n")
    for name in names or TABLES:
        print(f"{TABLES[name].__doc__}:\n")
        for number, (label, cells) in enumerate(TABLES[name]()):
            print("|", " | ".join([label, *cells]), "|", flush=True)
            if number == 0:
                print("| --- " * (len(cells) + label.count("|") + 1) + "|")
        print()


if __name__ == "__main__":
    main(sys.argv[1:])
