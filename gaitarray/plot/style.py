"""Colours, dashes and type sizes, given to each artist so that Matplotlib's settings stay as they are."""

from typing import Any, NamedTuple

INK = "#222222"
MUTED = "#666666"
NORM = "#d9d9d9"
FAINT = "#ececec"
ABOVE = "#e69f00"
BELOW = "#5e3c99"

SIZE = 8
SMALL = 7

_SIDE_COLORS = {"left": "#c8242b", "right": "#1f5fb4"}
_COLORS = (INK, "#d98200", "#00916a", "#8d55b5", "#8c613c", "#3aa0c9", "#cc79a7", "#7f8c1f")
_DASHES = (
    (),
    (4, 1.6),
    (1, 1.3),
    (5, 1.3, 1, 1.3),
    (8, 2),
    (4, 1.2, 1, 1.2, 1, 1.2),
    (2, 2.5),
    (8, 1.5, 3, 1.5),
)
_MARKERS = "os^DvPX*"


class Style(NamedTuple):
    """How one series looks. Its dashes and its marker tell it apart without colour."""

    label: str
    color: str
    dashes: tuple[float, ...]
    marker: str

    @property
    def line(self) -> dict[str, Any]:
        """Keywords for a main line."""
        return {"color": self.color, "dashes": self.dashes, "linewidth": 1.4}

    @property
    def dot(self) -> dict[str, Any]:
        """Keywords for a main marker."""
        return {"color": self.color, "marker": self.marker, "markersize": 4}

    def thin(self, width: float) -> dict[str, Any]:
        """Keywords for a lesser line."""
        return self.line | {"linewidth": width}

    def speck(self, size: float) -> dict[str, Any]:
        """Keywords for a lesser marker, which has no edge."""
        return self.dot | {"markersize": size, "markeredgewidth": 0}


def style_of(label: str, index: int = 0, side: str | None = None) -> Style:
    """The style of a figure's `index`-th series: left is red and right is blue, whatever the index."""
    color = _SIDE_COLORS.get(str(side), _COLORS[index % len(_COLORS)])
    return Style(label, color, _DASHES[index % len(_DASHES)], _MARKERS[index % len(_MARKERS)])
