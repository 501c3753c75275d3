"""Analyse a simulated study that need not fit in memory, on a local cluster or a running scheduler.

python examples/cluster.py large.nc --subjects 2000 [--scheduler tcp://HOST:8786]
"""

import argparse

from distributed import Client

import gaitarray as ga


def connect(scheduler: str | None) -> Client:
    if scheduler:
        return Client(scheduler)
    return Client(n_workers=2, threads_per_worker=1, memory_limit="2GB", dashboard_address="127.0.0.1:0")


def analyse(archive: str, subjects: int) -> None:
    # For a lab's files: ga.read("lab", "{subject}/{condition}/*.c3d", chunks="auto")
    cube = ga.datasets.simulate(subjects, chunks=20)[["angle"]].sel(joint=["hip", "knee", "ankle"])

    # The subjects' means are small and used often, so the workers keep them.
    means = cube.angle.mean("cycle", keep_attrs=True).persist()
    normal, braced = (means.sel(condition=name, drop=True) for name in ("unbraced", "knee_brace"))

    # Every cycle waits for the norm. If that comes first, each chunk can leave memory once it is written.
    band = ga.prediction_band(normal, dim="subject").compute()
    results = {
        "band": band,
        "fit": ga.linear_fit(cube.angle, band["mean"]),
        "test": ga.compare_curves(braced, normal, dim="subject", paired=True),
    }
    ga.save_archive(archive, cube, results)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("archive")
    parser.add_argument("--subjects", type=int, default=200)
    parser.add_argument("--scheduler")
    arguments = parser.parse_args()
    with connect(arguments.scheduler):
        analyse(arguments.archive, arguments.subjects)
    with ga.open_archive(arguments.archive) as saved:
        print(saved["results/test"].effect_size.to_pandas().round(1))
