"""One person's visits, with all that their pages show."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.cube import PER_CYCLE, as_cube
from gaitarray.core.errors import GaitError, GaitWarning, listing
from gaitarray.core.nesting import cycle_mean
from gaitarray.core.norm import BODY_WEIGHTS, PARTS, STRIDE, check_norm
from gaitarray.core.norm_matching import trait
from gaitarray.core.ragged import complete, masked_mean
from gaitarray.core.records import Note, notes_of, with_notes
from gaitarray.core.signals import SIGNALS, Signal
from gaitarray.curves.timing import sample_times
from gaitarray.norms.change import first_visit, visit_change
from gaitarray.norms.comparison import compare_to_norm
from gaitarray.norms.deviation_index import gait_deviation_index
from gaitarray.norms.key_angles import GAIT_VARIABLES, available_variables
from gaitarray.norms.measures import check_cube, measures
from gaitarray.norms.profile import gait_profile
from gaitarray.plot.inputs import is_simulated
from gaitarray.plot.wording import name_of, plain
from gaitarray.prepare.emg import doubtful_channels

_MOST_VISITS = 4  # more lines than this cannot be told apart
TABLE_LIMIT = 3.0  # SDs, where a norm has no controls' scores to set a limit by

LIMB = ("side", "condition")

Limb = tuple[int, int]  # the places of a side and a visit

_BY_PRODUCTS = ("angle", "foot"), ("angle_frontal", "foot")
_NAMES = {place: name_of(name) for name, place in GAIT_VARIABLES.items()} | {
    ("angle_frontal", "knee"): "Knee varus",
    ("angle_transverse", "knee"): "Knee rotation",
    ("angle_transverse", "ankle"): "Ankle rotation",
    ("force", "up"): "Vertical ground force",
}


@dataclass(frozen=True)
class Curve:
    """One joint's, axis's or muscle's signal. Arrays start with side and visit; `figures` are the norm's."""

    signal: Signal
    part: str
    units: str
    times: Array
    cycles: Array
    figures: Mapping[str, Array] = field(default_factory=dict)

    @property
    def name(self) -> str:
        """As a clinic calls it."""
        return name_of_curve(self.signal, self.part)

    @cached_property
    def counts(self) -> Array:
        """The cycles of each side and visit."""
        return complete(self.cycles).sum(axis=-1)

    @cached_property
    def mean(self) -> Array:
        """The mean curve of each side and visit."""
        with np.errstate(invalid="ignore"):
            return masked_mean(self.cycles, complete(self.cycles)[..., None], axis=-2)

    def beyond(self, aspect: str = "") -> Array:
        """|z| over the limit that is outside the norm: of the curve, or with ``"shape_"`` of its shape."""
        if not self.figures:
            return np.full(self.mean.shape, np.nan)
        limit = np.nan_to_num(self.figures[f"{aspect}threshold"], nan=TABLE_LIMIT)
        return abs(self.figures[f"{aspect}z"]) / limit[:, None]


def name_of_curve(signal: Signal, part: str) -> str:
    """A joint's, axis's or muscle's signal, as a title."""
    return _NAMES.get((signal.name, part), f"{name_of(part)} {signal.words}")


