"""One simulated subject. Arrays run over (side, condition, cycle, percent) until the last step."""

from itertools import accumulate

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.cube import AXES, JOINTS, POINTS, SIDES
from gaitarray.datasets.templates import CHANNELS, CONDITIONS, HARMONICS, basis, coefficients

_Channels = dict[tuple[str, str], Array]

_PHASE = np.linspace(0, 1, POINTS)
_LEGS = (len(SIDES), len(CONDITIONS))
_STRIDE_TIME = np.array([1.06, 1.16, 1.10])
_TOE_OFF = np.array([[61.5, 64.5, 62.5], [61.5, 59.5, 60.5]])
_STEP_SHARE = np.array([0.5, 0.52, 0.505])  # of a left stride, before the right foot strikes
_FOOT_ROLL = 1.12  # a step is longer than the gap between the ankles


def simulate_subject(rng: np.random.Generator, n_cycles: int) -> dict[str, Array]:
    """One subject's variables, in the cube's order of dims."""
    leg, mass = rng.normal(0.88, 0.04), rng.normal(74, 8)
    strikes = _strike_times(rng, n_cycles + 2)
    stride_time = np.diff(strikes)
    toe_off = _TOE_OFF[..., None] + rng.normal(0, 0.9) + rng.normal(0, 0.6, stride_time.shape)
    channels = _curves(rng, n_cycles + 1)  # the extra cycle completes the last stride

    thigh = channels["angle", "hip"] - channels["angle", "pelvis"]
    shank = thigh - channels["angle", "knee"]
    channels["angle", "foot"] = shank + channels["angle", "ankle"]
    segments = [thigh, shank, channels["angle", "foot"] + 90]
    position = _forward_kinematics(channels, segments, leg)

    variables = {name: _by_joint(channels, name) for name in ("angle", "angle_frontal", "angle_transverse")}
    variables["moment"] = _by_joint(channels, "moment")
    velocity = np.gradient(np.radians(variables["angle"]), _PHASE, axis=-1) / stride_time[:, :, None, :, None]
    variables["power"] = -variables["moment"] * velocity  # extensor moments against flexion angles
    variables |= {"position": position, "segment_angle": np.stack(segments, axis=2)}
    variables = {name: values[:, :, :, :n_cycles] for name, values in variables.items()}

    per_cycle = _stride_parameters(strikes, toe_off, position[:, :, JOINTS.index("ankle")])
    per_cycle["force"] = 9.81 * mass * _ground_reaction(channels, toe_off)
    return variables | {name: values[:, :, :n_cycles] for name, values in per_cycle.items()}


def _strike_times(rng: np.random.Generator, count: int) -> Array:
    """A slowly wandering rhythm, with independent error in the timing of each strike."""
    shocks = rng.normal(0, 0.006, (len(CONDITIONS), count))
    wander = np.array(list(accumulate(shocks.T, lambda last, shock: 0.7 * last + shock))).T
    period = _STRIDE_TIME[:, None] * rng.normal(1, 0.05) * (1 + wander)
    left = np.cumsum(period, axis=-1) - period
    return 1 + np.stack([left, left + _STEP_SHARE[:, None] * period]) + rng.normal(0, 0.008, (*_LEGS, count))


def _curves(rng: np.random.Generator, n_cycles: int) -> _Channels:
    typical = np.array([[coefficients(side, condition) for condition in CONDITIONS] for side in SIDES])
    unbraced = typical[:, :1]
    # A brace holds every leg much alike, but people compensate each in their own measure.
    response = rng.normal(1, [[[[0.4]]], [[[0.1]]]], (*_LEGS, 1, 1)).clip(0.2, 1.8)
    mean = unbraced + response * (typical - unbraced)
    mean[..., 1:, :] *= rng.normal(1, 0.05, len(CHANNELS))
    for shape, offset, size in [((), 1, 1), ((len(SIDES), 1), 0.35, 0.5), (_LEGS, 0.12, 0.25)]:
        mean += _variation(rng, shape, offset, size)

    # Variation is drawn at each strike and blended in between, so a cycle ends where the next begins.
    at_strikes = _variation(rng, (*_LEGS, n_cycles + 1), 0.15, 0.45)
    lag = rng.normal(0, 0.003) + rng.normal(0, 0.005, (*_LEGS, n_cycles + 1, 1))
    blend = np.pi / 2 * np.sin(np.pi / 2 * _PHASE) ** 2
    early, late = np.cos(blend), np.sin(blend)
    warp = (rng.normal(0, 0.003) + rng.normal(0, 0.005, (*_LEGS, n_cycles, 1))) * np.sin(np.pi * _PHASE) ** 2
    terms = basis(_PHASE + warp + early**2 * lag[:, :, :-1] + late**2 * lag[:, :, 1:]).swapaxes(-1, -2)
    curves = mean[:, :, None].swapaxes(-1, -2) @ terms
    curves += early * (at_strikes[:, :, :-1].swapaxes(-1, -2) @ terms)
    curves += late * (at_strikes[:, :, 1:].swapaxes(-1, -2) @ terms)
    return dict(zip(CHANNELS, np.moveaxis(curves, -2, 0), strict=True))


