"""NumPy kernels of the bands. Curves are (slice, subject, time), padded with NaN."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from gaitarray.core.apply import Array, Out
from gaitarray.core.checks import check_choice, check_count, check_fraction
from gaitarray.core.ragged import by_count, complete, masked_mean, masked_moments, valid_items, varies
from gaitarray.core.seeds import check_seed
from gaitarray.inference.skew import skew_evidence
from gaitarray.norms import band_constants as constants

FEWEST = 5  # curves for a simultaneous band: with fewer, the constant is mostly noise
_BLEND_FROM = 10
_PUBLISHED_CONFIDENCE_FROM = 30
_PUBLISHED_PREDICTION_FROM = 40
_BLEND_MARGIN = 0.85  # unaided, the blend misses 11.5% of curves for a nominal 10%
_CHANCE_SKEW = 1.25  # standard errors; one more, and a confidence band is wholly the bootstrap's
_POINTWISE = ("sd", "bonferroni")


@dataclass(frozen=True)
class Options:
    """How a band is made."""

    method: str
    level: float
    n_resamples: int
    seed: int

    def __post_init__(self) -> None:
        check_choice(self.method, "method", ["calibrated", "bootstrap", *_POINTWISE])
        check_fraction(self.level, "level")
        check_count(self.n_resamples, "n_resamples")
        check_seed(self.seed)


def pooled_outputs(units: str | None) -> dict[str, Out]:
    """What `pool` returns."""
    return {"mean": Out(["percent"], units), "sd": Out(["percent"], units), "n": Out(dtype=int)}


def edge_outputs(units: str | None) -> dict[str, Out]:
    """What `edges` returns."""
    edge = Out(["percent"], units)
    return {"lower": edge, "upper": edge, "constant": Out(), "constant_method": Out((), None, "U10")}


def slices_at_once(values: int, options: Options) -> int:
    """How many slices of so many values can share their resamples in a few tens of megabytes."""
    return max(500_000 // (values + options.n_resamples), 1)


def confidence(x: Array, options: Options) -> tuple[Array, ...]:
    """The mean, SD and n; the edges, the constant and its kind."""
    mean, sd, n = pool(x)
    if options.method in _POINTWISE:
        kind = np.full(len(x), options.method)
        constant = constants.pointwise_confidence(n, _pointwise_miss(mean, sd, options))
    elif options.method == "bootstrap":
        kind = np.full(len(x), options.method)
        constant = _resample(constants.bootstrap_confidence, x, mean, sd, n > 0, options)
    else:
        constant, kind = _calibrated_confidence(x, mean, sd, n, options)
    return mean, sd, n, *edges(mean, sd, n, constant, kind, options)


def prediction(x: Array, options: Options) -> tuple[Array, ...]:
    """As `confidence`, then each curve's distance from the others, and whether it is atypical."""
    mean, sd, n = pool(x)
    distances = jackknife_distances(x[:, :, None], mean[:, None], sd[:, None], n[:, None])
    lower, upper, constant, kind = prediction_edges(x, distances, mean, sd, n, options)
    return mean, sd, n, lower, upper, constant, kind, distances[..., 0], distances[..., 0] > constant[:, None]


def prediction_constant(x: Array, options: Options) -> tuple[Array, Array, Array]:
    """The mean, SD and constant of `prediction`. The published bootstrap needs no distances."""
    if options.method == "calibrated" and (complete(x).sum(axis=-1) >= _PUBLISHED_PREDICTION_FROM).all():
        options = replace(options, method="bootstrap")
    if options.method == "calibrated":
        mean, sd, _, _, _, constant, *_ = prediction(x, options)
        return mean, sd, constant
    mean, sd, n = pool(x)
    return mean, sd, prediction_edges(x, np.empty(0), mean, sd, n, options)[2]


def prediction_edges(
    means: Array, distances: Array, mean: Array, sd: Array, n: Array, options: Options
) -> tuple[Array, ...]:
    """The edges, the constant and its kind, from subjects' means and their cycles' jackknife distances."""
    kind = np.full(len(n), options.method)
    if options.method == "sd":
        constant = np.full(len(n), ndtri((1 + options.level) / 2))
    elif options.method == "bonferroni":
        constant = constants.pointwise_confidence(n, _pointwise_miss(mean, sd, options)) * np.sqrt(n + 1)
    elif options.method == "bootstrap":
        constant = _resample(constants.bootstrap_prediction, means, mean, sd, n > 0, options)
    else:
        constant, kind = _calibrated_prediction(means, distances, mean, sd, n, options)
    return edges(mean, sd, n, constant, kind, options)


def edges(
    mean: Array, sd: Array, n: Array, constant: Array, kind: Array, options: Options
) -> tuple[Array, ...]:
    """Lower, upper, the constant and its kind; NaN and ``none`` where curves are too few or all alike."""
    enough = n >= (2 if options.method in _POINTWISE else FEWEST)
    sound = enough & varying(mean, sd).any(axis=-1) & np.isfinite(constant)
    constant = np.where(sound, constant, np.nan)
    return (
        mean - constant[:, None] * sd,
        mean + constant[:, None] * sd,
        constant,
        np.where(sound, kind, "none"),
    )


