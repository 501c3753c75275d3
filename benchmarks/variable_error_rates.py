"""How often the tests of gait variables reject a true null at 5%: python -m benchmarks.variable_error_rates

All samples are simulated.
"""

import numpy as np
import xarray as xr

import gaitarray as ga

RUNS = 10_000


def samples(values: np.ndarray) -> xr.DataArray:
    return xr.DataArray(values, dims=["run", "cycle"])


def rejected(p_value: xr.DataArray) -> str:
    return f"{float((p_value < 0.05).sum() / p_value.count()):.1%}"


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def normality(rng: np.random.Generator) -> None:
    header("n", "rounded to", "Lilliefors", "chi-square", 'Lilliefors, `ties="keep"`')
    for n, step in [(5, 0), (30, 0), (300, 0), (2000, 0), (10, 0.01), (30, 0.01), (300, 0.01), (30, 0.02)]:
        times = rng.normal(rng.uniform(1, 1.2, (RUNS, 1)), 0.02, (RUNS, n))
        x = samples(np.round(times / step) * step if step else times)
        ours, textbook = ga.normality(x), ga.normality(x, ties="keep")
        rates = map(rejected, (ours.p_value, ours.chi_square_p_value, textbook.p_value))
        row(n, f"{step:g} s" if step else "not rounded", *rates)


def gamma(rng: np.random.Generator) -> None:
    header("shape", "sizes", "likelihood ratio", "mean")
    for shape, sizes in [(0.8, (5, 5)), (7.5, (24, 23)), (80, (5, 40)), (2500, (30, 30))]:
        a, b = (samples(rng.gamma(shape, 1 / shape, (RUNS, n))) for n in sizes)
        tests = (ga.compare_gamma(a, b, method=method) for method in ("likelihood_ratio", "mean"))
        row(shape, "{} v {}".format(*sizes), *(rejected(test.p_value) for test in tests))


def stride_interaction(rng: np.random.Generator) -> None:
    header("strides a side", "test", "lag 0.5", "lag 1", "lag 1.5", "lag 2")
    for strides in (20, 55):
        start = xr.DataArray(np.arange(strides) + np.array([[0], [0.5]]), dims=["side", "cycle"])
        steps = rng.normal(0.55, 0.01, (RUNS // 2, 20, 2 * strides + 1))
        times = (steps[..., 1:] + steps[..., :-1]).reshape(-1, 20, strides, 2)
        x = xr.DataArray(times, dims=["run", "subject", "cycle", "side"], name="stride_time")
        ratio = ga.stride_interaction(x, start).ratio
        tests = {
            "default": ga.stride_interaction_test(ratio),
            "logarithm alone": ga.stride_interaction_test(ratio.drop_vars("chance")),
            "as published": ga.stride_interaction_test(ratio, method="published"),
        }
        for name, test in tests.items():
            row(strides, name, *map(rejected, test.p_value.T))


if __name__ == "__main__":
    for table in (normality, gamma, stride_interaction):
        table(np.random.default_rng(0))
