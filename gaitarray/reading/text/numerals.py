"""Cells to numbers."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

_MISSING = frozenset(
    {"", ".", "-", "--", "–", "—", "?", "na", "n/a", "n.a.", "nan", "-nan", "null", "none", "<na>", "\\n"}
    | {"#n/a", "#nv", "#value!", "#div/0!", "#num!", "#null!", "missing", "-nan(ind)", "-1.#ind", "1.#qnan"}
)

_OTHER = {".": ",", ",": "."}
_FRACTION = re.compile(r"[-+−]?\d*([.,])\d+([eE][-+]?\d+)?")
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{other} '’\xa0\u202f]\d{{3}})+(\{mark}\d*)?")
    for mark, other in _OTHER.items()
}
_EITHER = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")


def is_missing(cell: str) -> bool:
    """Whether a cell is empty or holds one of the usual marks for no value."""
    return cell.strip().lower() in _MISSING


def number(cell: str, decimal: str = ".", grouped: bool = False) -> float | None:
    """A cell's finite value, NaN if it is missing, None if it is no number.

    ``1,234`` could have a decimal comma, so a lone thousands mark of that kind needs `grouped`.
    """
    cell = cell.strip().replace("−", "-")
    cell = cell[:-1].rstrip() if cell.endswith("%") and len(cell) > 1 else cell
    if cell.lower() in _MISSING:
        return math.nan
    if _GROUPED[decimal].fullmatch(cell) and (grouped or not _EITHER.fullmatch(cell)):
        cell = re.sub(rf"[^-+\d{decimal}]", "", cell)
    if "_" in cell or _OTHER[decimal] in cell:
        return None
    try:
        value = float(cell.replace(",", "."))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def any_number(cell: str) -> float | None:
    """A cell's value under either decimal mark, for names and codes; None if it has none."""
    value = number(cell, "," if "," in cell else ".")
    return None if value is None or math.isnan(value) else value


def is_number(cell: str) -> bool:
    """Whether a cell holds a number, under either decimal mark."""
    return any_number(cell) is not None


def numbers(cells: Sequence[str], decimal: str = ".", grouped: bool = False) -> np.ndarray:
    """The cells' values: NaN where one is missing, infinity where one is no number."""
    joined = "\n".join(cells)
    if "_" not in joined and _OTHER[decimal] not in joined:
        plain = cells if decimal == "." else [cell.replace(",", ".") for cell in cells]
        plain = [cell or "nan" for cell in plain] if "" in plain else plain
        try:
            return np.fromiter(map(float, plain), float, len(plain))
        except ValueError:
            pass
    known = {cell: number(cell, decimal, grouped) for cell in set(cells)}
    return np.array([math.inf if known[cell] is None else known[cell] for cell in cells], dtype=float)


def decimal_mark(rows: Iterable[Sequence[str]], enough: int = 300) -> str | None:
    """The mark that most fractions use; None if every comma could as well separate thousands."""
    votes = {".": 0, ",": 0}
    doubtful = 0
    for row in rows:
        for cell in row:
            if found := _FRACTION.fullmatch(cell):
                if found[1] == "," and _EITHER.fullmatch(cell):
                    doubtful += 1
                else:
                    votes[found[1]] += 1
        if max(votes.values()) >= enough:
            break
    if votes[","] and votes[","] + doubtful > votes["."]:
        return ","
    return None if doubtful > votes["."] else "."
