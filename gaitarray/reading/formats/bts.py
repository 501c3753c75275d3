"""BTS's .emt exports: mean angle cycles, and event sequences."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from gaitarray.core.cube import SIDES
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.records import Note
from gaitarray.prepare.timeline import OTHER
from gaitarray.reading.tables.assembly import Batch, assemble
from gaitarray.reading.tables.body import table_under
from gaitarray.reading.tables.reading import cube_of
from gaitarray.reading.tables.table import Table
from gaitarray.reading.text.grid import Grid

_ANGLE = re.compile(r"(?:acm|a)?([LR])([A-Z]+?)(?:\.M)?", re.IGNORECASE)
_ANGLES = {
    "PTILT": "pelvis_sagittal",
    "POBLI": "pelvis_frontal",
    "PROT": "pelvis_transverse",
    "HPFE": "hip_sagittal",
    "HPAA": "hip_frontal",
    "HPIE": "hip_transverse",
    "KFE": "knee_sagittal",
    "KAA": "knee_frontal",
    "KIE": "knee_transverse",
    "AFE": "ankle_sagittal",
    "AIE": "foot_transverse",
}
_LONGEST_STRIDE = 1.5


def recognises(grid: Grid) -> bool:
    """Whether the file starts with BTS's signature."""
    return any(" ".join(row).lower().startswith("bts ascii format") for row in grid.head[:10])


def read(grid: Grid) -> xr.Dataset:
    """One mean cycle of angles a side, or the timing of each stride."""
    lines = [" ".join(filter(None, row)) for row in grid.head[:30]]
    stated = {key.strip().lower(): rest.strip() for key, _, rest in (line.partition(":") for line in lines)}
    kind, unit = stated.get("type", ""), stated.get("measure unit", "")
    if kind.lower() not in ("angle cycles", "event sequences"):
        raise GaitError(
            f"{grid.name} is a BTS export of the type {kind[:40]!r}. Export 'Angle cycles' or "
            "'Event sequences', or the trial as C3D."
        )
    header = next((i for i, line in enumerate(lines) if line.lower().startswith(("sample ", "item "))), None)
    if header is None:
        raise GaitError(f"{grid.name} has no row that starts with Sample or Item. Export it again.")
    table = table_under(grid, header)
    return _angles(table, unit, grid) if kind.lower() == "angle cycles" else _strides(table, unit, grid)


def _angles(table: Table, unit: str, grid: Grid) -> xr.Dataset:
    sample, *columns = table.columns
    stated = {str(name) for pair in grid.options.columns.items() for name in pair}
    kept, others = [replace(sample, name="percent")], []
    for column in columns:
        found = _ANGLE.fullmatch(column.name)
        if column.name in stated:
            kept.append(replace(column, unit=unit))
        elif found and found[2].upper() in _ANGLES:
            kept.append(replace(column, name=f"{found[1]}_{_ANGLES[found[2].upper()]}_angle", unit=unit))
        elif not column.name.upper().endswith(".S"):
            others.append(column.name)
    if len(kept) == 1:
        raise table.error(
            f"none of {listing(others)} is a known angle. Name them, as in columns={{'left_knee': ...}}."
        )
    table.columns = kept
    table.inform(
        "BTS angle cycles: each mean curve (.M) is one cycle, and the deviations (.S) are not kept. "
        f"Not used: {listing(others)}; columns= can name them."
    )
    return cube_of(table, grid.options)


def _strides(table: Table, unit: str, grid: Grid) -> xr.Dataset:
    named = {column.name.upper().removeprefix("E"): table.numbers(column) for column in table.columns[1:]}
    events = {
        (side, kind): np.unique(times[~np.isnan(times)])
        for side in SIDES
        for kind in ("HS", "TO")
        for times in [named.get(side[0].upper() + kind, np.empty(0))]
    }
    table.inform("BTS event sequences: a stride runs from one heel strike (eLHS, eRHS) to the next.")
    batches = [
        Batch(
            pd.DataFrame({"cycle": np.arange(len(values)).astype(str)}).assign(
                side=side, variable=name, unit=unit if name.endswith("_time") else "", trial="1"
            ),
            values,
        )
        for side in SIDES
        for name, values in _timing(events, side, table.notes).items()
        if len(values)
    ]
    if not batches:
        raise table.error("neither eLHS nor eRHS has two heel strikes. Mark a whole stride and export again.")
    return assemble(batches, grid.name, grid.options, table.notes)


def _timing(events: dict[tuple[str, str], np.ndarray], side: str, notes: list[Note]) -> dict[str, np.ndarray]:
    strikes, opposite = events[side, "HS"], events[OTHER[side], "HS"]
    if len(strikes) < 2:
        return {}
    start, duration = strikes[:-1], np.diff(strikes)
    missed = (np.diff(np.searchsorted(opposite, strikes)) > 1) | (
        duration > _LONGEST_STRIDE * np.median(duration)
    )
    reason = "The stride is too long: a heel strike is missing."
    notes += [Note("rejected", reason, side=side, start_time=time) for time in start[missed].tolist()]
    start, duration = start[~missed], duration[~missed]

    def percent(times: np.ndarray) -> np.ndarray:
        delay = np.append(times, np.nan)[np.searchsorted(times, start, side="right")] - start
        return np.where(delay < duration, 100 * delay / duration, np.nan)

    toe_off, other_off, other_strike = map(percent, (events[side, "TO"], events[OTHER[side], "TO"], opposite))
    support = other_off + toe_off - other_strike
    support[~(other_off < other_strike) | (other_strike > toe_off)] = np.nan
    return {"start_time": start, "stride_time": duration, "toe_off": toe_off, "double_support": support}
