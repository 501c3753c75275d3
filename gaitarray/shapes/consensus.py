"""The consensus of a sample of shapes, in memory or summed over chunks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import xarray as xr

from gaitarray.core.apply import Array, Out, apply
from gaitarray.core.scheduling import read_after
from gaitarray.shapes import superimposition as kernels

_SCATTERS_A_CHUNK = 125  # each is a hundred times the size of a shape


@dataclass(frozen=True)
class Superimposer:
    """Generalized Procrustes with fixed options, on shapes over the dims `core`."""

    core: tuple[str, str]
    units: str | None
    fit: kernels.Fit
    rounds: int

    def in_memory(self, shapes: xr.DataArray, dims: Sequence[str], with_aligned: bool = False) -> xr.Dataset:
        """With each sample in one chunk."""
        outputs = self._outputs()
        if with_aligned:
            outputs["aligned"] = Out([*dims, *self.core], self.units)
        kernel = partial(
            kernels.generalized,
            fit=self.fit,
            sample_axes=len(dims),
            rounds=self.rounds,
            with_aligned=with_aligned,
        )
        return apply(kernel, {"shapes": (shapes, [*dims, *self.core])}, outputs)

    def over_chunks(self, shapes: xr.DataArray, outer: str, inner: Sequence[str]) -> xr.Dataset:
        """With a sample too large to join: `inner` is reduced within chunks, and `outer` across them."""
        shape = Out(self.core)
        layout = {"plain": shape, "centre": Out(self.core[1:]), "size": Out(), "n": Out(dtype=int)}
        sums = self._reduce(kernels.survey, shapes, inner, layout).sum(outer)
        firsts = self._reduce(kernels.first_present, shapes, inner, {"first": shape})["first"]
        first = self._reduce(kernels.first_present, firsts, [outer], {"first": shape})["first"]
        one_pass = self.fit.is_complex_product(shapes.sizes[self.core[1]])
        before, total = (self._by_scatter if one_pass else self._by_rounds)(shapes, outer, inner, first)
        inputs = {"before": (before, shape.dims), "total": (total, shape.dims)}
        inputs |= {name: (sums[name], out.dims) for name, out in layout.items()}
        return apply(partial(kernels.conclude, fit=self.fit), inputs, self._outputs())

    def _by_scatter(
        self, shapes: xr.DataArray, outer: str, inner: Sequence[str], first: xr.DataArray
    ) -> tuple[xr.DataArray, xr.DataArray]:
        def kernel(matrix: Array, start: Array) -> tuple[Array, Array]:
            return kernels.iterate(
                partial(kernels.aligned_sum_from_scatter, matrix, fit=self.fit), start, self.rounds
            )

        if max(shapes.chunksizes[outer]) > _SCATTERS_A_CHUNK:
            shapes = shapes.chunk({outer: _SCATTERS_A_CHUNK})
        square = ["percent", "other_percent"]
        new_dims = {"other_percent": range(shapes.sizes["percent"])}
        parts = self._reduce(
            kernels.scatter, shapes, inner, {"scatter": Out(square, dtype=complex)}, new_dims
        )
        inputs = {
            "scatter": (parts["scatter"].sum(outer, skipna=False), square),
            "first": (first, list(self.core)),
        }
        last = apply(kernel, inputs, {"before": Out(self.core), "total": Out(self.core)})
        return last["before"], last["total"]

    def _by_rounds(
        self, shapes: xr.DataArray, outer: str, inner: Sequence[str], first: xr.DataArray
    ) -> tuple[xr.DataArray, xr.DataArray]:
        def kernel(sample: Array, target: Array) -> Array:
            return kernels.aligned_sum(
                kernels.centred_sample(sample, len(inner), self.fit.points), target, self.fit
            )

        before = total = first
        for _ in range(self.rounds):
            inputs = {
                "shapes": (read_after(shapes, total), (*inner, *self.core)),
                "total": (total, self.core),
            }
            before, total = total, apply(kernel, inputs, {"total": Out(self.core)})["total"].sum(outer)
        return before, total

    def _reduce(
        self,
        reduction: Callable[[kernels.Centred], object],
        shapes: xr.DataArray,
        dims: Sequence[str],
        outputs: dict[str, Out],
        new_dims: dict[str, range] | None = None,
    ) -> xr.Dataset:
        def kernel(sample: Array) -> object:
            return reduction(kernels.centred_sample(sample, len(dims), self.fit.points))

        return apply(kernel, {"shapes": (shapes, [*dims, *self.core])}, outputs, new_dims=new_dims)

    def _outputs(self) -> dict[str, Out]:
        return {
            "consensus": Out(self.core, self.units),
            "n": Out(dtype=int),
            "converged": Out(units=None, dtype=bool),
        }
