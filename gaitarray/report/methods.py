"""The methods paragraph, its references, and the options that each result records."""

import pandas as pd
import xarray as xr

from gaitarray.report import words
from gaitarray.report.blocks import Section, Table, table
from gaitarray.report.contents import Contents
from gaitarray.report.own_results import analysis_of, attributes_of
from gaitarray.report.quality import extent, without_folders
from gaitarray.report.references import REFERENCES

_NO_OPTIONS = ("analysis", "gaitarray_version", "units")


def paragraph(contents: Contents, sections: list[Section]) -> str:
    """What was done, as a paper would say it."""
    counts = extent(contents)
    data = " of ".join(words.count(counts[noun], noun) for noun in ("cycle", "subject") if noun in counts)
    sentences = [
        f"{'Simulated data' if contents.simulated else 'Data'}{f' ({data})' * bool(data)} were analysed with "
        f"gaitarray {contents.attrs.get('gaitarray_version', '')}."
    ]
    if points := contents.size("percent"):
        sentences.append(f"Each cycle was normalised to {points} points.")
    if contents.given_norm is not None:
        sentences.append(f"People were scored against the norm {contents.norm_name}.")
    elif "mean_curves" in contents or contents.reference:
        sentences.append(f"The reference, or norm, was {contents.norm_name}.")
    return " ".join([*sentences, *(text for section in sections for text in section.methods(contents))])


def cited_in(text: str) -> list[str]:
    """The full references of the papers that `text` cites."""
    return [full for short, full in REFERENCES.items() if short in text]


def options_table(contents: Contents) -> Table:
    """Every result in the archive, whether or not the page draws it."""
    rows = [(name, analysis_of(result), _options(result)) for name, result in contents.stored.items()]
    return table(
        "The archive’s results, and their options",
        pd.DataFrame(rows, columns=["name", "analysis", "options"]),
        {
            "Result": lambda row: row.name,
            "Analysis": lambda row: row.analysis,
            "Options": lambda row: row.options,
        },
        {},
    )


def _options(result: xr.Dataset) -> str:
    if not (analysis := analysis_of(result)):
        return f"holds {words.series(map(str, result.data_vars)) or 'nothing'}"
    given = {name: str(value) for name, value in attributes_of(result).items() if name not in _NO_OPTIONS}
    return without_folders(
        ", ".join(f"{name} = {value}" for name, value in given.items() if value not in (analysis, "null"))
    )
