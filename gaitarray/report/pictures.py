"""Figures as images inside the page. An image runs no script."""

import base64
from collections.abc import Callable

from gaitarray.plot.drawing.elements import Drawing
from gaitarray.plot.drawing.svg import as_svg
from gaitarray.plot.facets import Figure, sketch
from gaitarray.report.blocks import Picture

_PIXELS = 1.15 * 96 / 72  # to a point, so that a figure's 8-point text is as easy to read as the captions


def picture(
    caption: str, reading: str, plot: Callable[..., Figure], *args: object, **kwargs: object
) -> Picture:
    """The figure that one of the plots makes of these arguments."""
    return picture_of(caption, reading, lambda: sketch(plot, *args, **kwargs))


def picture_of(caption: str, reading: str, draw: Callable[[], Drawing]) -> Picture:
    """A drawing that the data does not allow costs the page that figure alone, and says why."""
    try:
        drawing = draw()
        image = as_svg(drawing).encode(errors="replace")
    except (ValueError, KeyError) as error:
        return Picture(caption, problem=str(error))
    source = f"data:image/svg+xml;base64,{base64.b64encode(image).decode()}"
    return Picture(caption, reading, source, round(drawing.width * _PIXELS), round(drawing.height * _PIXELS))
