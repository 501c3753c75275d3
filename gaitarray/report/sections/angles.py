"""Mean joint angles, the norm, and the groups' bands."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

import gaitarray as ga
from gaitarray.report import words
from gaitarray.report.blocks import Block, Finding, Section, Table, table
from gaitarray.report.contents import Contents
from gaitarray.report.frames import over_subjects, rows_of
from gaitarray.report.pictures import picture
from gaitarray.report.readings import READINGS
from gaitarray.report.references import CHAU


def headline(contents: Contents) -> Iterator[Finding]:
    if contents.given_norm is None:
        yield from _without_a_norm(contents)
    if warning := "reference_curves" in contents and contents["reference_curves"].attrs.get("warning"):
        yield Finding(warning, caution=True, lead="Warning:")
    if "landmarks" in contents:
        yield from _ranges_of_motion(contents)


def findings(contents: Contents) -> Iterator[Finding]:
    if "norm_coverage" in contents:
        yield _norm(contents)


def blocks(contents: Contents) -> Iterator[Block]:
    curves = contents.drawn(contents["mean_curves"].drop_vars("n"))
    yield picture(
        "Mean joint angles",
        READINGS["curves"],
        ga.plot.curves,
        curves["mean"],
        contents.norm,
        toe_off=curves.get("toe_off"),
    )
    if "group_bands" in contents and "findings" not in contents:
        bands = contents["group_bands"][["mean", "lower", "upper"]].compute()
        if bands["lower"].notnull().any():
            yield picture(
                "Each sample’s mean, with its confidence band",
                "Each band holds its sample’s true mean over the whole cycle. Bands that overlap may still "
                "differ.",
                ga.plot.band,
                _by_sample(bands),
                overlay="condition",
            )
    if "landmarks" in contents:
        yield _landmarks(contents["landmarks"])


def methods(contents: Contents) -> Iterator[str]:
    yield (
        f"Sagittal angles ({words.series(contents['mean_curves']['joint'].values)}) were averaged over each "
        "subject’s cycles, so that subjects, not cycles, were the observations."
    )
    if not contents.predates_findings and "linear_fit" in contents and contents.given_norm is None:
        yield "Each reference subject was scored against the others, with themselves left out."
    for name, kind in {"norm": "The norm was a", "group_bands": "Group means were given a"}.items():
        if name in contents and contents[name].attrs["method"] != "norm":
            attrs = contents[name].attrs
            resampled = attrs["method"] not in ("sd", "bonferroni")
            yield (
                f"{kind} {words.level(attrs['level'])} {'simultaneous' if resampled else 'pointwise'} "
                f"{attrs['analysis'].replace('_', ' ')} (method “{attrs['method']}”"
                + f", curves fitted by {attrs['harmonics']} harmonics" * bool(attrs["harmonics"] != "null")
                + (f", {attrs['n_resamples']:,} resamples; after {CHAU})." if resampled else ").")
            )


def _without_a_norm(contents: Contents) -> Iterator[Finding]:
    alone = contents.size("subject") == 1
    if alone and "linear_fit" in contents:
        yield Finding("There is one subject and no norm, so scores refer to their own mean.", caution=True)
    elif alone:
        yield Finding(
            "One person has nobody to be scored against. For scores, give a norm with --norm FILE; "
            "`gaitarray norm` builds one from your lab’s controls.",
            caution=True,
        )
    elif not contents.reference:
        nothing = " and nothing was compared" * ("findings" not in contents)
        yield Finding(f"No reference was named, so the norm is all subjects together{nothing}.", caution=True)


def _ranges_of_motion(contents: Contents) -> Iterator[Finding]:
    """They are the headline of a study in which nothing is compared."""
    if "findings" in contents or (contents.predates_findings and "curve_tests" in contents):
        return
    motion = contents["landmarks"]["range_of_motion"]
    rows = over_subjects(motion, lambda x: x.mean(["side", "condition"]), by_group=False)
    if len(rows):
        parts = [f"{words.amount(row.mean, 'degree', 1)} at the {row.joint}" for row in rows.itertuples()]
        size = words.count(rows["n"].max(), "subject")
        yield Finding(f"The mean range of motion is {words.series(parts)} (n = {size}).")


def _norm(contents: Contents) -> Finding:
    norm = contents["norm"]
    text = (
        f"The norm is {contents.norm_name} (n = {int(norm['n'].max()):,}). Its band is made to hold "
        f"{words.level(norm.attrs['level'])} of new subjects’ whole curves"
    )
    coverage = rows_of(contents["norm_coverage"], "coverage")["coverage"]
    return Finding(
        text
        + (f", and held {words.share(coverage.mean())} of those left out in turn." if len(coverage) else ".")
    )


def _by_sample(bands: xr.Dataset) -> xr.Dataset:
    """Groups and conditions along one dim, so that all samples share a panel."""
    if "group" not in bands.dims:
        return bands
    present = rows_of(bands["mean"].max(["side", "joint", "percent"]).to_dataset(), "mean")
    both = bands.stack(sample=["group", "condition"], create_index=False).isel(sample=present.index.values)
    names = [words.sample(row) for row in present.itertuples()]
    return both.drop_vars(["group", "condition"]).rename(sample="condition").assign_coords(condition=names)


def _landmarks(landmarks: xr.Dataset) -> Table:
    names = ["range_of_motion", "peak", "peak_time", "valley"]
    rows, *others = (over_subjects(landmarks[name]) for name in names)
    for name, other in zip(names[1:], others, strict=True):
        rows[name] = pd.Series([words.spread(row, 1) for row in other.itertuples()], other.index)
    return table(
        "Landmarks of the mean curves",
        rows,
        {"Sample": words.sample, "Joint": words.place},
        {
            "n": lambda row: f"{row.n:,}",
            "Range (°)": lambda row: words.spread(row, 1),
            "Peak (°)": lambda row: row.peak,
            "Time of peak (%)": lambda row: row.peak_time,
            "Least (°)": lambda row: row.valley,
        },
        "Mean ± SD over subjects.",
    )


SECTION = Section("Joint angles and the norm", ("mean_curves",), findings, blocks, methods, headline=headline)
