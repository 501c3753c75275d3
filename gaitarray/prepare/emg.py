"""Linear envelopes of EMG, cycle by cycle, and the channels that do not show a muscle at work."""

import re
from collections import defaultdict

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.records import Note, notes_of
from gaitarray.prepare.signals import butterworth, present, resample, runs
from gaitarray.prepare.strides import Stride
from gaitarray.prepare.trial import Emg

BAND = (20.0, 400.0)  # Hz
CUTOFF = 10.0  # Hz
METHOD = (
    f"EMG is a linear envelope: band-pass {BAND[0]:g} to {BAND[1]:g} Hz or to 0.45 of the sampling rate, "
    f"rectified, low-pass {CUTOFF:g} Hz, all with zero phase."
)

_LEAST_RATE = 200.0  # Hz; below it most of a raw signal is lost
_BURSTS = 3.0  # peak over baseline; steady noise gives about 2
_FAINT = 0.02  # of the trial's working channels
_CLIPPED = 0.05  # of the samples
_HUM = 0.5  # of the power, near the multiples of 50 or 60 Hz; a muscle has about 0.1 there
_SLACK = 0.02  # s by which a cycle may outlast the signal
_FAULT = re.compile(r"The EMG of (\S+) is (dead|noisy|flat):")


def envelope(raw: Array, rate: float, is_rectified: bool = False) -> Array:
    """Band-pass, rectify and low-pass (sample, ...) between gaps. A rectified signal is only low-passed."""
    rectified = raw if is_rectified else np.abs(_band_passed(raw, rate))
    smooth = butterworth(rectified, 1 / rate, CUTOFF) if rate > 4 * CUTOFF else rectified
    return np.maximum(smooth, 0)  # the filter undershoots beside a sharp burst


def emg_curves(emg: Emg, strides: list[Stride], points: int, notes: list[Note]) -> dict[str, Array]:
    """One side's envelopes (cycle, percent) by muscle. A dead or noisy channel gets a note instead."""
    side = strides[0].side
    starts, stops = np.array([(stride.start, stride.stop) for stride in strides]).T
    walking = (emg.time >= starts.min()) & (emg.time <= stops.max())
    if walking.sum() < 3 or all(own != side for own, _ in emg.signals):
        return {}
    rate = (len(emg.time) - 1) / (emg.time[-1] - emg.time[0])
    is_rectified = _are_rectified(emg)
    envelopes = _envelopes(emg, rate, is_rectified)
    levels = {key: _levels(values[walking]) for key, values in envelopes.items()}
    working = [high for low, _, high in levels.values() if high > 2 * _BURSTS * low]
    faint = _FAINT * float(np.median(working)) if working else 0
    kept = {}
    for muscle in (muscle for own, muscle in emg.signals if own == side):
        low, usual, high = levels[side, muscle]
        is_faint = usual < min(faint, _BURSTS * low)
        if fault := _fault(emg.signals[side, muscle][walking], rate, is_faint, is_rectified):
            notes.append(Note("rejected", f"The EMG of {muscle} is {fault}, so it is left out.", side=side))
            continue
        kept[muscle] = envelopes[side, muscle]
        if high < _BURSTS * low:
            reason = f"The EMG of {muscle} is flat: it has no bursts, so it is noise or constant activity."
            notes.append(Note("info", reason, side=side))
    if not kept:
        return {}
    curves = resample(np.array(list(kept.values())), emg.time, starts, stops, points)
    curves[:, (starts < emg.time[0] - _SLACK) | (stops > emg.time[-1] + _SLACK)] = np.nan
    for cycle in np.flatnonzero(np.isnan(curves[..., 0]).any(0)):
        lost = ", ".join(np.array(list(kept))[np.isnan(curves[:, cycle, 0])])
        notes.append(
            Note("rejected", f"A gap leaves out emg of {lost}.", side=side, start_time=starts[cycle])
        )
    return dict(zip(kept, curves, strict=True))


