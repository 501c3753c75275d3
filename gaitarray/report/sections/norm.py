"""Each person against a norm from outside the study."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from gaitarray.core.nesting import cycle_mean
from gaitarray.plot.patient.phrases import about_norm, norm_span, trait_name
from gaitarray.report import words
from gaitarray.report.blocks import Block, Finding, Section, table
from gaitarray.report.contents import Contents
from gaitarray.report.everybody import in_blocks, members_of
from gaitarray.report.frames import rows_of


def headline(contents: Contents) -> Iterator[Finding]:
    result, norm = contents["compare_to_norm"], contents.given_norm
    assert norm is not None
    yield Finding(about_norm(norm))
    alpha = result.attrs["alpha"]
    if shares := list(_flagged(result[["p_value", "shape_p_value"]].compute(), alpha)):
        yield Finding(
            f"Outside the norm on some curve (in brackets, with offsets removed): {words.series(shares)}. "
            f"{words.level(alpha)} of healthy people would be, if measured as the controls were.",
        )
    else:
        yield Finding("This norm gives z along the curves, but no test of a person.")
    for name in result.indexes.get("trait", ()):
        if n := int(result["outside_range"].sel(trait=name).any("condition").sum()):
            whose = f"{trait_name(name)} of {words.count(n, 'subject')}"
            text = f"The {whose} lies outside the norm’s range, {norm_span(norm, name)}."
            yield Finding(text, caution=True)
    if lacking := result.attrs["not_compared"]:
        yield Finding(" ".join(lacking.splitlines()), caution=True, lead="Not compared:")


def blocks(contents: Contents) -> Iterator[Block]:
    result = contents["compare_to_norm"]
    scores = result[["statistic", "p_value", "shape_p_value"]].compute()
    scores = scores.drop_vars(set(scores.coords) - {"subject", "condition", "group"})
    scores["gdi"] = scores["statistic"] * np.nan
    if "gait_deviation_index" in contents:
        means = [cycle_mean(gdi).mean("side") for gdi in in_blocks(contents["gait_deviation_index"]["gdi"])]
        scores["gdi"] = xr.concat(means, "subject")
    yield table(
        "Each person against the norm, the furthest first",
        rows_of(scores, *map(str, scores)).sort_values(["p_value", "statistic"], ascending=[True, False]),
        {"Subject": lambda row: row.subject, "Sample": words.sample},
        {
            "Largest |z|": lambda row: words.number(row.statistic, 1),
            "p": lambda row: words.p_value(row.p_value),
            "p without offsets": lambda row: words.p_value(row.shape_p_value),
            "GDI": lambda row: words.number(row.gdi, 0),
        },
        "`gaitarray report results.nc --subject NAME` writes one person’s own report.",
        lambda row: row.p_value < result.attrs["alpha"],
    )


def methods(contents: Contents) -> Iterator[str]:
    if contents["compare_to_norm"]["p_value"].notnull().any():
        yield (
            "Each visit’s largest |z| over the compared curves was ranked among those of the norm’s "
            "controls, each of them left out in turn."
        )


def _flagged(tests: xr.Dataset, alpha: float) -> Iterator[str]:
    both = np.array([x.transpose("condition", "subject") for x in tests.values()])
    for group, places in members_of(tests).items():
        for condition, p, shape_p in zip(tests["condition"].values, *both[..., places], strict=True):
            if n := np.isfinite(p).sum():
                sample = f"{group} ({condition})" if group else condition
                yield f"{(p < alpha).sum():,} ({(shape_p < alpha).sum():,}) of {n:,} in {sample}"


SECTION = Section(
    "Each person against the norm", ("compare_to_norm",), blocks=blocks, methods=methods, headline=headline
)
