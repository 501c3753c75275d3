"""The norm's own file."""

from pathlib import Path

import xarray as xr

from gaitarray.core.errors import GaitError, listing
from gaitarray.core.norm import PARTS, STRIDE, check_norm, checksummed, is_norm
from gaitarray.reading.limits import check_file_size, check_unpacked_size

_SIGNATURES = (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")
_CURVE = ("part", "percent")
_OF_ALL = {"mean": _CURVE, "sd": _CURVE}
_OF_CONTROLS = {
    "n": ("part",),
    "cycles": ("part",),
    "shape_sd": _CURVE,
    "cycle_share": ("fit", "aspect", *_CURVE),
    "score": ("fit", "aspect", "cycles_used", "walk", "limb", "part"),
}
_OF_MATCHED = {"coefficient": ("term", *_CURVE), "log_variance": ("aspect", "term", *_CURVE)}


def is_netcdf(path: Path) -> bool:
    """Whether the file is NetCDF, or is named as if it were."""
    with path.open("rb") as file:
        return path.suffix.lower() == ".nc" or file.read(4) in _SIGNATURES


def read_norm_file(path: Path) -> xr.Dataset:
    """Load and check a norm that `to_netcdf` saved."""
    check_file_size(path)
    try:
        with xr.open_dataset(path, engine="netcdf4", decode_times=False, decode_timedelta=False) as stored:
            if not is_norm(stored):
                raise GaitError(
                    f"{path.name} is a NetCDF file, but no norm. Make one of the controls with "
                    "`gaitarray norm` or build_norm."
                )
            check_norm(stored, path.name)
            check_unpacked_size(path.name, stored.nbytes)
            norm = stored.load()
    except GaitError:
        raise
    except Exception as error:  # HDF5 and the decoders raise errors of every kind
        raise _damaged(path, getattr(error, "strerror", None) or str(error)) from None
    if faults := _faults(norm):
        raise _damaged(path, f"it lacks {listing(faults)}, or holds that in another shape")
    text = {name: x.astype(str) for name, x in norm.coords.variables.items() if x.dtype.kind == "O"}
    numbers = {name: value.item() for name, value in norm.attrs.items() if getattr(value, "ndim", 1) == 0}
    return checksummed(norm.assign_coords(text).assign_attrs(numbers))


def _damaged(path: Path, cause: str) -> GaitError:
    return GaitError(f"{path.name} is a damaged norm: {cause}. Get another copy, or build it again.")


def _faults(norm: xr.Dataset) -> list[str]:
    """The variables that the format promises and the file does not hold."""
    names = [name for name in PARTS if any(f"{name}_{figure}" in norm for figure in _OF_ALL | _OF_CONTROLS)]
    figures = _OF_ALL | (_OF_CONTROLS if norm.attrs.get("kind") == "controls" else {})
    wanted: dict[str, set[str]] = {} if names else {"angle_mean": set()}
    if norm.attrs.get("covariates"):
        figures |= _OF_MATCHED
        wanted |= {
            "term_trait": {"term"},
            "term_power": {"term"},
            "trait_min": {"trait"},
            "trait_max": {"trait"},
        }
    for name in names:
        absent = {"percent", "aspect"} if name == STRIDE else set()
        for figure, dims in figures.items():
            if not (absent and figure in ("shape_sd", "score")):
                wanted[f"{name}_{figure}"] = {PARTS[name] if dim == "part" else dim for dim in dims} - absent
        wanted |= {dim: {dim} for dim in {PARTS[name], "percent"} - absent}
    if any("walk" in dims for dims in wanted.values()):
        wanted["walk_weight"] = {"walk"}
    return [
        name for name, dims in wanted.items() if name not in norm.variables or set(norm[name].dims) != dims
    ]
