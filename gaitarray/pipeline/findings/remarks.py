"""What a reader of the findings must know of how they came about."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from gaitarray.core.cube import SIDES
from gaitarray.core.errors import listing
from gaitarray.pipeline.context import Context
from gaitarray.pipeline.design import Comparison
from gaitarray.pipeline.findings.covariates import covariate, covariate_names, is_known
from gaitarray.pipeline.findings.inquiries import FEWEST, limbs_of
from gaitarray.pipeline.findings.limbs import ASYMMETRY_SIZE
from gaitarray.pipeline.findings.measures import MEDIAN

_SPEEDS = ("stride_velocity", "speed")
_FASTER = 0.1  # a tenth of the speed shows in most curves


def remarks_on(run: Context, findings: xr.Dataset) -> list[str]:
    """Whole sentences."""
    return [
        *_untested(run, findings),
        *_sides(run, findings),
        *_speeds(run, findings),
        *_covariates(run),
        *_forces(run),
    ]


def _untested(run: Context, findings: xr.Dataset) -> Iterator[str]:
    tested = set(findings["comparison"].values)
    if not run.plan.formula and (
        names := [one.name for one in run.design.headline if one.name not in tested]
    ):
        yield f"Not tested, since no outcome has {FEWEST} people in each sample: {'; '.join(names)}."


def _sides(run: Context, findings: xr.Dataset) -> Iterator[str]:
    comparisons = [None] if run.plan.formula else run.design.headline
    limbs = {one.name if one else "": limbs_of(run, one) for one in comparisons}
    names, sides = findings["comparison"].values, findings["side"].values
    two_sided = [name for name in dict.fromkeys(names) if set(SIDES) <= set(sides[names == name])]
    if two_sided and not all(one.by_affected for one in limbs.values()):
        where = f" for {'; '.join(two_sided)}" * any(one.by_affected for one in limbs.values())
        instead = ", so the size of the asymmetry is tested too" * (ASYMMETRY_SIZE in sides)
        yield (
            f"The affected sides were not given{where}. A fault on the left in some people and on the right "
            f"in others is then diluted{instead}. If there is such a side, give it as affected_side in a "
            "table of subjects (--subjects FILE)."
        )
    doubtful = {
        str(label)
        for one in limbs.values()
        for sample in one.samples
        if one.by_affected and 0 < one.unmarked(sample) <= sample.sum() / 2
        for label in run.cube["subject"].values[one.people[sample & (one.signs == 0)]]
    }
    if doubtful:
        yield (
            f"No affected side is given for {listing(sorted(doubtful))}, unlike for most of their sample. "
            "Both of their limbs stand for it, as for a control."
        )


def _speeds(run: Context, findings: xr.Dataset) -> Iterator[str]:
    names = [name for name in _SPEEDS if name in covariate_names(run)]
    if not names or any(name in run.plan.covariates or name in (run.plan.formula or "") for name in names):
        return
    speed = covariate(run, names[0])
    if speed.dtype.kind != "f":
        return
    rows = findings["significant"].values & (findings["signal"].values == names[0])
    found = findings["comparison"].values[rows & (findings["measure"].values == MEDIAN)]
    labelled = xr.DataArray(speed, {dim: run.cube[dim].values for dim in speed.dims})
    parts = []
    for one in run.design.headline:
        if isinstance(one, Comparison):
            a, b = (float(sample.of(labelled).mean()) for sample in (one.a, one.b))
            if abs(a - b) >= _FASTER * b or (one.term == "group" and one.name in found):
                parts.append(f"{one.name}, {a:.2f} against {b:.2f} m/s")
    if parts:
        yield (
            f"The speed differs ({'; '.join(parts[:4])}), and speed alone changes most curves. Nothing is "
            f'adjusted for it, since it is often part of the effect; covariates = ["{names[0]}"] in a study '
            "file would do so."
        )


def _covariates(run: Context) -> Iterator[str]:
    present = run.design.present.transpose("subject", "condition").values
    for name in run.plan.covariates:
        if lacking := int(np.any(present & ~is_known(covariate(run, name).values), axis=1).sum()):
            yield f"{lacking} of {len(present)} people lack {name}, and are left out where they do."


def _forces(run: Context) -> Iterator[str]:
    between_people = run.plan.formula or any(one.term == "group" for one in run.design.headline)
    if between_people and any(x.attrs["units"] == "N" for x in run.results.get("signal_means", {}).values()):
        yield "Forces are compared in newtons, since the masses are not known: heavier people push harder."
