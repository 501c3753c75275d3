"""An archive that a user saved: its results have any names, so each goes by its `analysis` attribute."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr

import gaitarray as ga
from gaitarray.plot.wording import name_of
from gaitarray.report import words
from gaitarray.report.blocks import Block, Finding, Section
from gaitarray.report.contents import Contents
from gaitarray.report.drawn import drawn_places
from gaitarray.report.everybody import in_blocks, total
from gaitarray.report.pictures import picture
from gaitarray.report.readings import INDEX_SCALE, READINGS
from gaitarray.report.references import CACOQ, CHAU, HSIAO_WECKSLER, IOSA, LAESSOE
from gaitarray.report.verdicts import alpha_of

_MOST_SECTIONS = 24

# An analysis, the function of gaitarray.plot that draws it, and its paper.
_KNOWN = {
    "band_coverage": ("dots", CHAU),
    "band_sensitivity": ("band_sensitivity", CHAU),
    "cmc": ("dots", IOSA),
    "compare_curves": ("compare_curves", CHAU),
    "compare_gamma": ("dots", CHAU),
    "compare_means": ("dots", ""),
    "confidence_band": ("band", CHAU),
    "curve_anova": ("curve_anova", CHAU),
    "discriminate": ("dots", IOSA),
    "dysfunction_index": ("dots", CACOQ),
    "elliptic_fourier": ("elliptic_fourier", HSIAO_WECKSLER),
    "gait_profile": ("gait_profile", "Baker et al. 2009"),
    "generalized_procrustes": ("procrustes", HSIAO_WECKSLER),
    "icc": ("dots", ""),
    "individual_deviation": ("regions", HSIAO_WECKSLER),
    "landmarks": ("landmarks", CHAU),
    "linear_fit": ("linear_fit", IOSA),
    "normality": ("dots", CHAU),
    "parafac": ("parafac", HSIAO_WECKSLER),
    "parafac_scan": ("parafac_scan", ""),
    "phase_portrait": ("phase_portrait", HSIAO_WECKSLER),
    "portrait_complexity": ("dots", HSIAO_WECKSLER),
    "portrait_variability": ("dots", HSIAO_WECKSLER),
    "prediction_band": ("band", CHAU),
    "procrustes": ("procrustes", HSIAO_WECKSLER),
    "register": ("registration", CHAU),
    "sensitivity_curve": ("sensitivity_curve", CHAU),
    "stride_interaction": ("stride_interaction", LAESSOE),
    "stride_interaction_test": ("stride_interaction", LAESSOE),
    "summarize": ("dots", CHAU),
    "symmetry_deviation": ("regions", HSIAO_WECKSLER),
    "symmetry_indices": ("dots", ""),
}


def own_sections(contents: Contents) -> list[Section]:
    """The cube's angles, and a section for each result that has a figure. The page lists the others."""
    known = [(name, result) for name, result in contents.stored.items() if analysis_of(result) in _KNOWN]
    sections = [
        Section(
            name,
            (),
            headline=partial(_headline, name, result),
            blocks=partial(_blocks, result),
            methods=partial(_methods, name, result),
        )
        for name, result in known[:_MOST_SECTIONS]
    ]
    return [Section("Joint angles", (), blocks=_angles), *sections]


def attributes_of(result: xr.Dataset) -> dict:
    """A result that was a DataArray keeps its attributes on its one variable."""
    return result.attrs or next((x.attrs for x in result.values() if "analysis" in x.attrs), {})


def analysis_of(result: xr.Dataset) -> str:
    """The analysis that made a result, if it says."""
    return str(attributes_of(result).get("analysis", ""))


def _angles(contents: Contents) -> Iterator[Block]:
    means = contents.mean_angles(subject=drawn_places(contents.cube)) if contents.size("subject") else None
    if means is not None:
        yield picture("Mean joint angles", READINGS["curves"], ga.plot.curves, means)


def _headline(name: str, result: xr.Dataset, contents: Contents) -> Iterator[Finding]:
    if "p_value" in result and (tested := total(result["p_value"], np.isfinite)):
        alpha = alpha_of(result)
        found = total(result["p_value"], lambda p: p <= alpha)
        text = f"{found:,} of {words.count(tested, 'test')} have an unadjusted p ≤ {alpha:g}"
        if "effect_size" in result:
            text += f"; the largest effect size is {words.number(_largest(result['effect_size']), 2)}"
        if sizes := [f"{int(_largest(result[n])):,}" for n in ("n", "n_a", "n_b") if n in result]:
            text += f" (n = up to {' v '.join(sizes)})"
        yield Finding(f"{name}: {text}.")
    if analysis_of(result) == "parafac" and "explained" in result:
        explained = words.share(float(result["explained"]))
        yield Finding(
            f"{name}: the model explains {explained}. Only a scan of ranks can show that it is stable."
        )


def _largest(x: xr.DataArray) -> float:
    return np.fmax.reduce([float(abs(block).max()) for block in in_blocks(x)])


def _blocks(result: xr.Dataset, contents: Contents) -> Iterator[Block]:
    analysis = analysis_of(result)
    plot = "curves" if analysis == "summarize" and "percent" in result.dims else _KNOWN[analysis][0]
    reading = f"{INDEX_SCALE}." if analysis == "dysfunction_index" else READINGS[plot]
    data = contents.drawn(result).assign_attrs(attributes_of(result))
    shown = data.get("mean", data) if plot == "curves" else data
    yield picture(name_of(analysis), reading, getattr(ga.plot, plot), shown)


def _methods(name: str, result: xr.Dataset, contents: Contents) -> Iterator[str]:
    analysis = analysis_of(result)
    paper = _KNOWN[analysis][1]
    yield f"The result “{name}” was made by {analysis}" + (f" ({paper})." if paper else ".")
