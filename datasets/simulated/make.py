"""Write the simulated sample files beside this script. Nobody was recorded for them."""

from pathlib import Path

import ezc3d
import numpy as np
import xarray as xr

import gaitarray as ga

RATE = 50
LEG = ["hip", "knee", "ankle"]
PLANES = ["angle", "angle_frontal", "angle_transverse"]


def write_tables(folder: Path) -> None:
    """Two subjects in a long table, and six in a wide one."""
    cube = ga.datasets.simulate(n_subjects=6, n_cycles=2)
    angle = cube.angle.sel(condition=["unbraced", "knee_brace"], joint=LEG).reset_coords(drop=True).round(1)
    long = angle.isel(subject=[0, 1], percent=slice(None, None, 2)).to_series().unstack("joint")[LEG]
    long.to_csv(folder / "simulated_long.csv", float_format="%g", lineterminator="\n")
    wide = angle.isel(cycle=0, drop=True).to_series().unstack("percent", sort=False)
    wide.rename(columns="{:g}".format).to_csv(folder / "simulated_wide.csv", lineterminator="\n")


class Walk:
    """One subject's consecutive strides on one clock, along the lab's X with Z up."""

    def __init__(self) -> None:
        cube = ga.datasets.simulate(n_subjects=1, n_cycles=6).sel(condition="unbraced").squeeze()
        self.sides = {side: cube.sel(side=side) for side in ("left", "right")}
        self.first = int(RATE * (cube.start_time.sel(side="left")[1] - 0.3))
        self.time = (self.first + np.arange(4 * RATE)) / RATE
        self.speed = float(cube.stride_velocity.mean())

    def _continuous(self, side: str, curves: xr.DataArray) -> np.ndarray:
        cube = self.sides[side]
        clock = (cube.start_time + cube.stride_time * cube.percent / 100).values[:, :-1]
        return np.interp(self.time, clock.ravel(), curves.values[:, :-1].ravel())

    def angle(self, side: str, joint: str, plane: str = "angle") -> np.ndarray:
        """A joint's angle in degrees."""
        return self._continuous(side, self.sides[side][plane].sel(joint=joint))

    def markers(self) -> dict[str, np.ndarray]:
        """Joint centres, heels and toes in millimetres."""
        markers = {}
        for side, cube in self.sides.items():
            at, outward = {}, 1 if side == "left" else -1
            for joint in (*LEG, "foot"):
                forward, up, lateral = (
                    self._continuous(side, x) for x in cube.position.sel(joint=joint).transpose("axis", ...)
                )
                at[joint] = np.c_[
                    forward + self.speed * self.time, np.full_like(up, outward * lateral.mean()), up
                ]
            heel = at["ankle"] - 0.4 * (at["foot"] - at["ankle"])
            points = zip(("HJC", "KJC", "AJC", "TOE", "HEE"), (*at.values(), heel), strict=True)
            markers |= {side[0].upper() + name: 1000 * point for name, point in points}
        return markers

    def events(self) -> list[tuple[float, str, str]]:
        """The time, context and label of each event within the recording."""
        events = []
        for side, cube in self.sides.items():
            offs = cube.start_time + cube.stride_time * cube.toe_off / 100
            for label, times in (("Foot Strike", cube.start_time), ("Foot Off", offs)):
                inside = (time for time in times.values.tolist() if self.time[0] < time < self.time[-1])
                events += [(round(time, 3), side.title(), label) for time in inside]
        return sorted(events)

    def outputs(self) -> dict[str, np.ndarray]:
        """Angles under Plug-in Gait's names."""
        return {
            f"{side[0].upper()}{joint.title()}Angles": np.array(
                [self.angle(side, joint, x) for x in PLANES]
            ).T
            for side in self.sides
            for joint in LEG
        }


