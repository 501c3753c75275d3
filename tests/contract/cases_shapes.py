import gaitarray as ga
from tests.contract.case import Case


def ankle(cube):
    return cube.position.sel(joint="ankle", axis=["forward", "up"])


def typical(shapes):
    return shapes.sel(condition="unbraced", drop=True).mean(["subject", "cycle"])


def residual(cube):
    return (ankle(cube) - typical(ankle(cube))).isel(percent=slice(None, None, 10))


CASES = [
    Case(
        "generalized_procrustes",
        lambda cube: (ankle(cube).sel(condition="unbraced"),),
        lambda shapes: ga.generalized_procrustes(shapes, ["subject", "cycle"]),
    ),
    Case(
        "generalized_procrustes-unscaled",
        lambda cube: (ankle(cube).sel(condition="unbraced"),),
        lambda shapes: ga.generalized_procrustes(shapes, ["subject", "cycle"], scale=False, max_rounds=3),
    ),
    Case(
        "generalized_procrustes-nested-3d",
        lambda cube: (cube.position.sel(joint="ankle"),),
        lambda shapes: ga.generalized_procrustes(shapes, "subject"),
    ),
    Case("procrustes", lambda cube: (ankle(cube), typical(ankle(cube))), ga.procrustes),
    Case(
        "parafac",
        lambda cube: (residual(cube),),
        lambda x: ga.parafac(x, 2, n_starts=3),
        lazy=False,
        tolerance=1e-5,
    ),
    Case(
        "parafac_scan",
        lambda cube: (residual(cube),),
        lambda x: ga.parafac_scan(x, [1], n_starts=2),
        lazy=False,
        tolerance=1e-5,
    ),
    Case(
        "parafac_scores",
        lambda cube: (residual(cube), ga.parafac(residual(cube), 2, n_starts=3)),
        ga.parafac_scores,
    ),
]
