"""Figures as images inside the page. An image runs no script, and shares no ids with its neighbours."""

import base64
import io
import re
import warnings
from collections.abc import Callable

import matplotlib
from matplotlib.figure import Figure

from gaitarray.study.report.blocks import Picture

_MOST_VECTOR_BYTES = 220_000  # a busier figure is smaller as pixels
_DPI = 150
_CSS_DPI = 96 * 1.15  # so that a figure's 8-point text is as easy to read as the captions
_SVG = {"svg.fonttype": "none", "svg.hashsalt": "gaitarray", "savefig.bbox": "standard"}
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
        kind, image = "svg+xml", _vector(figure)
        if len(image) > _MOST_VECTOR_BYTES:
            kind, image = "png", _saved(figure, format="png", dpi=_DPI, metadata={"Software": None})
    width, height = (round(inches * _CSS_DPI) for inches in figure.get_size_inches())
    source = f"data:image/{kind};base64,{base64.b64encode(image).decode()}"
    return Picture(caption, reading, source, width, height)


def _vector(figure: Figure) -> bytes:
    """SVG to a hundredth of a point, which halves its size."""
    image = _saved(figure, format="svg", metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"]))
    image = _PATH.sub(lambda path: _SPARE_DIGITS.sub(b"", path[0]).replace(b" \nL ", b" "), image)
    return _FONTS.sub(b"font-family: Helvetica, Arial, sans-serif", image)


def _saved(figure: Figure, **options: object) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, **options)  # type: ignore[arg-type]
    return buffer.getvalue()
