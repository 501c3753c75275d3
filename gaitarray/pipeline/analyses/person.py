"""The pipeline's analyses of each person against a norm, and against their own first visit."""

import gaitarray as ga
from gaitarray.norms import change
from gaitarray.pipeline.analyses.reference import PLANES
from gaitarray.pipeline.context import Context, Results, Skip


def compare_to_norm(run: Context, *, alpha: float = 0.05) -> Results:
    """Each visit's z along every curve, and its p as a whole."""
    norm = run.given_norm()
    return {"compare_to_norm": ga.compare_to_norm(run.cube, norm, alpha=alpha)}


def gait_deviation_index(run: Context) -> Results:
    """Every cycle's Gait Deviation Index."""
    norm = run.given_norm()
    for plane in PLANES:
        run.variable(plane)
    return {"gait_deviation_index": ga.gait_deviation_index(run.cube, norm)[["gdi"]]}


def visit_change(run: Context, *, sem: dict[str, float] | None = None) -> Results:
    """Each person's later visits against their first."""
    change.check_sem(sem or {})
    visits = run.cube["condition"].values.tolist()
    if len(visits) < 2:
        raise Skip("it needs two visits")
    if not sem and not run.alone:
        raise Skip("it needs the lab's standard errors between visits, as its option sem")
    sources = {"gps": "gait_profile", "gdi": "gait_deviation_index"}
    scores = {name: run.results[result][name] for name, result in sources.items() if result in run.results}
    baseline = change.first_visit(visits, run.reference.condition if run.reference else None)
    return {"visit_change": change.visit_change(run.cube, scores, baseline, sem or {})}
