"""Prediction bands for one cycle of a new subject, without ever joining the subjects' cycles.

The cycles are read twice, subject by subject: once for their moments, once for their distances.
"""

from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array, Kernel, Out, apply
from gaitarray.core.attributes import units_of
from gaitarray.core.ragged import complete
from gaitarray.core.scheduling import read_after
from gaitarray.norms import band_kernels as kernels
from gaitarray.norms.band_constants import bootstrap_weights, resampled_moments
from gaitarray.norms.band_kernels import Options, edge_outputs, pooled_outputs, slices_at_once

_CURVE = ["percent"]
_CYCLES = ["cycle", "percent"]
_SUBJECTS = ["subject", "percent"]
_QUANTILES = (np.arange(200) + 0.5) / 200  # stand for a subject's distances from all resamples


@dataclass(frozen=True)
class Nested:
    """Subjects' cycles, with each subject's mean and variance."""

    cycles: xr.DataArray
    means: xr.DataArray
    variances: xr.DataArray

    @classmethod
    def of(cls, cycles: xr.DataArray) -> Self:
        outputs = {"mean": Out(_CURVE), "variance": Out(_CURVE)}
        moments = apply(kernels.subject_moments, {"curves": (cycles, _CYCLES)}, outputs)
        return cls(read_after(cycles, moments["mean"]), moments["mean"], moments["variance"])

    def band(self, options: Options, kept: xr.DataArray | None = None) -> xr.Dataset:
        """The band of all subjects, or of the `kept` ones."""
        units = units_of(self.cycles)
        means = self.means if kept is None else self.means.where(kept)
        moments = {"means": (means, _SUBJECTS), "variances": (self.variances, _SUBJECTS)}
        band = apply(kernels.pool, moments, pooled_outputs(units))
        pooled = {"mean": (band["mean"], _CURVE), "sd": (band["sd"], _CURVE), "n": (band["n"], [])}
        cycles = {"curves": (self.cycles, _CYCLES)}
        jackknife = apply(kernels.jackknife_distances, cycles | pooled, {"distance": Out(["cycle"])})
        distance = jackknife["distance"] if kept is None else jackknife["distance"].where(kept)
        kernel: Kernel
        if options.method == "bootstrap":
            quantiles = _distance_quantiles(cycles, moments, pooled, options)
            quantiles = quantiles if kept is None else quantiles.where(kept)
            kernel, inputs = _bootstrap_edges, {"quantiles": (quantiles, ["subject", "quantile"])}
        else:
            kernel = kernels.prediction_edges
            inputs = {"means": moments["means"], "distance": (distance, ["subject", "cycle"])}
        batch = slices_at_once(means.sizes["subject"] * means.sizes["percent"], options)
        band.update(
            apply(partial(kernel, options=options), inputs | pooled, edge_outputs(units), batch=batch)
        )
        return band.assign(distance=distance, atypical=(distance > band["constant"]).drop_attrs(deep=False))


def _distance_quantiles(cycles: dict, moments: dict, pooled: dict, options: Options) -> xr.DataArray:
    """Quantiles of each subject's distances from resamples of whole subjects."""
    core = ["percent", "resample"]
    resamples = apply(
        partial(_resampled_subjects, options=options),
        moments | pooled,
        {"centre": Out(core), "scale": Out(core)},
        new_dims={"resample": np.arange(options.n_resamples)},
        batch=1,
    )
    inputs = cycles | {str(name): (values, core) for name, values in resamples.items()}
    outputs = {"quantiles": Out(["quantile"])}
    return apply(_subject_quantiles, inputs, outputs, new_dims={"quantile": _QUANTILES})["quantiles"]


def _resampled_subjects(
    means: Array, variances: Array, mean: Array, sd: Array, n: Array, options: Options
) -> tuple[Array, Array]:
    """One slice's resampled means and inverse SDs, in the data's units."""
    if n[0] < kernels.FEWEST:
        return np.array(np.nan), np.array(np.nan)
    valid, scale = complete(means[0]), kernels.inverse_sd(mean[0], sd[0])
    z = (means[0, valid] - mean) * scale
    squares = z**2 + variances[0, valid] * scale**2
    weights = bootstrap_weights(len(z), options.n_resamples, options.seed)
    centre, inverse = np.concatenate([resampled_moments(z, squares, block) for block in weights], axis=-1)
    return mean.T + centre * sd.T, inverse * scale[:, None]


def _subject_quantiles(cycles: Array, centre: Array, scale: Array) -> Array:
    from gaitarray.norms.band_distances import distances_from_resamples

    leading = np.broadcast_shapes(cycles.shape[:-2], centre.shape[:-2])
    cycles, centre, scale = (np.broadcast_to(x, leading + x.shape[-2:]) for x in (cycles, centre, scale))
    valid = complete(cycles)
    quantiles = np.full((*leading, len(_QUANTILES)), np.nan)
    for at in map(tuple, np.argwhere(valid.any(axis=-1))):  # one subject at a time bounds the memory
        distances = np.sort(distances_from_resamples(cycles[at][valid[at]], centre[at], scale[at]), axis=None)
        quantiles[at] = distances[(_QUANTILES * len(distances)).astype(int)]
    return quantiles


def _bootstrap_edges(
    quantiles: Array, mean: Array, sd: Array, n: Array, options: Options
) -> tuple[Array, ...]:
    ranked = np.sort(quantiles.reshape(len(n), -1), axis=-1)
    rank = (options.level * n * len(_QUANTILES)).astype(int)
    return kernels.edges(mean, sd, n, ranked[np.arange(len(n)), rank], np.array("bootstrap"), options)
