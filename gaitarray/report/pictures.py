"""Figures as images inside the page. An image runs no script, and shares no ids with its neighbours."""

import base64
import io
import re
import warnings
from collections.abc import Callable

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import TICKDOWN, TICKLEFT
from matplotlib.ticker import MaxNLocator, NullLocator

from gaitarray.report.blocks import Picture

_MOST_VECTOR_POINTS = 12_000  # a busier figure is smaller as pixels
_DPI = 150
_CSS_DPI = 96 * 1.15  # so that a figure's 8-point text is as easy to read as the captions
_SVG = {"svg.fonttype": "none", "svg.hashsalt": "gaitarray", "savefig.bbox": "standard"}
_SVG |= dict.fromkeys(["patch.facecolor", "lines.color"], "#1f77b4")  # as by default, but no look-up
_PATH = re.compile(rb' d="M [-\d\s.MLCQz]*"')
_SPARE_DIGITS = re.compile(rb"(?<=\.\d\d)\d+")
_FONTS = re.compile(rb"font-family: [^;\"]*")


def picture(caption: str, reading: str, draw: Callable[[], Figure]) -> Picture:
    """Draw a figure. One that the data does not allow costs the page that figure alone, and says why."""
    with warnings.catch_warnings(), matplotlib.rc_context(_SVG):  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser sets the text
        try:
            figure = draw()
        except (ValueError, KeyError) as error:
            return Picture(caption, problem=str(error))
        for ax in figure.axes:
            _lighten_ticks(ax)
        if _points(figure) <= _MOST_VECTOR_POINTS:
            kind, image = "svg+xml", _vector(figure)
        else:
            kind, image = "png", _saved(figure, format="png", dpi=_DPI, metadata={"Software": None})
    width, height = (round(inches * _CSS_DPI) for inches in figure.get_size_inches())
    source = f"data:image/{kind};base64,{base64.b64encode(image).decode()}"
    return Picture(caption, reading, source, width, height)


def _lighten_ticks(ax: Axes) -> None:
    """Draw ticks as one line's markers and plain labels. As Matplotlib's own artists they are slow."""
    for axis, label, marker in (ax.xaxis, "labelbottom", TICKDOWN), (ax.yaxis, "labelleft", TICKLEFT):
        look, name = axis.get_tick_params(), axis.axis_name  # type: ignore[attr-defined]
        labelled = look.get(label, True)
        if labelled and not (
            ax.axison and isinstance(axis.get_major_locator(), MaxNLocator) and "pad" in look
        ):
            continue
        low, high = sorted(axis.get_view_interval())
        slack = 1e-10 * (high - low)
        at = [tick for tick in axis.get_majorticklocs() if low - slack <= tick <= high + slack]
        texts = axis.get_major_formatter().format_ticks(at) if labelled else []
        axis.set_major_locator(NullLocator())
        x, y = (at, [0] * len(at)) if axis is ax.xaxis else ([0] * len(at), at)
        marks = Line2D(x, y, ls="", ms=look["length"], mew=look["width"], color=look["color"])
        ax.add_artist(marks).set(
            marker=marker, transform=getattr(ax, f"get_{name}axis_transform")(), clip_on=False
        )
        beside, va, ha = getattr(ax, f"get_{name}axis_text1_transform")(look["length"] + look["pad"])
        for across, up, text in zip(x, y, texts, strict=False):
            ax.text(across, up, text, transform=beside, va=va, ha=ha, size=look["labelsize"])


def _points(figure: Figure) -> int:
    paths = [path for ax in figure.axes for many in ax.collections for path in many.get_paths()]
    return sum(map(len, paths + [line.get_path() for ax in figure.axes for line in ax.lines]))


def _vector(figure: Figure) -> bytes:
    """SVG to a hundredth of a point, which halves its size."""
    image = _saved(figure, format="svg", metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"]))
    image = _PATH.sub(lambda path: _SPARE_DIGITS.sub(b"", path[0]).replace(b" \nL ", b" "), image)
    return _FONTS.sub(b"font-family: Helvetica, Arial, sans-serif", image)


def _saved(figure: Figure, **options: object) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, **options)  # type: ignore[arg-type]
    return buffer.getvalue()
