"""Joint paths or cyclograms, aligned to the norm's consensus."""

from collections.abc import Iterator

import gaitarray as ga
from gaitarray.report import words
from gaitarray.report.blocks import Block, Finding, Section
from gaitarray.report.contents import Contents
from gaitarray.report.effects import tables_of_measures
from gaitarray.report.frames import largest, over_subjects
from gaitarray.report.pictures import picture
from gaitarray.report.readings import READINGS
from gaitarray.report.references import HSIAO_WECKSLER


def findings(contents: Contents) -> Iterator[Finding]:
    residual = contents["procrustes"]["rms"]
    if len(rows := over_subjects(residual, lambda x: x.mean("cycle"))):
        top = next(largest(rows, "mean").itertuples())
        shape = "path" if "joint" in residual.dims else "cyclogram"
        yield Finding(
            f"The {words.place(top)} {shape} in {words.sample(top)} lies furthest from {_whose(contents)} "
            "consensus, at a mean RMS distance of "
            f"{words.amount(top.mean, residual.attrs.get('units', ''))} (n = {top.n:,})."
        )


def blocks(contents: Contents) -> Iterator[Block]:
    fit = contents.drawn(contents["procrustes"][["aligned", "residual"]])
    yield picture("Aligned shapes and their residuals", READINGS["procrustes"], ga.plot.procrustes, fit)
    yield from tables_of_measures(contents, "Tests of the distances", ["distance"])


def methods(contents: Contents) -> Iterator[str]:
    fit = contents["procrustes"]
    if "joint" in fit.dims:
        shapes = f"sagittal paths of the {words.series(fit['joint'].values)}"
    else:
        shapes = f"cyclograms of the {words.series(fit['axis'].values)}"
    freedom = [
        word for name, word in {"rotate": "rotation", "scale": "scaling"}.items() if fit.attrs[name] == "true"
    ]
    yield (
        f"The {shapes} were aligned by {words.series(['translation', *freedom])} to {_whose(contents)} "
        f"generalized Procrustes consensus ({HSIAO_WECKSLER})."
    )


def _whose(contents: Contents) -> str:
    return "the norm’s" if contents.size("subject") > 1 else "this person’s own"


SECTION = Section("Aligned shapes", ("procrustes",), findings, blocks, methods)
