"""A norm as the analyses read it: recognising one, and taking from it what fits the data.

docs/reference/norm-file.md defines the layout. A variable is named ``<signal>_<figure>``, as in
``angle_mean``.
"""

import re
import warnings
from collections.abc import Hashable, Iterable

import numpy as np
import xarray as xr

from gaitarray.core.attributes import units_of
from gaitarray.core.errors import GaitError, GaitWarning, listing
from gaitarray.core.signals import SIGNALS

FORMAT = 1
FORMAT_ATTRIBUTE = "gaitarray_norm"
STRIDE = "stride"  # the stride parameters, held like a signal whose curves have one point
PARTS = {name: signal.part for name, signal in SIGNALS.items()} | {STRIDE: "parameter"}
ASPECTS = ("curve", "shape")
BODY_WEIGHTS, OF_PEAK = "body weight", "peak"

_SAME_UNITS = {"degree": ("deg", "degrees", "°"), "N m/kg": ("nm/kg",), BODY_WEIGHTS: ("bw", "body weights")}
_SAME_WORDS = {"medialis": "medial", "lateralis": "lateral", "hamstring": "hamstrings"}


def is_norm(x: object) -> bool:
    """Whether this is a norm, rather than a cube or a result."""
    return isinstance(x, xr.Dataset) and FORMAT_ATTRIBUTE in x.attrs


def check_norm(norm: object, name: str = "norm") -> None:
    """Require a norm in a format that this version knows."""
    if not isinstance(norm, xr.Dataset) or not is_norm(norm):
        raise GaitError(
            f"{name} must be a Dataset from build_norm or read_norm, not this {type(norm).__name__}. "
            "Make one of the controls' cube with build_norm, or open one with read_norm."
        )
    version = norm.attrs[FORMAT_ATTRIBUTE]
    if not isinstance(version, int | np.integer) or version < 1:
        raise GaitError(f"{name} is damaged: its format is {version!r}. Get another copy, or build it again.")
    if version > FORMAT:
        raise GaitError(
            f"{name} is in norm format {version}, which is newer than this gaitarray's {FORMAT}. "
            "Upgrade gaitarray."
        )


def checksummed(norm: xr.Dataset) -> xr.Dataset:
    """Have `to_netcdf` compress each variable and store its checksum, so that damage cannot pass for data."""
    norm = norm.copy()
    for variable in norm.variables.values():
        variable.encoding = {"zlib": True, "fletcher32": True} if variable.ndim and variable.size else {}
        if variable.dtype.kind in "UO":
            variable.encoding["dtype"] = "S1"  # text of varying length can have no checksum
    return norm


def kind_of(signal: str) -> str:
    """The quantity that a signal is one plane of."""
    return signal.partition("_")[0]


def held(norm: xr.Dataset, name: str) -> list[str]:
    """The joints, axes, muscles or parameters for which the norm has a mean of this signal."""
    if f"{name}_mean" not in norm:
        return []
    mean, part = norm.variables[f"{name}_mean"], PARTS[name]
    known = mean.notnull().all([dim for dim in mean.dims if dim != part])
    return [str(label) for label in norm.variables[part].values[known.values]]


def plain_label(label: object) -> str:
    """A label without case or order of words, so that ``Anterior Tibialis`` is ``tibialis_anterior``."""
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(label)).casefold())
    return " ".join(sorted(_SAME_WORDS.get(word, word) for word in words))


def counterparts(labels: Iterable[Hashable], known: Iterable[str]) -> list[str | None]:
    """For each of the data's labels, the norm's label for the same thing."""
    exact = list(known)
    plain = {plain_label(label): label for label in exact}
    return [str(label) if label in exact else plain.get(plain_label(label)) for label in labels]


def same_units(ours: str | None, theirs: str | None) -> bool:
    """Whether two spellings are one unit. Data that states none is taken at its word."""
    spellings = {one: usual for usual, others in _SAME_UNITS.items() for one in (usual.lower(), *others)}
    return not ours or not theirs or len({spellings.get(one.lower(), one) for one in (ours, theirs)}) == 1


