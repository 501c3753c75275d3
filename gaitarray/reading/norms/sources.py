"""The entries of a file or folder of means and SDs: tables, Vicon's GCD and Visual3D's exports."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from gaitarray.core.errors import GaitError
from gaitarray.reading.norms.entries import Entry
from gaitarray.reading.norms.sheets import sheet_entries, statistic_in
from gaitarray.reading.table_options import TableOptions
from gaitarray.reading.text.grid import Grid, file_bytes
from gaitarray.reading.text.spreadsheets import Sheets, is_spreadsheet, sheets_of

_TABLES = (".txt", ".csv", ".tsv", ".gcd", ".xls", ".xlsx")
_EVENTS = re.compile(r"_([LR](?:HS|TO|ON|OFF))_([LR](?:HS|TO|ON|OFF))$")
_STRIKES = ("HS", "ON")
_FEW = 10  # recordings


def entries_of(path: Path) -> tuple[list[Entry], list[str]]:
    """The entries, and a sentence for each doubt."""
    files = [path]
    if path.is_dir():
        files = sorted(
            one for one in path.iterdir() if one.suffix.lower() in _TABLES and one.name[0] not in ".~"
        )
    entries: list[Entry] = []
    notes: list[str] = []
    for file in files:
        found = _of_file(file, notes)
        if not found and len(files) > 1:
            notes.append(f"{file.name} holds no means and SDs.")
        entries += found
    return entries, notes


def _of_file(path: Path, notes: list[str]) -> list[Entry]:
    data = file_bytes(path)
    if is_spreadsheet(data):
        sheets = sheets_of(data, path.name)
        return [entry for sheet in sheets for entry in _of_sheet(sheets, path.name, sheet)]
    grid = Grid(data, path.name)
    if re.search(r"^[!]\w", grid.text, re.MULTILINE):
        return _gcd(grid, notes)
    item = next((at for at, row in enumerate(grid.head[:20]) if row[:1] == ["ITEM"]), None)
    return sheet_entries(grid, path.stem) if item is None else _visual3d(grid, item)


def _of_sheet(sheets: Sheets, name: str, sheet: str) -> list[Entry]:
    try:
        grid = Grid(sheets, f"{name}, sheet {sheet!r}", TableOptions(sheet=sheet))
    except GaitError:  # the workbook has been read, so this sheet is empty
        return []
    return sheet_entries(grid, sheet)


def _gcd(grid: Grid, notes: list[str]) -> list[Entry]:
    """A section is ``!Name count`` over lines of a mean and an SD. DOS may have marked the file's end."""
    sections: dict[int, tuple[list[str], list[list[str]]]] = {}
    body: list[list[str]] = []
    for at, line in enumerate(grid.text.replace("\x1a", "").split("\n")):
        if line.startswith(("!", "$", "#")):
            body = []
            if line.startswith("!") and line[1:].split():
                sections[at + 1] = line[1:].split(), body
        elif line.strip():
            body.append(line.split())
    entries, counts = [], []
    for start, ((name, *count), lines) in sections.items():
        if lines and all(len(line) == 2 for line in lines):
            mean, sd = grid.numbers(lines, start).T
            entries.append(Entry(name, mean, sd, np.linspace(0, 100, len(mean)) if len(mean) > 1 else None))
            counts += [int(one) for one in count[:1] if one.isdecimal()]
        elif any(len(line) == 2 for line in lines):
            raise GaitError(f"{grid.name}, line {start}: not every line of {name} has a mean and an SD.")
    lengths = [len(one.mean) for one in entries if one.percent is not None]
    if len(set(lengths)) > 1:
        raise GaitError(f"{grid.name} is damaged: its curves have {min(lengths)} to {max(lengths)} lines.")
    if counts and max(counts) < _FEW:
        notes.append(
            f"Its SDs are of only {max(counts)} recordings, so most healthy people will lie outside them."
        )
    return entries


def _visual3d(grid: Grid, item: int) -> list[Entry]:
    """A ``P2D`` signal's columns 1 and 2 are a mean and an SD; other signals say so in their names."""
    header = [row for row in grid.head[: item + 1] if any(row)][-4:]
    rows = [row for row in grid.rows(item + 1) if any(row)]
    if len(header) < 4 or len(rows) < 3:
        return []
    width = len([cell for cell in header[-1] if cell])
    values = grid.numbers(rows, item + 1, width)
    if (np.diff(values[:, 0]) != 1).any() or (len(rows) - 1) % 10:
        raise GaitError(f"{grid.name}: its {len(rows)} rows are not a whole cycle's. Export it again.")
    columns = zip(*([cell for cell in row if cell][1 - width :] for row in header), strict=False)
    signals: dict[str, dict[str, np.ndarray]] = defaultdict(dict)
    for at, (name, kind, _, component) in enumerate(columns, 1):
        if kind.upper() == "P2D" and component in ("1", "2"):
            signals[name]["mean" if component == "1" else "sd"] = values[:, at]
        elif found := statistic_in(name):
            signals[f"{found[1]} {component}"][found[0]] = values[:, at]
    entries = []
    for name, one in signals.items():
        if {"mean", "sd"} <= set(one) and not (one["sd"] < 0).any():
            # Stance alone is given less than a cycle, so that it is left out like any other part of one.
            events = _EVENTS.search(name)
            is_whole = not events or all(event[1:] in _STRIKES for event in events.groups())
            percent = np.linspace(0, 100 if is_whole else 60, len(rows))
            entries.append(Entry(_EVENTS.sub("", name), one["mean"], one["sd"], percent))
    return entries
