"""The consensus of a sample of shapes, in memory or round by round over chunks."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array, Out, apply
from gaitarray.shapes import superimposition as kernels


@dataclass(frozen=True)
class Superimposer:
    """Generalized Procrustes with fixed options, on shapes over the dims `core`."""

    core: tuple[str, str]
    units: str | None
    fit: kernels.Fit
    rounds: int

    def in_memory(self, shapes: xr.DataArray, dims: Sequence[str], with_aligned: bool = False) -> xr.Dataset:
        """With each sample in one chunk."""
        outputs = self._summary()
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
        """With a sample too large to join: each round adds up the chunks along `outer`."""
        sample = [*inner, *self.core]
        shape = Out(self.core)
        outputs = {
            "first": shape,
            "plain": shape,
            "centre": Out(self.core[1:]),
            "size": Out(),
            "n": Out(dtype=int),
        }
        parts = apply(partial(self._survey, len(inner)), {"shapes": (shapes, sample)}, outputs)
        sums = parts.drop_vars("first").sum(outer)
        total = self._first(parts["first"], outer)
        for _ in range(self.rounds):
            inputs = {"shapes": (_reread(shapes, after=total), sample), "total": (total, self.core)}
            turned = apply(partial(self._round, len(inner)), inputs, {"total": shape})
            before, total = total, turned["total"].sum(outer)

        inputs = {"before": (before, self.core), "total": (total, self.core)}
        inputs |= {name: (sums[name], out.dims) for name, out in outputs.items() if name != "first"}
        return apply(self._conclude, inputs, self._summary())

    def _first(self, shapes: xr.DataArray, dim: str) -> xr.DataArray:
        """The first shape along `dim` that is not missing."""

        def kernel(sample: Array) -> Array:
            return kernels.first_present(kernels.centred(sample, self.fit.points))

        return apply(kernel, {"shapes": (shapes, [dim, *self.core])}, {"first": Out(self.core)})["first"]

    def lay(self, shapes: xr.DataArray, summary: xr.Dataset) -> xr.DataArray:
        """Every shape laid on the consensus."""
        inputs = {
            "shapes": (_reread(shapes, after=summary["consensus"]), self.core),
            "consensus": (summary["consensus"], self.core),
            "size": (summary["centroid_size"], ()),
        }
        kernel = partial(kernels.superimpose, fit=self.fit)
        return apply(kernel, inputs, {"aligned": Out(self.core, self.units)})["aligned"]

    def _summary(self) -> dict[str, Out]:
        return {
            "consensus": Out(self.core, self.units),
            "n": Out(dtype=int),
            "centroid_size": Out(units=self.units),
            "converged": Out(units=None, dtype=bool),
        }

    def _sample(self, sample_axes: int, shapes: Array) -> kernels.Centred:
        flat = shapes.reshape(*shapes.shape[: -2 - sample_axes], -1, *shapes.shape[-2:])
        return kernels.centred(flat, self.fit.points)

    def _survey(self, sample_axes: int, shapes: Array) -> tuple[Array, ...]:
        own = self._sample(sample_axes, shapes)
        first, plain = kernels.first_present(own), kernels.plain_sum(own, self.fit)
        return first, plain, own.centre.sum(-2), own.size.sum(-1), (own.size > 0).sum(-1)

    def _round(self, sample_axes: int, shapes: Array, total: Array) -> Array:
        return kernels.turned_sum(self._sample(sample_axes, shapes), total, self.fit)

    def _conclude(
        self, before: Array, total: Array, plain: Array, centre: Array, size: Array, n: Array
    ) -> tuple[Array, ...]:
        consensus = kernels.upright_mean(total, plain, centre, size, n, self.fit)
        return consensus, n, size / n, kernels.has_settled(before, total) & np.greater(n, 0)


def _reread(shapes: xr.DataArray, after: xr.DataArray) -> xr.DataArray:
    """The same lazy shapes, made anew once `after` is known; shared chunks would wait in memory for it."""
    if shapes.chunks is None:
        return shapes
    from dask.graph_manipulation import bind

    return shapes.copy(data=bind(shapes.data, after.data))