def write_c3d(path: Path, walk: Walk) -> None:
    """Markers, model outputs and events."""
    points = walk.markers() | walk.outputs()
    file = ezc3d.c3d()
    file["header"]["points"]["first_frame"] = walk.first
    for name, value in (("RATE", [RATE]), ("LABELS", list(points)), ("UNITS", ["mm"])):
        file["parameters"]["POINT"][name]["value"] = value
    file.add_parameter("POINT", "ANGLES", list(walk.outputs()))
    file["data"]["points"] = np.stack(list(points.values())).round(2).transpose(2, 0, 1)
    for time, context, label in walk.events():
        file.add_event([0, time], context, label)
    file.write(str(path))


def write_nexus(path: Path, walk: Walk) -> None:
    """Events and model outputs, as Vicon Nexus exports them."""
    outputs = walk.outputs()
    rows = [["Events"], [RATE], ["Subject", "Context", "Name", "Time (s)", "Description"]]
    rows += [["Simulated", context, label, time, ""] for time, context, label in walk.events()]
    rows += [
        [],
        ["Model Outputs"],
        [RATE],
        ["", "", *(c for n in outputs for c in (f"Simulated:{n}", "", ""))],
    ]
    rows += [["Frame", "Sub Frame", *"XYZ" * len(outputs)], ["", "", *["deg"] * 3 * len(outputs)]]
    frames = enumerate(np.hstack(list(outputs.values())).round(2) + 0, walk.first + 1)
    _write(path, rows + [[frame, 0, *values] for frame, values in frames], ",")


def write_trc(path: Path, walk: Walk) -> None:
    """Markers with Y up, as OpenSim has them."""
    markers = {name: point[:, [0, 2, 1]] * [1, 1, -1] for name, point in walk.markers().items()}
    rows = [["PathFileType", 4, "(X/Y/Z)", path.name]]
    rows += [["DataRate", "CameraRate", "NumFrames", "NumMarkers", "Units"]]
    rows += [[RATE, RATE, len(walk.time), len(markers), "mm"]]
    rows += [["Frame#", "Time", *(cell for name in markers for cell in (name, "", ""))]]
    rows += [["", "", *(f"{axis}{n + 1}" for n in range(len(markers)) for axis in "XYZ")], []]
    frames = np.c_[np.arange(len(walk.time)) + 1, walk.time, np.hstack(list(markers.values())).round(1)]
    _write(path, rows + frames.tolist(), "\t")


def write_mot(path: Path, walk: Walk) -> None:
    """Inverse kinematics in the signs of gait2392, whose knee is negative in flexion."""
    columns = {"pelvis_tilt": -walk.angle("left", "pelvis")}
    for side in walk.sides:
        for name, joint, sign in zip(
            ("hip_flexion", "knee_angle", "ankle_angle"), LEG, (1, -1, 1), strict=True
        ):
            columns[f"{name}_{side[0]}"] = sign * walk.angle(side, joint)
    header = ["Simulated coordinates", "version=1", f"nRows={len(walk.time)}", f"nColumns={len(columns) + 1}"]
    rows = [[line] for line in (*header, "inDegrees=yes", "endheader")] + [["time", *columns]]
    _write(path, rows + np.column_stack([walk.time, *columns.values()]).round(2).tolist(), "\t")


def _write(path: Path, rows: list, separator: str) -> None:
    lines = (separator.join(cell if isinstance(cell, str) else f"{cell:g}" for cell in row) for row in rows)
    path.write_text("".join(line + "\n" for line in lines), newline="\n")


def main(folder: Path) -> None:
    """Write all the files."""
    walk = Walk()
    write_tables(folder)
    write_c3d(folder / "simulated_walk.c3d", walk)
    write_nexus(folder / "simulated_nexus.csv", walk)
    write_trc(folder / "simulated_opensim.trc", walk)
    write_mot(folder / "simulated_opensim_ik.mot", walk)


if __name__ == "__main__":
    main(Path(__file__).parent)
