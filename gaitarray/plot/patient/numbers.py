"""The summary's scores and stride parameters, beside the norm's."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.norm_matching import SPEED, SPEEDS, covariates_of
from gaitarray.core.ragged import masked_mean
from gaitarray.norms.change import UNITS
from gaitarray.plot.patient.page import Cell
from gaitarray.plot.patient.person import LIMB, Person
from gaitarray.plot.patient.phrases import figure_of, measure_name, unit_sign
from gaitarray.plot.style import MUTED
from gaitarray.plot.wording import MISSING, with_units

Row = list[Cell]  # a name, a value for each side and visit, and the norm's

_PARAMETERS = (
    *("stride_velocity", "cadence", "stride_time", "stride_length"),
    *("step_length", "step_width", "toe_off", "double_support"),
)
_UNUSUAL = 2  # SDs, of a stride parameter


def number_rows(person: Person) -> list[Row]:
    """The GPS, the GDI and the stride parameters, as far as there are any."""
    return [*_scores(person), *_parameters(person)]


def footnote(person: Person, rows: list[Row]) -> str:
    """How to read them."""
    starred = any(cell.bold for row in rows for cell in row)
    ranked = any(row[-1].text.startswith("95%") for row in rows)
    sentences = [
        f"* Over {_UNUSUAL} SD from the norm’s mean{', or beyond 95% of its scores' * ranked}." * starred,
        f"The norm’s means are matched to the visit{'s, in their order' * (len(person.visits) > 1)}."
        * bool(_matched_for(person) and person.strides is not None),
        "A lower GPS is closer to the norm." * ("gps" in person.scores),
        "The controls’ GDI is 100 ± 10; it is taken from the angles, not the published basis."
        * ("gdi" in person.scores),
    ]
    return " ".join(filter(None, sentences))


def by_limb(x: xr.DataArray) -> Array:
    """The mean over cycles, with side and visit last."""
    values = x.variable.transpose(..., *LIMB, "cycle", missing_dims="ignore").values
    with np.errstate(invalid="ignore"):
        return masked_mean(values, np.isfinite(values), axis=-1) if "cycle" in x.dims else values


def quantile(person: Person, score: str, level: float, **labels: str) -> float:
    """Of the controls' scores; NaN where the norm has none."""
    norm = person.norm
    if norm is None or (name := f"{score}_quantile") not in norm:
        return np.nan
    if any(label not in norm.get_index(dim) for dim, label in labels.items()):
        return np.nan
    chosen = labels | {"fit": person.fit, "quantile": level}
    return float(
        norm.variables[name][{dim: norm.get_index(dim).get_loc(at) for dim, at in chosen.items()}].values
    )


def _scores(person: Person) -> Iterator[Row]:
    if person.profile is not None and "gps" in person.scores:
        overall = np.broadcast_to(person.profile["gps_overall"].values, person.counts.shape)
        for name, title, values in (
            ("gps", "Gait Profile Score, GPS (°)", by_limb(person.scores["gps"])),
            ("gps_overall", "GPS of both sides (°)", overall),
        ):
            high = quantile(person, name, 0.95)
            usual = f"95% under {figure_of(high, 'degree')}" if np.isfinite(high) else MISSING
            yield from _row(person, title, values, "degree", values > high, usual)
    if "gdi" in person.scores:
        values, low = by_limb(person.scores["gdi"]), quantile(person, "gdi", 0.05)
        usual = f"95% over {figure_of(low, '1')}"
        yield from _row(person, "Gait Deviation Index, GDI", values, "1", values < low, usual)


def _parameters(person: Person) -> Iterator[Row]:
    if person.strides is None:
        return
    names, observed = person.strides["parameter"].values.tolist(), by_limb(person.strides)
    figures = [np.full(observed.shape, np.nan)] * 3
    if person.comparison is not None and "stride_z" in person.comparison:
        figures = [by_limb(person.comparison[f"stride_{figure}"]) for figure in ("z", "expected", "sd")]
    for name in filter(names.__contains__, _PARAMETERS):
        values, z, expected, sd = (x[names.index(name)] for x in (observed, *figures))
        units, usual = UNITS[name], MISSING
        if name == SPEED and _matched_for(person) & set(SPEEDS) and np.isfinite(z).any():
            # Speed is what the rest is matched for.
            z, expected, sd = _against_all_controls(person, name, values)
        if (known := np.isfinite(z)).any():
            means = [expected[:, visit][one].mean() for visit, one in enumerate(known.T) if one.any()]
            texts = [figure_of(mean, units) for mean in means]
            usual = " / ".join(texts if len(set(texts)) > 1 else texts[:1])
            usual += f" ± {figure_of(sd[known].mean(), units)}"
        title = with_units(measure_name(name), unit_sign(units))
        yield from _row(person, title, values, units, abs(z) > _UNUSUAL, usual)


def _matched_for(person: Person) -> set[str]:
    return set(covariates_of(person.norm)) if person.norm is not None and person.fit == "matched" else set()


def _against_all_controls(person: Person, name: str, values: Array) -> tuple[Array, Array, Array]:
    assert person.norm is not None
    mean, sd = (np.full(values.shape, person.norm[f"stride_{x}"].sel(parameter=name)) for x in ("mean", "sd"))
    return (values - mean) / sd, mean, sd


def _row(person: Person, title: str, values: Array, units: str, unusual: Array, usual: str) -> Iterator[Row]:
    if np.isfinite(values).any():
        marked = [(figure_of(values[limb], units), bool(unusual[limb])) for limb in person.limbs]
        cells = [Cell(text + "*" * star, bold=star) for text, star in marked]
        yield [Cell(title), *cells, Cell(usual * (person.norm is not None), MUTED)]
