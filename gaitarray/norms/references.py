"""What the other analyses need of a norm: each side's figures, bands, asymmetry and consensus shapes."""

import xarray as xr

from gaitarray.core.attributes import units_of
from gaitarray.core.cube import SIDES
from gaitarray.core.nesting import cycle_mean
from gaitarray.norms.bands import prediction_band
from gaitarray.norms.controls import FEWEST, whole
from gaitarray.norms.limits import BAND_LEVEL
from gaitarray.norms.sides import right_minus_left
from gaitarray.shapes.procrustes import generalized_procrustes

_PLANE = ["forward", "up"]
_CYCLOGRAM = ["hip", "knee"]


def of_sides(name: str, x: xr.DataArray) -> xr.Dataset:
    """Of each person's mean curves: each side's mean, SD and band, and those of right minus left."""
    means = cycle_mean(x, ["percent"]).reset_coords(drop=True)
    sides = over_visits(means)
    figures = {f"side_{figure}": values for figure, values in _moments(sides).items()}
    band = prediction_band(sides, "subject", BAND_LEVEL)
    figures |= {edge: band[edge] for edge in ("lower", "upper")}
    if set(SIDES) <= set(x["side"].values):
        differences = over_visits(right_minus_left(means, "cube"))
        figures |= {f"asymmetry_{figure}": values for figure, values in _moments(differences).items()}
    return xr.Dataset({f"{name}_{figure}": values for figure, values in figures.items()})


def over_visits(means: xr.DataArray) -> xr.DataArray:
    """Each person's mean of their visits' complete curves."""
    return cycle_mean(means.rename(condition="cycle"), ["percent"])


def _moments(curves: xr.DataArray) -> dict[str, xr.DataArray]:
    n = whole(curves).sum("subject")
    n = n.where(n >= FEWEST)
    mean = curves.sum("subject") / n
    sd = (((curves - mean) ** 2).sum("subject") / (n - 1)) ** 0.5
    units = {"units": units_of(curves)}
    return {"mean": mean.assign_attrs(units), "sd": sd.assign_attrs(units), "n": n.fillna(0).astype(int)}


def paths_of(cube: xr.Dataset) -> dict[str, xr.DataArray]:
    """On `space`: the joint centres' paths seen from the side, and the cyclogram of hip and knee."""
    paths = {}
    if "position" in cube and set(_PLANE) <= set(cube["axis"].values):
        paths["position"] = cube["position"].sel(axis=_PLANE).rename(axis="space")
    if "angle" in cube and set(_CYCLOGRAM) <= set(cube["joint"].values):
        paths["cyclogram"] = cube["angle"].sel(joint=_CYCLOGRAM).rename(joint="space")
    return {name: x.compute().reset_coords(drop=True) for name, x in paths.items()}


def consensus_of(paths: xr.DataArray) -> xr.Dataset:
    """The `consensus` of the limbs' own, for both sides, with the limbs' `aligned` shapes."""
    own = generalized_procrustes(paths, "cycle", space="space")["consensus"]
    found = generalized_procrustes(own, ["subject", "side", "condition"], space="space")
    people = whole(own).all("space").any(["side", "condition"]).sum("subject")
    return found[["consensus", "aligned"]].where(people >= FEWEST)