def _variation(rng: np.random.Generator, shape: tuple[int, ...], offset: float, size: float) -> Array:
    """Coefficients of smooth random curves, as multiples of each channel's spread between subjects."""
    decay = 1 / (1 + (np.arange(1, HARMONICS + 1) / 2.5) ** 3)
    spectrum = np.repeat(decay / np.linalg.norm(decay), 2)
    offsets = [offset * channel.offset_sd for channel in CHANNELS.values()]
    spread = np.vstack([offsets, np.outer(size * spectrum, [one.shape_sd for one in CHANNELS.values()])])
    return spread * rng.standard_normal((*shape, *spread.shape))


def _by_joint(channels: _Channels, variable: str) -> Array:
    missing = np.full_like(channels["angle", "hip"], np.nan)
    return np.stack([channels.get((variable, joint), missing) for joint in JOINTS], axis=2)


def _forward_kinematics(channels: _Channels, segments: list[Array], leg: float) -> Array:
    """Joint centres down the leg: (side, condition, joint, cycle, percent, axis)."""
    zero = np.zeros_like(segments[0])
    rotation, obliquity = (
        np.radians(channels[name, "pelvis"]) for name in ("angle_transverse", "angle_frontal")
    )
    links = [
        (zero, leg + 0.06 + channels["height", "pelvis"], zero),
        (0.09 * np.sin(rotation), 0.09 * np.sin(obliquity), 0.09 * np.cos(rotation) * np.cos(obliquity)),
    ]
    adduction = np.radians(channels["angle_frontal", "hip"]) - obliquity
    inward, upright = np.sin(adduction), np.cos(adduction)
    for angle, share in zip(np.radians(segments), (0.51, 0.49, 0.16), strict=True):
        drop = share * leg * np.cos(angle)
        links.append((share * leg * np.sin(angle), -drop * upright, -drop * inward))
    return np.cumsum(np.stack([np.stack(link, axis=-1) for link in links], axis=2), axis=2)


def _ground_reaction(channels: _Channels, toe_off: Array) -> Array:
    """Squeeze the force curves into stance, and fade them in and out at its ends."""
    stance = np.minimum(_PHASE * 100 / toe_off[..., None], 1)
    below = np.minimum((stance * (POINTS - 1)).astype(int), POINTS - 2)
    beyond = stance * (POINTS - 1) - below
    contact = np.sin(np.pi / 2 * np.minimum(np.minimum(stance, 1 - stance) / 0.18, 1))
    forces = [
        (1 - beyond) * np.take_along_axis(curve, below, -1)
        + beyond * np.take_along_axis(curve, below + 1, -1)
        for curve in (channels["force", axis] for axis in AXES)
    ]
    return np.stack(forces, axis=-1) * contact[..., None]


def _stride_parameters(strikes: Array, toe_off: Array, ankle: Array) -> dict[str, Array]:
    """The left foot leads: its cycle k holds the right strike k, whose cycle holds the left strike k + 1."""

    def of_next_step(x: Array) -> Array:
        return np.stack([x[1, :, :-1], x[0, :, 1:]])

    def of_last_step(x: Array) -> Array:
        return np.stack([np.concatenate([x[1, :, :1], x[1, :, :-1]], axis=-1), x[0]])

    stride_time = np.diff(strikes)
    forward, lateral = ankle[..., AXES.index("forward")], ankle[..., AXES.index("lateral")]
    step_length = _FOOT_ROLL * (forward[..., 0] - of_last_step(forward[..., POINTS // 2]))
    stride_length = of_next_step(step_length) + step_length[..., 1:]
    stance = toe_off / 100 * stride_time
    step_time = of_next_step(strikes) - strikes[..., :-1]
    trailing = stance - step_time  # both feet are down from the other's strike until this one's toe-off
    return {
        "trial": np.zeros_like(stride_time),
        "start_time": strikes,
        "stride_time": stride_time,
        "stride_length": stride_length,
        "stride_velocity": stride_length / stride_time[..., :-1],
        "step_length": step_length[..., 1:],
        "step_width": (lateral[..., 0] + of_last_step(lateral[..., POINTS // 2]))[..., 1:],
        "toe_off": toe_off,
        "double_support": 100 * (trailing + of_last_step(trailing)) / stride_time,
    }
