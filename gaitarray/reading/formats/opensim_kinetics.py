"""The joint moments of OpenSim's inverse dynamics, and the files of forces that only look like angles."""

import re
from collections.abc import Mapping

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.cube import SIDES
from gaitarray.core.errors import GaitError
from gaitarray.core.records import Note
from gaitarray.prepare.model_outputs import NEEDS_MASS, per_kilogram
from gaitarray.prepare.planes import NM, peak
from gaitarray.prepare.trial import LEG, Channel, Recording
from gaitarray.reading.options import ReadOptions

_OTHER_TITLES = re.compile(
    r"(actuator|muscle|tendon|generalized)? ?(speeds|accelerations|forces|powers|moments|torques)"
    r"|controls|position ?errors|static optimization|inverse dynamics.*"
)
_MOST_DEGREES = {"hip_adduction": 45, "ankle_angle": 75}


def check_angles(name: str, title: str, columns: Mapping[str, Array], is_doubtful: bool) -> None:
    """Refuse forces and speeds, which OpenSim's tools write under the coordinates' own names.

    If the header's units cannot be right, `is_doubtful`, the values must at least be possible in degrees.
    """
    impossible = any(peak(x) > _MOST_DEGREES.get(key[:-2], np.inf) for key, x in columns.items())
    if found := _OTHER_TITLES.fullmatch(title):
        cause = f"its title says {found[2] or 'so'}"
    elif is_doubtful and impossible:
        cause = "no hip or ankle moves so far, in degrees or radians"
    else:
        return
    raise GaitError(f"{name}: its columns are not angles; {cause}. Read the file of inverse kinematics.")


def add_moments(
    recording: Recording, forces: Mapping[Channel, Array], name: str, options: ReadOptions
) -> None:
    """Add generalised `forces`, keyed by their coordinates' channels, as moments.

    Each acts along its coordinate, and Plug-in Gait counts the load that it resists, hence the minus.
    """
    moments = {(key[0].replace("angle", "moment"), *key[1:]): -x for key, x in forces.items()}
    notes: list[Note] = []
    if not (converted := per_kilogram(moments, NM, options.mass_of(), notes)):
        raise GaitError(f"{name} holds moments in N m, and no body mass. {NEEDS_MASS}")
    recording.outputs |= converted
    recording.notes += notes
    flexion = options.knee_flexion or recording.attrs.get("knee_flexion") or _knee_flexion(moments)
    recording.attrs["knee_flexion"] = flexion
    if flexion == "negative":
        recording.outputs = with_knee_moments_reversed(recording.outputs)


def with_knee_moments_reversed(outputs: Mapping[Channel, Array]) -> dict[Channel, Array]:
    """The outputs of a model whose knee flexes the other way."""
    return {key: -x if key[::2] == ("moment", "knee") else x for key, x in outputs.items()}


def _knee_flexion(moments: Mapping[Channel, Array]) -> str:
    """In swing, the hip's extensors and the knee's flexors brake the leg together."""
    agreement = 0.0
    for side in SIDES:
        hip, knee, ankle = (moments.get(("moment", side, joint)) for joint in LEG)
        if hip is not None and knee is not None and ankle is not None:
            agreement += np.nansum((hip * knee)[np.abs(ankle) < 0.03 * peak(ankle)])
    return "positive" if agreement < 0 else "negative"
