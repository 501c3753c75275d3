import gaitarray as ga
from tests.contract.case import Case


def ankle(cube):
    return cube.position.sel(joint="ankle", axis=["forward", "up"])


def typical(shapes):
    return shapes.sel(condition="unbraced", drop=True).mean(["subject", "cycle"])


CASES = [
    Case(
        "generalized_procrustes",
        lambda cube: (ankle(cube).sel(condition="unbraced"),),
        lambda shapes: ga.generalized_procrustes(shapes, ["subject", "cycle"], max_rounds=8),
    ),
    Case(
        "generalized_procrustes-nested-3d",
        lambda cube: (cube.position.sel(joint="ankle"),),
        lambda shapes: ga.generalized_procrustes(shapes, "subject"),
    ),
    Case("procrustes", lambda cube: (ankle(cube), typical(ankle(cube))), ga.procrustes),
]
