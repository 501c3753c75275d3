"""A simulated walker whose events, step sizes and forces are known exactly."""

import numpy as np

from gaitarray.prepare.trial import Event, Plate, Recording, build_trial

STRIDE_TIME, STRIDE_LENGTH, WIDTH, STANCE, WEIGHT = 1.1, 1.2, 0.14, 0.62, 700.0
SPEED = STRIDE_LENGTH / STRIDE_TIME
FIRST_STRIKE = {"left": 0.3, "right": 0.3 + STRIDE_TIME / 2}


def recording(seconds=6.0, treadmill=False, plates=False, rate=100):
    """Walking along x with z up. Each foot rests flat through its stance, and has a plate of its own."""
    time = np.arange(round(seconds * rate)) / rate
    belt = SPEED * time * treadmill
    walk = Recording(time)
    for (side, first), leftward in zip(FIRST_STRIKE.items(), (1, -1), strict=True):
        count, phase = np.divmod((time - first) / STRIDE_TIME, 1)
        swing = np.clip((phase - STANCE) / (1 - STANCE), 0, 1)
        forward = SPEED * first + 0.28 + STRIDE_LENGTH * (count + np.sin(np.pi / 2 * swing) ** 2) - belt
        heel = _stack(forward, leftward * WIDTH / 2, 0.04 + 0.05 * np.sin(np.pi * swing) ** 2)
        hip = _stack(SPEED * time - belt, leftward * WIDTH / 2, 0.85)
        ankle = heel + np.array([0.05, 0, 0.04])
        points = {
            "HEE": heel,
            "TOE": heel + np.array([0.2, 0, 0]),
            "ANK": ankle,
            "KNE": _knee(hip, ankle),
            "HJC": hip,
            "ASI": hip + np.array([0.05, leftward * 0.05, 0.08]),
            "PSI": hip + np.array([-0.1, -leftward * 0.03, 0.08 + 0.15 * np.tan(np.radians(10))]),
        }
        walk.markers |= {side[0].upper() + name: values for name, values in points.items()}
        for kind, delay in (("strike", 0), ("off", STANCE)):
            times = first + STRIDE_TIME * (np.arange(-1, seconds) + delay)
            walk.events += [Event(one, side, kind) for one in times if 0 < one < time[-1]]
        if plates:
            stance = np.minimum(phase / STANCE, 1)
            load = WEIGHT * np.minimum(8 * np.sin(np.pi * stance), 1)
            walk.plates.append(
                Plate(_stack(-0.2 * load * np.cos(np.pi * stance), -0.05 * leftward * load, load))
            )
    return walk


def trial(**options):
    return build_trial(recording(**options))


def without_events(trial):
    return trial.isel(event=slice(0, 0))


def _stack(*components):
    return np.stack(np.broadcast_arrays(*components), axis=-1)


def _knee(hip, ankle, segment=0.46):
    """Thigh and shank are equally long, and the knee points forward."""
    leg = ankle - hip
    length = np.linalg.norm(leg, axis=1, keepdims=True)
    return hip + leg / 2 + np.cross(leg / length, [0, 1, 0]) * np.sqrt(segment**2 - length**2 / 4)
