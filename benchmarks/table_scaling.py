"""Time and memory of the table readers at a usual size and at ten times it, on simulated files.

Run ``python -m benchmarks.table_scaling``. Each read has a process of its own. Memory is the growth of
that process's peak resident size, so this needs Linux.
"""

import multiprocessing
import re
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

import gaitarray as ga


def curves(subjects):
    """180 curves a subject: ten subjects are the size of the UCI brace study."""
    angle = ga.datasets.simulate(subjects, n_cycles=10).angle.sel(joint=["hip", "knee", "ankle"])
    return angle.round(4).to_series()


def long_table(path, scale):
    curves(10 * scale).to_csv(path)


def row_a_curve(path, scale):
    curves(10 * scale).unstack("percent").to_csv(path)


def column_a_curve(path, scale):
    curves(10 * scale).unstack(["subject", "side", "condition", "joint", "cycle"]).to_csv(path)


def spreadsheet(path, scale):
    with path.open("wb") as stream:
        curves(2 * scale).unstack("percent").reset_index().to_excel(stream, index=False)


def stride_intervals(path, scale):
    intervals = np.random.default_rng(0).normal(1.1, 0.03, 10_000 * scale).round(4)
    np.savetxt(path, np.column_stack([intervals.cumsum(), intervals]), "%.4f", "\t")


def visual3d_cycles(path, scale):
    cycles = curves(5 * scale).unstack("percent").to_numpy().T
    header = [("walk.c3d", "LKneeAngle", "LINK_MODEL_BASED", "ORIGINAL", "X")] * cycles.shape[1]
    columns = pd.MultiIndex.from_tuples(header, names=["", " ", "  ", "   ", "ITEM"])
    pd.DataFrame(cycles, range(1, 102), columns).to_csv(path, sep="\t")


TABLES = (long_table, row_a_curve, column_a_curve, spreadsheet, stride_intervals, visual3d_cycles)


def peak_megabytes():
    return int(re.search(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())[1]) / 1000


def measure(path, warm_up):
    ga.read(warm_up)
    memory, start = peak_megabytes(), time.process_time()
    ga.read(path)
    return time.process_time() - start, peak_megabytes() - memory


def main():
    print("| table | file, MB | CPU, s | memory, MB |\n| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        path, warm_up = Path(folder, "table"), Path(folder, "small")
        warm_up.write_text("percent,hip\n0,30\n50,-10\n100,30\n")
        for write in (
            long_table,
            row_a_curve,
            column_a_curve,
            spreadsheet,
            stride_intervals,
            visual3d_cycles,
        ):
            results = []
            for scale in (1, 10):
                write(path, scale)
                with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                    results.append((path.stat().st_size / 1e6, *pool.submit(measure, path, warm_up).result()))
            cells = [f"{small:.3g} → {large:.3g}" for small, large in zip(*results, strict=True)]
            print("|", " | ".join([write.__name__.replace("_", " "), *cells]), "|", flush=True)


if __name__ == "__main__":
    main()
