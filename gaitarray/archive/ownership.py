"""Which files gaitarray wrote. Their content tells, so a folder that was copied or is old still counts."""

import codecs
import csv
from pathlib import Path

ARCHIVE, TABLES, REPORT, INDEX = "results.nc", "tables", "report.html", "index.csv"
PATIENT = "simulated-patient.html"  # the demo's second page
PAGES = (REPORT, PATIENT)  # every page that a run may write
WORK_PREFIX = ".gaitarray-"  # the lock and the folders of a run under way
INDEX_COLUMNS = ("table", "rows", "columns", "note")

_PAGE_MARKS = (
    b'<meta name="generator" content="gaitarray',
    b'img-src data:; style-src \'unsafe-inline\'">\n<link rel="icon" href="data:,">',  # 0.1.0's pages
)
_HEAD_BYTES = 1000

Rows = list[list[str]]


def own_files(folder: Path) -> list[Path]:
    """The files of a run in `folder`."""
    archive = [folder / ARCHIVE] if is_own_archive(folder / ARCHIVE) else []
    return [*archive, *own_tables(folder / TABLES), *filter(is_own_page, (folder / name for name in PAGES))]


def is_own_archive(path: Path) -> bool:
    """Whether `analyze` or `save_archive` wrote a file."""
    return {"format_version", "gaitarray_version"} <= root_attributes(path)


def root_attributes(path: Path) -> set[str]:
    """The names of a NetCDF4 file's own attributes; none for any other file."""
    return _names_in(path, "/")[0]


def is_own_page(path: Path) -> bool:
    """Whether a file is a report."""
    head = _head(path).replace(b"\r\n", b"\n")
    return any(mark in head for mark in _PAGE_MARKS)


def own_tables(folder: Path) -> list[Path]:
    """Our index, and the tables that still have the rows and columns that it gives them."""
    listed = listed_tables(folder)
    if listed is None:
        return _of_broken_run(folder)
    return [
        folder / INDEX,
        *(folder / name for name, entry in listed.items() if _fits(folder / name, *entry)),
    ]


def listed_tables(folder: Path) -> dict[str, tuple[str, str]] | None:
    """The count of rows and the value columns of each table in our index. None without such an index."""
    index = _rows(folder / INDEX)
    if index[:1] != [list(INDEX_COLUMNS)]:
        return None
    entries = (row for row in index[1:] if len(row) == len(INDEX_COLUMNS))
    return {name: (rows, columns) for name, rows, columns, _ in entries if rows and name == Path(name).name}


def _fits(table: Path, count: str, columns: str) -> bool:
    header, *body = _rows(table) or [[]]
    return bool(header) and str(len(body)) == count and set(columns.split()) <= set(" ".join(header).split())


def _of_broken_run(folder: Path) -> list[Path]:
    """0.1.0 wrote its archive, then quality.csv, and the index last. So an interrupted run of it has none."""
    if not _head(folder / "quality.csv").startswith(codecs.BOM_UTF8 + b"kind,reason,file,"):
        return []
    names = ("quality.", "inputs.", *_names_in(folder.parent / ARCHIVE, "results")[1])
    ours = (path for path in sorted(folder.glob("*.csv")) if path.name.startswith(names))
    return [path for path in ours if _head(path).startswith(codecs.BOM_UTF8)] if names[2:] else []


def _names_in(path: Path, group: str) -> tuple[set[str], set[str]]:
    """A group's attributes and members."""
    if not _head(path).startswith(b"\x89HDF"):
        return set(), set()
    import h5py

    from gaitarray.archive.handles import LIBRARY_LOCK

    try:
        with LIBRARY_LOCK, h5py.File(path) as file:
            return set(file[group].attrs), set(file[group])
    except (OSError, KeyError, RuntimeError):
        return set(), set()


def _rows(table: Path) -> Rows:
    if not _head(table).startswith(codecs.BOM_UTF8):
        return []
    try:
        with table.open(encoding="utf-8-sig", newline="") as file:
            return list(csv.reader(file))
    except (OSError, ValueError, csv.Error):
        return []


def _head(path: Path) -> bytes:
    try:
        if not path.is_file():  # opening a pipe would wait for ever
            return b""
        with path.open("rb") as file:
            return file.read(_HEAD_BYTES)
    except (OSError, ValueError):
        return b""
