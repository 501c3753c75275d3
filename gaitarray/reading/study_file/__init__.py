"""The study, and the TOML file that holds one."""

from gaitarray.reading.study_file.arguments import study_from_sources, study_of_cube
from gaitarray.reading.study_file.study import Source, Study, in_folder
from gaitarray.reading.study_file.text import is_study_file, load_study, study_text

__all__ = [
    "Source",
    "Study",
    "in_folder",
    "is_study_file",
    "load_study",
    "study_from_sources",
    "study_of_cube",
    "study_text",
]
