"""The rows of the findings in words and tables. Their verdicts are the archive's."""

from collections.abc import Collection
from typing import Any

import pandas as pd

from gaitarray.core.cube import UNKNOWN
from gaitarray.core.signals import SIGNALS
from gaitarray.plot.wording import with_units
from gaitarray.report import words
from gaitarray.report.blocks import Table, table
from gaitarray.report.contents import Contents
from gaitarray.report.frames import by_comparison

MOST_COMPARISONS = 6
ASYMMETRIES = {"asymmetry": "asymmetry in", "asymmetry size": "size of the asymmetry in"}

_FEW_SUBJECTS = 10
_AXES = {"up": "vertical", "forward": "fore-aft"}
_MEASURES = {
    "range": "range of {}",
    "variability": "variability of {}",
    "gps": "{side} Gait Profile Score",
    "a1": "amplitude a1 of {}",
    "a0": "offset a0 of {}",
    "misfit": "misfit (1 − R²) of {}",
    "distance": "Procrustes distance of {}",
    "drift": "portrait drift of {}",
    "area": "portrait area of {}",
    "complexity": "portrait complexity of {}",
}


def signal_words(signal: str) -> str:
    """A variable of the cube, to stand in a sentence."""
    return (
        SIGNALS[signal].words if signal in SIGNALS else signal.replace("_", " ").replace("position", "path")
    )


def _outcome(row: Any) -> str:
    """What a row tested, as in "range of affected knee sagittal angle"."""
    side = "" if row.side in (*ASYMMETRIES, UNKNOWN, "measured") else row.side
    joint = _AXES.get(row.joint, row.joint.replace("_", " ")).replace(UNKNOWN, "")
    signal = "cyclogram" if (row.measure, row.joint) == ("distance", "") else signal_words(row.signal)
    text = _MEASURES.get(row.measure, "{}").format(f"{side} {joint} {signal}", side=side)
    return " ".join(f"{ASYMMETRIES.get(row.side, '')} {text}".split())


def size(row: Any) -> str:
    """The people in a row's test."""
    return words.sample_size(row) if row.n_b else f"{int(row.n_a):,}"


def too_few(n: int) -> str:
    """What to add where nothing was found, if the smaller sample had but `n` people."""
    return " With so few subjects, a real difference is easily missed." * bool(n < _FEW_SUBJECTS)


def in_a_sentence(row: Any) -> str:
    """A row's outcome, effect and interval."""
    digits = _decimals(row)
    effect = words.amount(row.effect, row.unit, digits, signed=True)
    text = f"{_outcome(row)} {effect} ({_interval(row)})" + f" at {row.at:.0f}%" * (row.at >= 0)
    if row.term == "group:condition" and row.n_b:
        a, b = (words.amount(x, row.unit, digits, signed=True) for x in (row.mean_a, row.mean_b))
        text += f", a change of {a} against {b}"
    return text


def effects_table(
    contents: Contents, caption: str, rows: pd.DataFrame, only_found: bool = False, primary: bool = False
) -> Table:
    """Some rows of `Contents.tests`."""
    level = words.level(1 - contents["findings"].attrs["alpha"])
    several = rows["comparison"].nunique() > 1
    return table(
        caption,
        rows,
        {
            "Comparison": lambda row: row.comparison * several,
            "Outcome": lambda row: with_units(words.capitalised(_outcome(row)), row.unit),
        },
        {
            "n": size,
            "At": lambda row: f"{row.at:.0f}%" * (row.at >= 0),
            "Sample": lambda row: words.number(row.mean_a, _decimals(row)) * bool(row.n_b),
            "Baseline": lambda row: words.number(row.mean_b, _decimals(row)) * bool(row.n_b),
            "Effect": lambda row: words.number(row.effect, _decimals(row), signed=True),
            f"{level} interval": _interval,
            "In SDs": lambda row: words.number(row.effect_size, 1, signed=True),
            "Adjusted p": lambda row: words.p_value(row.p_adjusted),
        },
        f"Intervals and p allow for all {'primary ' * primary}tests of the study. SDs are those between "
        "people."
        + " These tests explore: only the primary outcomes are findings."
        * ("exploratory" in contents and not primary),
        lambda row: row.significant and not only_found,
    )


def tables_of_measures(contents: Contents, caption: str, measures: Collection[str]) -> list[Table]:
    """For each of the first comparisons, the tests of some measures; none in an archive without findings."""
    if "findings" not in contents:
        return []
    rows = contents.tests[contents.tests["measure"].isin(measures)]
    parts = list(by_comparison(rows))[:MOST_COMPARISONS]
    return [effects_table(contents, f"{caption}: {name}", part) for name, part in parts]


def _interval(row: Any) -> str:
    """An end near zero gets more digits, since its sign is the verdict."""
    ends, usual = (row.lower, row.upper), _decimals(row)
    decimals = {end: max(usual, words.decimals_for(end, 1, most=8)) for end in ends}
    return " to ".join(words.number(end, decimals[end], signed=True) for end in ends)


def _decimals(row: Any) -> int:
    """Enough for two digits of the interval's width, and a tenth of a degree."""
    return max(words.decimals_for(row.upper - row.lower, 2), int(row.unit == "degree"))
