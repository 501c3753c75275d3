"""Short ways to look at one trial's cube."""

import gaitarray as ga


def cycles(trial, **options):
    return ga.to_cycles(trial, **options).squeeze(["subject", "condition"], drop=True)


def reasons(cube, kind):
    return " ".join(ga.quality(cube).query("kind == @kind").reason)


def counts(cube):
    return cube.stride_time.count("cycle").values.tolist()
