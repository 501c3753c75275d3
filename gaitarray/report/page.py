"""Gather the report's parts, and fill the template with them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import jinja2
import xarray as xr

from gaitarray.archive.atomic import check_writable, replacing, writing
from gaitarray.archive.handles import LIBRARY_LOCK
from gaitarray.core.forking import side_by_side
from gaitarray.report import methods, quality, words
from gaitarray.report.blocks import Block, Finding, Picture, Section, headline_of
from gaitarray.report.contents import Contents
from gaitarray.report.drawn import MOST_DRAWN, drawn_places
from gaitarray.report.sections import sections_of
from gaitarray.report.subjects import choose, view


@dataclass(frozen=True)
class _Chapter:
    """A section, worked out for one archive."""

    anchor: str
    title: str
    findings: list[Finding]
    blocks: list[Block]


def write_report(archive: xr.DataTree, path: Path, subjects: Sequence[str] = ()) -> None:
    """Write an archive's report as one HTML file. `subjects` get a view, besides the most deviant."""
    check_writable(path)
    page = _render(Contents(archive), subjects)
    with replacing(path) as file, writing(path):
        file.write_text(page, encoding="utf-8", errors="replace")


def _render(contents: Contents, asked: Sequence[str]) -> str:
    places, choice = choose(contents, asked)
    sections = sections_of(contents)
    jobs: list = [partial(_chapter, contents, number, one) for number, one in enumerate(sections, 1)]
    parts: list = side_by_side(jobs + [partial(view, contents, place) for place in places], LIBRARY_LOCK)
    chapters, views = parts[: len(sections)], parts[len(sections) :]
    paragraph = methods.paragraph(contents, sections)
    large = contents.size("subject") > MOST_DRAWN
    return _template().render(
        contents=contents,
        extent=quality.extent(contents),
        tally=quality.tally(contents),
        quality=_filled(quality.quality_tables(contents)),
        n_drawn=len(drawn_places(contents.cube)) if large else 0,
        opening=[block for one in sections for block in one.opening(contents)],
        headline=headline_of(contents, sections),
        chapters=[chapter for chapter in chapters if chapter.blocks or chapter.findings],
        not_analysed=quality.not_analysed(contents, sections),
        choice=choice,
        views=[one for one in views if _filled(one.blocks)],
        paragraph=paragraph,
        references=methods.cited_in(paragraph),
        options=methods.options_table(contents),
    )


def _chapter(contents: Contents, number: int, section: Section) -> _Chapter:
    findings, blocks = list(section.findings(contents)), _filled(section.blocks(contents))
    return _Chapter(f"analysis-{number}", section.title, findings, blocks)


def _filled(blocks: Iterable[Block]) -> list[Block]:
    return [block for block in blocks if isinstance(block, Picture) or block.rows]


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["count"] = words.count
    environment.tests["picture"] = lambda block: isinstance(block, Picture)
    return environment.get_template("report.html")
