"""`read_trial`: one continuous recording, whatever its format."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path

import xarray as xr

from gaitarray.core.errors import GaitError
from gaitarray.prepare.trial import build_trial, unpack
from gaitarray.reading.formats.registry import read_file
from gaitarray.reading.options import ReadOptions
from gaitarray.reading.sources import companions
from gaitarray.reading.sources.finding import absolute, as_paths


def read_trial(
    path: str | PathLike[str] | Sequence[str | PathLike[str]],
    *,
    person: str | int | None = None,
    knee_flexion: str | None = None,
    units: Mapping[str, str] | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    mass: float | None = None,
    muscles: Mapping[str, str] | None = None,
) -> xr.Dataset:
    """Read one continuous recording: C3D, Vicon Nexus CSV, Qualisys TSV, .trc, .mot, .sto, .zoo or .mat.

    Parameters
    ----------
    path : str, path or list of them
        The file; its content says which format it has. A list holds one trial's files, such as
        OpenSim's markers, inverse kinematics and forces, which are merged on one clock.
    person, knee_flexion, units, encoding, separator, decimal, mass, muscles : optional
        As in `read`.

    Returns
    -------
    xarray.Dataset
        On `time`, in seconds on the file's clock, whichever the file has of `marker_position` (m),
        the three planes of `angle` and `moment`, and `power`; `plate_force` and `plate_cop` on
        `force_time`; `emg_signal`, as recorded, on `emg_time`; `event_time` with its coordinates
        `event_side` and `event_kind`; and the coordinates `mass`, `height`, `leg_length` and `age`.
        Gaps are NaN.

    Examples
    --------
    >>> import gaitarray as ga
    >>> from gaitarray.datasets.catalogue import CATALOGUE
    >>> trial = ga.read_trial(CATALOGUE / "simulated" / "simulated_walk.c3d")
    >>> trial.event_kind.values[:2].tolist()
    ['strike', 'off']
    """
    if isinstance(mass, Mapping):
        raise GaitError("mass must be one body mass in kg here, as a trial names no subject.")
    options = ReadOptions(
        units=units or {},
        encoding=encoding,
        separator=separator,
        decimal=decimal,
        person=person,
        mass=mass,
        muscles=muscles,
        knee_flexion=knee_flexion,
    )
    return one_trial([_trial(absolute(one), options) for one in as_paths(path, "path")])


def one_trial(trials: Sequence[xr.Dataset]) -> xr.Dataset:
    """Merge the parts of a trial."""
    return trials[0] if len(trials) == 1 else build_trial(companions.merge(list(map(unpack, trials))))


def _trial(path: Path, options: ReadOptions) -> xr.Dataset:
    format, data = read_file(path, options)
    if "time" not in data.dims:
        raise GaitError(f"{path.name} ({format}) holds cycles, not a continuous recording. Use read for it.")
    return data
