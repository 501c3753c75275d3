"""A study as an archive stores it, with nothing that tells of the machine."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from gaitarray.reading.sources.finding import common_root
from gaitarray.reading.study_file import Study


def without_machine(study: Study) -> Study:
    """The study with relative paths, and with no output folder or scheduler.

    Paths start where the sources were named from; or, if one leads out of there, just above the sources.
    A file that lies elsewhere keeps only its name.
    """
    paths = [study.path_of(source) for source in study.sources]
    typed = [Path(os.path.normpath(source.path)) for source in study.sources]
    stays_inside = not any(path.anchor or path.parts[:1] in (("..",), ("~",)) for path in typed)
    root = study.folder if stays_inside else common_root([path.parent for path in paths])

    def relative(path: Any) -> Any:
        if not isinstance(path, Path):
            return path
        return path.relative_to(root) if root and path.is_relative_to(root) else Path(path.name)

    sources = (
        replace(one, path=relative(path).as_posix()) for one, path in zip(study.sources, paths, strict=True)
    )
    return replace(
        study,
        sources=tuple(sources),
        folder=Path(),
        subjects=tuple(map(relative, study.subjects)),
        norm=relative(study.norm),
        output=None,
        scheduler=None,
    )
