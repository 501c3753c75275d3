"""Sizes past which reading is refused. Each is checked before the memory is asked for."""

import math
from collections.abc import Mapping
from pathlib import Path

from gaitarray.core.apply import Array
from gaitarray.core.errors import GaitError
from gaitarray.core.windows import is_ragged

MAX_FILE_BYTES = 10**9
MAX_UNPACKED_BYTES = 4 * 10**8
MAX_SHEET_CELLS = 2 * 10**7
MAX_LINES = 2 * 10**7
MAX_LINE_LENGTH = 4 * 10**6
MAX_COLUMNS = 2 * 10**5
MAX_CURVES = 5 * 10**6
MAX_CUBE_BYTES = 4 * 10**9
ALWAYS_LOADED_BYTES = 5 * 10**8

_SPLIT = "Split it, for instance into a file a subject, and read the folder."


def check_file_size(path: Path) -> None:
    """Refuse a file that is too large to hold in memory."""
    size = path.stat().st_size
    if size > MAX_FILE_BYTES:
        raise GaitError(f"{path.name} has {_megabytes(size, MAX_FILE_BYTES)}. {_SPLIT}")


def check_count(name: str, count: int, limit: int, what: str) -> None:
    """Refuse more lines, columns or curves than their `limit`: each takes far more memory than its text."""
    if count > limit:
        raise GaitError(f"{name} has {count:,} {what}; the limit is {limit:,}. {_SPLIT}")


def check_unpacked_size(name: str, size: int) -> None:
    """Refuse a spreadsheet whose zip container unpacks to too much."""
    if size > MAX_UNPACKED_BYTES:
        raise GaitError(f"{name} unpacks to {_megabytes(size, MAX_UNPACKED_BYTES)}. Save it as CSV.")


def check_sheet_size(name: str, rows: int, columns: int) -> None:
    """Refuse a sheet whose cells, empty ones included, are too many."""
    if rows * columns > MAX_SHEET_CELLS:
        raise GaitError(
            f"{name} spans {rows:,} rows and {columns:,} columns; the limit is {MAX_SHEET_CELLS:,} cells. "
            "Delete stray cells far from the table, or save it as CSV."
        )


def is_loaded(nbytes: int, counts: Array | None) -> bool:
    """Whether `read` puts a cube in memory. `counts` are the cycles of each subject and condition."""
    return nbytes <= (ALWAYS_LOADED_BYTES if is_ragged(counts) else MAX_CUBE_BYTES)


def check_cube_size(name: str, sizes: Mapping[str, int], variables: int = 1) -> None:
    """Refuse a cube of so many float64 `variables`, each with `sizes`, if padding makes it too large."""
    size = 8 * variables * math.prod(int(count) for count in sizes.values())
    if size > MAX_CUBE_BYTES:
        shape = " x ".join(f"{count:,} {dim}" for dim, count in sizes.items())
        raise GaitError(
            f"{name}: the padded cube ({shape}) would take {_megabytes(size, MAX_CUBE_BYTES)}. "
            f"{_SPLIT} Files are joined without their padding."
        )


def _megabytes(size: int, limit: int) -> str:
    return f"{size // 10**6:,} MB; the limit is {limit // 10**6:,} MB"