def signal_in(norm: xr.Dataset, x: xr.DataArray, argument: str = "curves") -> str:
    """Which of the norm's signals the curves are. Warns of the curves that the norm lacks."""
    check_norm(norm, "reference")
    name = str(x.attrs.get("variable", x.name))
    if name not in SIGNALS:
        raise GaitError(
            f"{argument} must be named after its signal to be held against a norm, not {x.name!r}. "
            f"Use .rename() with one of {listing(SIGNALS, 20)}."
        )
    part, known = PARTS[name], held(norm, name)
    if part not in x.coords:
        raise GaitError(
            f"{argument} has no coordinate {part!r} to find in the norm. Select without drop=True."
        )
    labels = np.atleast_1d(x[part].values)
    lacking = [label for label, found in zip(labels, counterparts(labels, known), strict=True) if not found]
    if len(lacking) == len(labels):
        raise GaitError(f"The norm has no {name} of {listing(lacking)}; it has that of {listing(known)}.")
    if not same_units(units_of(x), units := units_of(norm[f"{name}_mean"])):
        raise GaitError(
            f"{argument} is in {units_of(x)!r}, and the norm's {name} in {units!r}. Convert it, or use "
            "compare_to_norm, which scales forces and EMG."
        )
    if lacking:
        warn(f"The norm has no {name} of {listing(lacking)}, so those results are NaN.")
    return name


def fitted_to(figure: xr.DataArray, x: xr.DataArray, part: str) -> xr.DataArray:
    """One of the norm's variables on the parts and points of `x`; NaN for a part that it lacks."""
    figure = figure.reset_coords(drop=True)
    if part in figure.dims:
        labels = x[part].variable
        found = counterparts(np.atleast_1d(labels.values), figure[part].values.tolist())
        index = figure.indexes[part].get_indexer(found).reshape(labels.shape)
        place = xr.Variable(labels.dims, index)
        values = figure.variable.isel({part: place}).where(place >= 0)  # bare variables spare aligning
        coords = {**figure.coords.variables, part: labels}
        figure = xr.DataArray(values, coords, name=figure.name, attrs=figure.attrs)
    return on_points(figure, x) if "percent" in figure.dims else figure


def on_points(figure: xr.DataArray, x: xr.DataArray) -> xr.DataArray:
    """Curves on the `percent` of `x`, by a cubic that overshoots none of their values."""
    known = figure["percent"].values
    wanted = x["percent"].values if "percent" in x.coords else np.linspace(0, 100, x.sizes["percent"])
    if np.array_equal(known, wanted):
        return figure
    from scipy.interpolate import PchipInterpolator

    figure = figure.transpose(..., "percent")
    whole = np.isfinite(figure.values).all(axis=-1, keepdims=True)
    values = PchipInterpolator(known, np.where(whole, figure.values, 0), axis=-1, extrapolate=False)(wanted)
    coords = {**figure.drop_vars("percent").coords, "percent": wanted}
    return xr.DataArray(np.where(whole, values, np.nan), coords, figure.dims, attrs=figure.attrs)


def consensus_for(norm: xr.Dataset, shapes: xr.DataArray, space: str) -> xr.DataArray:
    """The norm's Procrustes consensus of the joint centres' paths, or of the cyclogram, that `shapes` are."""
    check_norm(norm, "reference")
    labels = shapes[space].values.tolist()
    kinds = [kind for kind in ("position", "cyclogram") if f"{kind}_consensus" in norm]
    for kind in kinds:
        if sorted(labels) == sorted(norm[f"{kind}_axis"].values.tolist()):
            consensus = norm[f"{kind}_consensus"].rename({f"{kind}_axis": space}).sel({space: labels})
            if kind == "position" and "joint" not in shapes.coords:
                raise GaitError(
                    "shapes has no coordinate 'joint' to find in the norm. Select without drop=True."
                )
            return (
                fitted_to(consensus, shapes, "joint") if kind == "position" else on_points(consensus, shapes)
            )
    ours = " and on ".join(listing(norm[f"{kind}_axis"].values) for kind in kinds)
    raise GaitError(
        f"The norm has no consensus of shapes on {listing(labels)}. "
        + (f"It has one on {ours}: select those." if kinds else "That takes a norm from build_norm.")
    )


def warn(message: str) -> None:
    """Say what a norm cannot do for this data."""
    warnings.warn(message, GaitWarning, stacklevel=3)