def subject_moments(cycles: Array) -> tuple[Array, Array]:
    """The mean and variance (divisor n) of the complete curves of (..., cycle, time)."""
    return masked_moments(cycles, complete(cycles)[..., None], axis=-2, ddof=0)


def pool(means: Array, variances: Array | None = None) -> tuple[Array, Array, Array]:
    """The mean and SD of one curve of any subject, all subjects weighing the same, and their count."""
    valid = complete(means)[..., None]
    mean, variance = masked_moments(means, valid, axis=-2, ddof=0)
    if variances is not None:
        variance += masked_mean(variances, valid, axis=-2)
    return mean, np.sqrt(variance), valid.sum(axis=(-2, -1))


def varying(mean: Array, sd: Array) -> Array:
    """The points whose SD is more than rounding."""
    return varies(sd, (np.abs(mean) + sd).max(axis=-1, keepdims=True))


def inverse_sd(mean: Array, sd: Array) -> Array:
    """1 / SD, and 0 where nothing varies."""
    return np.where(varying(mean, sd), 1 / sd, 0)


def jackknife_distances(cycles: Array, mean: Array, sd: Array, n: Array) -> Array:
    """max |cycle - mean| / SD for a subject's (..., cycle, time), with that subject taken out of both."""
    z = (cycles - mean[..., None, :]) * inverse_sd(mean, sd)[..., None, :]
    own, spread = subject_moments(z) if z.shape[-2] > 1 else (z[..., 0, :], 0)
    others = n[..., None] - 1
    shift = own / others
    variance = (others + 1 - own**2 - spread) / others - shift**2
    scale = np.where(variance > 1e-12, 1 / np.sqrt(variance), 0)
    z += shift[..., None, :]
    z *= scale[..., None, :]
    distances = np.abs(z, out=z).max(axis=-1)
    return np.where(np.isfinite(distances) & (others > 1), distances, np.nan)


def standardized(x: Array, mean: Array, sd: Array, wanted: Array) -> Iterator[tuple[Array, Array]]:
    """The wanted slices with enough curves, grouped by their count: indices, and standardized curves."""
    valid = complete(x)
    scale = inverse_sd(mean, sd)
    for index, (n,) in by_count(valid.sum(axis=-1) * wanted):
        if n >= FEWEST:
            z = valid_items(x, valid, index)
            z -= mean[index, None]
            yield index, np.multiply(z, scale[index, None], out=z)


def _calibrated_confidence(
    x: Array, mean: Array, sd: Array, n: Array, options: Options
) -> tuple[Array, Array]:
    """For a few curves the bootstrap is too wide if they are normal, and rotation too narrow if skewed."""
    few = n < _PUBLISHED_CONFIDENCE_FROM
    share = np.where(few, 0.0, 1.0)
    for index, z in standardized(x, mean, sd, few):
        share[index] = np.clip(skew_evidence(z, z.shape[1]) - _CHANCE_SKEW, 0, 1)
    rotation = _resample(constants.rotation_confidence, x, mean, sd, share < 1, options)
    bootstrap = _resample(constants.bootstrap_confidence, x, mean, sd, share > 0, options)
    pure = [share == 0, share == 1]
    constant = np.select(pure, [rotation, bootstrap], rotation + share * (bootstrap - rotation))
    return constant, np.select(pure, ["rotation", "bootstrap"], "blend")


def _calibrated_prediction(
    means: Array, distances: Array, mean: Array, sd: Array, n: Array, options: Options
) -> tuple[Array, Array]:
    """The bootstrap is too wide for a few curves, erratic for nested cycles, and too narrow near n = 15."""
    one_each = np.isfinite(distances).sum(axis=(1, 2)) == n
    published = one_each & (n >= _PUBLISHED_PREDICTION_FROM)
    blended = one_each & (n >= _BLEND_FROM) & ~published
    constant = _resample(constants.bootstrap_prediction, means, mean, sd, published, options)
    if not published.all():
        wider = replace(options, level=1 - _BLEND_MARGIN * (1 - options.level))
        bootstrap = _resample(constants.bootstrap_prediction, means, mean, sd, blended, wider)
        jackknife = constants.jackknife_prediction(distances, np.where(blended, wider.level, options.level))
        constant = np.select([published, blended], [constant, (jackknife + bootstrap) / 2], jackknife)
    return constant, np.select([published, blended], ["bootstrap", "blend"], "jackknife")


def _resample(
    constant_of: Callable, x: Array, mean: Array, sd: Array, wanted: Array, options: Options
) -> Array:
    constant = np.full(len(x), np.nan)
    for index, z in standardized(x, mean, sd, wanted) if wanted.any() else ():
        constant[index] = constant_of(z, options.level, options.n_resamples, options.seed)
    return constant


def _pointwise_miss(mean: Array, sd: Array, options: Options) -> Array:
    tests = varying(mean, sd).sum(axis=-1) if options.method == "bonferroni" else np.ones(len(mean))
    return (1 - options.level) / tests