class Person:
    """`stored` results spare working them out again. `remarks` are for the summary's notes."""

    def __init__(
        self,
        cube: xr.Dataset,
        norm: xr.Dataset | None = None,
        *,
        baseline: str | None = None,
        sem: Mapping[str, float] | None = None,
        stored: Mapping[str, xr.Dataset] | None = None,
    ) -> None:
        cube = as_cube(check_cube(cube))
        if cube.sizes["subject"] != 1:
            raise GaitError(
                f"A patient's page shows one person, and the cube has {listing(cube['subject'].values)}. "
                "Choose one with .sel(subject=[NAME])."
            )
        if norm is not None:
            check_norm(norm)
        self.norm, self.sem = norm, {} if sem is None else sem
        self.label = str(cube["subject"].item())
        self.simulated = is_simulated(cube)
        self.remarks: list[str] = []
        self.gaps: dict[str, str] = {}  # why a result is missing, by its name
        cube = cube.drop_vars(["position", "segment_angle"], errors="ignore").compute()
        visits = _visits(cube, baseline)
        self.visits = visits[:1] + visits[1:][1 - _MOST_VISITS :]
        if hidden := [plain(one) for one in visits if one not in self.visits]:
            self.remarks.append(
                f"The pages have room for {_MOST_VISITS} visits. Not shown: {', '.join(hidden)}."
            )
        self.cube = cube.sel(condition=self.visits)
        self.sides = [str(side) for side in cube["side"].values]
        self._stored = stored or {}

    @cached_property
    def comparison(self) -> xr.Dataset | None:
        """What `compare_to_norm` gives."""
        return self._against_norm("compare_to_norm", compare_to_norm)

    @cached_property
    def profile(self) -> xr.Dataset | None:
        """The scores of those key angles that the person and the norm share. The GPS takes all nine."""
        compared = {place for place, curve in self.curves.items() if curve.figures}
        names = [name for name, place in GAIT_VARIABLES.items() if place in compared]
        if not names:
            return None
        profile = self._against_norm("gait_profile", lambda *both: gait_profile(*both, variables=names))
        if profile is None:
            return None
        names = [name for name in names if name in profile["gait_variable"]]
        return profile if len(names) == len(GAIT_VARIABLES) else profile[["gvs"]].sel(gait_variable=names)

    @cached_property
    def scores(self) -> dict[str, xr.DataArray]:
        """Each cycle's `gps` and `gdi`, as far as there are any."""
        if self.profile is None or "gps" not in self.profile:
            return {}
        index = self._against_norm("gait_deviation_index", gait_deviation_index)
        scores = {"gps": self.profile["gps"]} | ({} if index is None else {"gdi": index["gdi"]})
        return {name: x for name, x in scores.items() if x.notnull().any()}

    @cached_property
    def change(self) -> xr.Dataset | None:
        """Later visits against the first."""
        if len(self.visits) < 2 or not (self.strides is not None or available_variables(self.cube)):
            return None
        if (stored := self._stored.get("visit_change")) and stored.attrs["baseline"] == self.visits[0]:
            return stored.sel(subject=self.label, condition=self.visits[1:]).compute()
        scores = {name: x.expand_dims(subject=[self.label]) for name, x in self.scores.items()}
        return visit_change(self.cube, scores, self.visits[0], self.sem).isel(subject=0)

    @cached_property
    def curves(self) -> dict[tuple[str, str], Curve]:
        """Every curve that was recorded, by its signal and part."""
        found = (one for name in self._measures if name != STRIDE for one in self._curves_of(name))
        curves = {(one.signal.name, one.part): one for one in found if one.counts.any()}
        if ("angle_transverse", "foot") not in curves:
            return curves
        # A model's other two angles of the foot are by-products of its progression, which no clinic reads.
        return {key: one for key, one in curves.items() if one.figures or key not in _BY_PRODUCTS}

    @cached_property
    def strides(self) -> xr.DataArray | None:
        """The mean stride parameters."""
        return cycle_mean(self._measures[STRIDE]) if STRIDE in self._measures else None

    @cached_property
    def traits(self) -> dict[str, xr.DataArray]:
        """The person's age, size and speed, as far as they are known and the norm has a range of them."""
        names = () if self.comparison is None else self.comparison.indexes.get("trait", ())
        found = {name: trait(self.cube, name) for name in names}
        return {name: x for name, x in found.items() if x is not None and np.isfinite(x.values).any()}

    @cached_property
    def counts(self) -> Array:
        """The cycles of each side and visit."""
        counts = [curve.counts for curve in self.curves.values()]
        if STRIDE in self._measures:
            counts += list(np.isfinite(self._measures[STRIDE].transpose(..., *LIMB, "cycle").values).sum(-1))
        return np.max(counts, axis=0) if counts else np.zeros((len(self.sides), len(self.visits)), int)

    @cached_property
    def limbs(self) -> list[Limb]:
        """The side and visit of all that was measured, visit by visit."""
        return [(int(side), int(visit)) for visit, side in np.argwhere(self.counts.T)]

    @cached_property
    def notes(self) -> list[Note]:
        """What reading said of these visits. Nothing of other people's may reach this person's file."""
        return [
            note
            for note in notes_of(self.cube)
            if note.subject in (self.label, "") and note.condition in (*self.visits, "")
        ]

    @cached_property
    def channels(self) -> dict[tuple[str, str, str], str]:
        """What is wrong with an EMG channel, by visit, side and muscle."""
        doubts = doubtful_channels(with_notes(xr.Dataset(), self.notes))
        return {
            (visit, side, muscle): fault
            for (_, condition, side, muscle), fault in doubts.items()
            for visit in ([condition] if condition else self.visits)
        }

    def fault(self, signal: str, part: str, limb: Limb) -> str:
        """What is wrong with a curve's channel, if anything."""
        return self.channels.get((self.visits[limb[1]], self.sides[limb[0]], part), "") * (signal == "emg")

    @cached_property
    def foot_off(self) -> Array:
        """The percent of each side and visit."""
        if self.strides is None or "toe_off" not in self.strides["parameter"]:
            return np.full(self.counts.shape, np.nan)
        return self.strides.sel(parameter="toe_off").transpose(*LIMB).values

    @property
    def fit(self) -> str:
        """Which of the norm's quantiles apply."""
        return "matched" if self.comparison is not None and self.comparison["matched"].any() else "plain"

    @cached_property
    def _measures(self) -> dict[str, xr.DataArray]:
        if self.comparison is not None and "force_observed" in self.comparison:
            weigh = self.comparison["force_observed"].attrs.get("units") == BODY_WEIGHTS
        else:
            weigh = (mass := trait(self.cube, "mass")) is not None and bool((mass > 0).all())
        return {name: x.isel(subject=0) for name, x in measures(self.cube, weigh).items()}

    def _curves_of(self, name: str) -> Iterator[Curve]:
        x, part = self._measures[name], PARTS[name]
        figures = {
            str(key).removeprefix(f"{name}_"): one.transpose(part, *LIMB, ..., missing_dims="ignore")
            for key, one in ({} if self.comparison is None else self.comparison.variables).items()
            if str(key).startswith(f"{name}_")
        }
        times, cycles = sample_times(x), x.transpose(part, *LIMB, "cycle", "percent").values
        for index, label in enumerate(x[part].values):
            own = {key: one.values[index] if part in one.dims else one.values for key, one in figures.items()}
            compared = "z" in own and np.isfinite(own["z"]).any()
            yield Curve(
                SIGNALS[name], str(label), x.attrs["units"], times, cycles[index], own if compared else {}
            )

    def _against_norm(self, name: str, analysis: Callable[..., xr.Dataset]) -> xr.Dataset | None:
        if self.norm is None:
            return None
        if name in self._stored:
            return self._stored[name].sel(subject=self.label, condition=self.visits).compute()
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", GaitWarning)  # the summary's notes say the same
                return analysis(self.cube, self.norm).isel(subject=0)
        except GaitError as error:
            self.gaps[name] = str(error)
            return None


def _visits(cube: xr.Dataset, baseline: str | None) -> list[str]:
    """The conditions in which anything was measured, with the baseline first."""
    labels = [str(label) for label in cube["condition"].values]
    measured = (cube.variables[name] for name in cube if set(PER_CYCLE) <= set(cube.variables[name].dims))
    seen = (pd.notna(x.transpose("condition", ...).values).reshape(len(labels), -1) for x in measured)
    walked = np.any([x.any(axis=1) for x in seen], axis=0)
    visits = [
        label for label, found in zip(labels, np.broadcast_to(walked, len(labels)), strict=True) if found
    ]
    first = first_visit(visits or labels, baseline)
    return [first, *(label for label in visits if label != first)]
