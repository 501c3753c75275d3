"""The model's answers as rows: an effect with its interval in the data's units, and a verdict."""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.pipeline.design import Comparison
from gaitarray.pipeline.findings.inquiries import Inquiry
from gaitarray.pipeline.findings.measures import off_scale

Columns = dict[str, Array]  # each on outcome, and some on point too

_LABELS = ("comparison", "term", "signal", "measure", "joint", "side", "unit", "paired")
_ON_POINTS = ("effect", "lower", "upper", "effect_size", "significant", "mean_a", "mean_b")
_VALUES = ("at", *_ON_POINTS[:3], "p_adjusted", *_ON_POINTS[3:], "n_a", "n_b")


def tables_of(
    inquiries: Sequence[Inquiry], answers: Sequence[xr.Dataset], percent: Array, adjusted_for: Sequence[str]
) -> tuple[xr.Dataset, xr.Dataset | None]:
    """A row for each test; and for the tests of curves, under the same row numbers, the whole curves."""
    parts = [
        _tested(_columns(inquiry, answer) | labels)
        for inquiry, whole in zip(inquiries, answers, strict=True)
        for labels, answer in _contrasts(inquiry, whole, adjusted_for)
    ]
    rows = _joined([_at_peak(part, percent) for part in parts], [*_LABELS, *_VALUES])
    numbers = np.arange(len(rows["at"]))
    labels = {name: xr.Variable("row", rows[name]) for name in _LABELS} | {"row": xr.Variable("row", numbers)}
    findings = xr.Dataset({name: ("row", rows[name]) for name in _VALUES}, labels)
    findings["at"].attrs["units"] = "percent"
    if not (of_curves := np.isfinite(rows["at"])).any():
        return findings, None
    curves = _joined([part for part in parts if part["effect"].shape[-1] > 1], _ON_POINTS)
    return findings, xr.Dataset(
        {name: (("row", "percent"), values) for name, values in curves.items()},
        {name: x[of_curves] for name, x in labels.items()}
        | {"percent": ("percent", percent, {"units": "percent"})},
    )


def _contrasts(
    inquiry: Inquiry, answer: xr.Dataset, adjusted_for: Sequence[str]
) -> Iterator[tuple[Columns, dict[str, Array]]]:
    """Each contrast's labels, and its answers on outcome and point."""
    apart = ["contrast", *["condition"] * ("condition" in answer.dims)]
    shape = (*(answer.sizes[dim] for dim in apart), len(inquiry.outcomes), -1)
    arrays = {
        str(name): x.set_dims({dim: answer.sizes[dim] for dim in [*apart, "outcome", *x.dims]})
        .transpose(*apart, "outcome", ...)
        .values.reshape(shape)
        for name, x in answer.data_vars.variables.items()
    }
    one = inquiry.comparison
    for index in np.ndindex(shape[:-2]):
        name, term = (str(answer[label].values[index[0]]) for label in ("contrast", "contrast_term"))
        if one is None and term.strip("`") in adjusted_for:
            continue
        if answer.sizes.get("condition", 1) > 1:
            name += f" in {answer['condition'].values[index[1]]}"
        labels = {
            "comparison": one.name if one else name,
            "term": one.term if one else term,
            "paired": isinstance(one, Comparison) and one.paired,
        }
        columns = {key: np.full(len(inquiry.outcomes), label) for key, label in labels.items()}
        yield columns, {key: values[index] for key, values in arrays.items()}


def _columns(inquiry: Inquiry, answer: dict[str, Array]) -> Columns:
    outcomes, means, counts = inquiry.outcomes, inquiry.means, inquiry.counts
    columns = {name: np.array([getattr(one, name) for one in outcomes]) for name in outcomes[0]._fields}

    def natural(x: Array) -> Array:
        x = np.array(x)
        for scale in "root", "log":
            where = columns["scale"] == scale
            x[..., where, :] = off_scale(x[..., where, :], scale)
        return x

    # On a bent scale an effect's size depends on where it starts: here, at the baseline's typical value.
    start = means[0, 0] - (answer["effect"] if inquiry.comparison else 0)
    bent = (columns["scale"] != "linear")[:, None]
    for name in "effect", "lower", "upper":
        columns[name] = np.where(bent, natural(start + answer[name]) - natural(start), answer[name])
    typical = natural(means)
    if inquiry.comparison is None:
        pair, sizes = np.full((2, *typical.shape[2:]), np.nan), [answer["n"][:, 0], 0 * answer["n"][:, 0]]
    elif means.shape[:2] == (2, 2):  # each group's change
        pair, sizes = typical[:, 0] - typical[:, 1], list(counts.min(axis=1))
    else:
        pair, sizes = typical.reshape(2, *typical.shape[2:]), list(counts.reshape(2, -1))
    return (
        columns
        | {name: answer[name] for name in ("z", "effect_size", "significant")}
        | {"p_adjusted": answer["p_adjusted"][:, 0], "mean_a": pair[0], "mean_b": pair[1]}
        | {"n_a": sizes[0], "n_b": sizes[1]}
    )


def _tested(part: Columns) -> Columns:
    known = np.isfinite(part["p_adjusted"])
    return {name: values[known] for name, values in part.items()}


def _at_peak(part: Columns, percent: Array) -> Columns:
    """A curve's row tells of its largest significant effect, or else of its strongest evidence."""
    significant = part["significant"]
    size = np.where(significant.any(axis=-1, keepdims=True), part["effect"] * significant, part["z"])
    peak = np.nan_to_num(abs(size), nan=-1).argmax(axis=-1)
    at = percent[peak] if size.shape[-1] > 1 else np.full(len(peak), np.nan)
    return part | {name: part[name][np.arange(len(peak)), peak] for name in _ON_POINTS} | {"at": at}


def _joined(parts: Sequence[Columns], names: Sequence[str]) -> Columns:
    return {name: np.concatenate([part[name] for part in parts]) for name in names}
