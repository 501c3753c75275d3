"""Fold labelled dims into the modes of a tensor, and unfold loadings back onto them."""

import math
from collections.abc import Mapping, Sequence

import xarray as xr

from gaitarray.core.apply import Array, Out
from gaitarray.core.checks import Dims, as_dims, check_array
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.nesting import has_nested_cycles

Modes = dict[str, tuple[str, ...]]

_USUAL = {"subject": ("subject",), "state": ("side", "condition"), "time": ("joint", "percent", "axis")}


def fold(x: xr.DataArray, modes: Mapping[str, Dims] | None) -> tuple[xr.DataArray, Modes]:
    """Check `modes` against `x`, or choose them, and average cycles that are nested in a mode's subjects."""
    check_array(x, "x")
    if modes is None:
        modes = _default_modes(x)
    if not isinstance(modes, Mapping) or len(modes) < 3:
        raise GaitError(
            "modes must map three or more names to dims of x, as in {'subject': ['subject'], "
            f"'state': ['side', 'condition'], 'time': ['percent', 'axis']}}, not {modes!r}."
        )
    checked = {str(name): as_dims(dims, f"modes[{name!r}]") for name, dims in modes.items()}
    dims = dims_of(checked)
    if twice := {dim for dim in dims if dims.count(dim) > 1}:
        raise GaitError(f"modes has the dim {listing(twice)} twice. Give each dim to one mode.")
    check_array(x, "x", *dims)
    return (x.mean("cycle", keep_attrs=True) if has_nested_cycles(x, dims) else x), checked


def dims_of(modes: Modes) -> list[str]:
    """All the modes' dims, in order."""
    return [dim for dims in modes.values() for dim in dims]


def tensor_shape(x: xr.DataArray, modes: Modes) -> tuple[int, ...]:
    """The size of each mode."""
    return tuple(math.prod(x.sizes[dim] for dim in dims) for dims in modes.values())


def loading_outputs(modes: Modes) -> dict[str, Out]:
    """A result variable for each mode's loadings."""
    return {f"{name}_loading": Out([*dims, "component"]) for name, dims in modes.items()}


def unfold(factors: Sequence[Array], modes: Modes, sizes: Mapping[str, int]) -> list[Array]:
    """Each mode's (level, component) matrix on that mode's own dims."""
    return [
        factor.reshape(*(sizes[dim] for dim in dims), -1)
        for factor, dims in zip(factors, modes.values(), strict=True)
    ]


def _default_modes(x: xr.DataArray) -> Modes:
    usual = {name: tuple(dim for dim in dims if dim in x.dims) for name, dims in _USUAL.items()}
    return usual if all(usual.values()) else {str(dim): (str(dim),) for dim in x.dims}
