"""How well linear fit parameters tell patients from controls: python -m benchmarks.discrimination

GAITARRAY_TEST_DATA names the folder of real recordings.
"""

import os
from pathlib import Path

import xarray as xr

import gaitarray as ga
from tests.recordings import load_patients

JOINTS = ["hip", "knee", "ankle"]
PARAMETERS = ["a1", "a0", "r2"]


def fitted(data: Path) -> xr.Dataset:
    """Each side's fit to the controls' mean curve, which for a control leaves their own curves out."""
    angle = load_patients(data).angle.sel(joint=JOINTS)
    is_control = angle.group == "control"
    own = angle.mean("side").where(is_control, 0)
    reference = (own.sum("subject") - own) / (is_control.sum() - is_control)
    person = [name.partition("_o")[0] for name in angle.subject.values]  # SUB01_on and SUB01_off
    return ga.linear_fit(angle, reference)[PARAMETERS].assign_coords(person=("subject", person))


def validate(fit: xr.Dataset, group: str, joints: list[str]) -> xr.Dataset:
    """Classify each session by the mean of its sides; a person's sessions are left out together."""
    features = fit.sel(subject=fit.group.isin(["control", group]), joint=joints).mean("side")
    return ga.discriminate(features, "group", across="joint", person="person")


def main() -> None:
    fit = fitted(Path(os.environ["GAITARRAY_TEST_DATA"]))
    print("| patients | joints | persons | sensitivity | specificity | Wilks's lambda | p |")
    print("| --- " * 7 + "|")
    for group in ("amputee", "parkinson"):
        for joints in [JOINTS, *([joint] for joint in JOINTS)]:
            result = validate(fit, group, joints)
            print(
                f"| {group} | {', '.join(joints)} | {result.n:d} | {result.sensitivity:.1%} "
                f"| {result.specificity:.1%} | {result.wilks_lambda:.3f} | {result.p_value:.0e} |"
            )


if __name__ == "__main__":
    main()