def describe_emg(emg: Emg) -> str:
    """How the envelopes were made."""
    return f"The EMG came rectified, and was low-passed at {CUTOFF:g} Hz." if _are_rectified(emg) else METHOD


def doubtful_channels(cube: xr.Dataset) -> dict[tuple[str, str, str, str], str]:
    """By subject, condition, side and muscle, what was wrong with a channel in at least one trial.

    ``dead`` and ``noisy`` ones are NaN in that trial's cycles; ``flat`` ones are kept.
    """
    return {
        (note.subject, note.condition, note.side, found[1]): found[2]
        for note in notes_of(cube)
        if (found := _FAULT.match(note.reason))
    }


def _envelopes(emg: Emg, rate: float, is_rectified: bool) -> dict[tuple[str, str], Array]:
    """Channels with the same gaps are filtered together, as designing a filter costs more than using it."""
    alike = defaultdict(list)
    for key, raw in emg.signals.items():
        alike[np.isfinite(raw).tobytes()].append(key)
    envelopes: dict[tuple[str, str], Array] = {}
    for keys in alike.values():
        together = envelope(np.array([emg.signals[key] for key in keys]).T, rate, is_rectified)
        envelopes |= zip(keys, together.T, strict=True)
    return envelopes


def _band_passed(raw: Array, rate: float) -> Array:
    from scipy.signal import butter, sosfiltfilt  # slow to import

    passed = np.full_like(raw, np.nan, float)
    if rate >= _LEAST_RATE:
        sections = butter(4, (BAND[0], min(BAND[1], 0.45 * rate)), "bandpass", fs=rate, output="sos")
        for start, stop in runs(present(raw)):
            pad = min(round(3 * rate / BAND[0]), stop - start - 1)
            passed[start:stop] = sosfiltfilt(sections, raw[start:stop], axis=0, padlen=pad)
    return passed


def _are_rectified(emg: Emg) -> bool:
    """A raw signal swings evenly about its baseline, even if an offset keeps it above zero.

    A lab treats all its channels alike, so the majority decides: one drifting channel does not.
    """
    votes = []
    for raw in emg.signals.values():
        seen = raw[np.isfinite(raw)]
        if seen.size and np.ptp(seen):
            low, middle, high = np.percentile(seen, [1, 50, 99])
            is_slow = np.std(np.diff(seen)) < 0.1 * np.std(seen)
            votes.append(
                -0.05 * high < low < 0.5 * high and (is_slow or middle - low < 0.5 * (high - middle))
            )
    return 2 * sum(votes) > len(votes)


def _levels(values: Array) -> Array:
    """An envelope's baseline, the level that it passes in bursts but not by one jolt, and its peak."""
    seen = values[np.isfinite(values)]
    return np.percentile(seen, [10, 90, 99]) if seen.size else np.zeros(3)


def _fault(raw: Array, rate: float, is_faint: bool, is_rectified: bool) -> str:
    seen = raw[np.isfinite(raw)]
    if len(seen) < 3 or not np.ptp(seen):
        return "dead: it never changes"
    if is_faint:
        return "dead: it is faint noise beside the other channels"
    if is_rectified:
        return ""
    if rate < _LEAST_RATE:
        return f"noisy: {rate:g} Hz is too slow to sample a raw signal"
    at_limit = (seen == seen.max()) | (seen == seen.min())
    held = at_limit[2:] & (seen[2:] == seen[1:-1]) & (seen[2:] == seen[:-2])
    if held.mean() > _CLIPPED:
        return f"noisy: {at_limit.mean():.0%} of it is at the amplifier's limit"
    power, frequency = np.abs(np.fft.rfft(seen - seen.mean())) ** 2, np.fft.rfftfreq(len(seen), 1 / rate)
    power[frequency < BAND[0]] = 0
    hum = max(power[(frequency + 1.5) % mains <= 3].sum() for mains in (50, 60))
    return "noisy: it is mostly mains hum" if hum > _HUM * power.sum() else ""
