"""How wide text is, without loading a font. Lengths are in points."""

import unicodedata
from bisect import bisect_right
from functools import cache
from itertools import accumulate

# Advances in DejaVu Sans, in ems. The other faces that a browser may choose are narrower.
_ADVANCES = {" \u00a0iIjJl.,:;'’|·/\\": 0.31, "frt()[]-!": 0.4, 'scz–°*`“”"': 0.52, "mwMW%…@+−±=<>": 0.92}


def text_width(text: str, size: float, bold: bool = False) -> float:
    """About as wide as one line is set."""
    return size * (1.15 if bold else 1) * sum(map(_advance, text))


def lines_of(text: str, width: float, size: float) -> list[str]:
    """Text broken at blanks, or anywhere in a word that is too wide by itself."""
    lines = []
    for line in text.splitlines():
        while len(line) > 1 and text_width(line, size) > width:
            fitting = max(1, bisect_right(list(accumulate(map(_advance, line))), width / size - 1e-9))
            cut = max(line.rfind(" ", 1, fitting + 1), 0) or fitting
            lines.append(line[:cut].rstrip(" ·"))
            line = line[cut:].lstrip(" ·")
        lines.append(line)
    return lines


def shortened(text: str, width: float, size: float, bold: bool = False) -> str:
    """Text cut to a width."""
    while len(text) > 2 and text_width(text, size, bold) > width:
        text = text[:-2].rstrip() + "…"
    return text


@cache
def _advance(letter: str) -> float:
    if unicodedata.east_asian_width(letter) in "WF":
        return 1.15
    usual = 0.72 if letter.isupper() else 0.635
    return next((advance for letters, advance in _ADVANCES.items() if letter in letters), usual)
