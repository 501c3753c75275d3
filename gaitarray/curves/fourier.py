"""NumPy kernels for curves as Fourier series. Time is the last axis.

`phases` is the count of distinct samples in a cycle (`core.checks.count_phases`): the size of the last
axis, or one fewer where the last sample repeats the phase of the first.
"""

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.checks import check_count
from gaitarray.core.errors import GaitError
from gaitarray.core.ragged import by_count, complete


def check_harmonics(harmonics: int, phases: int) -> None:
    """Require no more harmonics than the samples can tell apart."""
    check_count(harmonics, "harmonics")
    if harmonics > phases // 2:
        raise GaitError(
            f"harmonics is {harmonics}, but {phases} samples a cycle hold {phases // 2}. Ask for fewer."
        )


def fourier_fit(x: Array, harmonics: int, phases: int, points: Array | None = None) -> Array:
    """The least-squares series of `harmonics` harmonics; NaN for a curve with any missing value.

    It is evaluated at `points`, in cycles, or else at the curve's own samples.
    """
    if points is None:
        points = np.arange(x.shape[-1]) / phases
    # On even samples the basis is orthogonal, so least squares is a projection.
    basis = fourier_basis(np.arange(phases) / phases, harmonics)
    norms = (basis**2).sum(axis=0)
    projection = basis / np.where(norms > 0.25, norms, np.inf)  # the sine at Nyquist is zero at every sample
    fit = x[..., :phases] @ projection @ fourier_basis(points, harmonics).T
    fit[~complete(x)] = np.nan
    return fit


def fit_records(x: Array, harmonics: int, points: Array) -> Array:
    """`fourier_fit` of records (record, frame) that are each one cycle, padded at the end with NaN.

    A record with a gap inside, or too short to determine the series, gives NaN.
    """
    lengths = x.shape[-1] - np.argmax(~np.isnan(x[:, ::-1]), axis=-1)
    fit = np.full((len(x), len(points)), np.nan)
    for records, (length,) in by_count(lengths):
        if length - 1 > 2 * harmonics:
            fit[records] = fourier_fit(x[records, :length], harmonics, length - 1, points)
    return fit


def fourier_basis(points: Array, harmonics: int) -> Array:
    """A row a point, in cycles: one, the cosines, then the sines."""
    angles = 2 * np.pi * np.outer(points, np.arange(1, harmonics + 1))
    return np.column_stack([np.ones(len(points)), np.cos(angles), np.sin(angles)])
