"""Linear envelopes of EMG, cycle by cycle, and the channels that do not show a muscle at work."""

import re
from collections import defaultdict
from functools import cached_property

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.records import Note, notes_of
from gaitarray.prepare.butterworth import band_pass, low_pass
from gaitarray.prepare.signals import median, percentiles, resample
from gaitarray.prepare.trial import Emg

_BAND = (20.0, 400.0)  # Hz
_CUTOFF = 10.0  # Hz
_METHOD = (
    f"EMG is a linear envelope: band-pass {_BAND[0]:g} to {_BAND[1]:g} Hz or to 0.45 of the sampling rate, "
    f"rectified, low-pass {_CUTOFF:g} Hz, all with zero phase."
)

_LEAST_RATE = 200.0  # Hz; below it most of a raw signal is lost
_BURSTS = 3.0  # peak over baseline; steady noise gives about 2
_FAINT = 0.02  # of the trial's working channels
_CLIPPED = 0.05  # of the samples
_HUM = 0.5  # of the power, near the multiples of 50 or 60 Hz; a muscle has about 0.1 there
_SLACK = 0.02  # s by which a cycle may outlast the signal
_FAULT = re.compile(r"The EMG of (\S+) is (dead|noisy|flat):")


class Envelopes:
    """A trial's envelopes, by side and muscle."""

    def __init__(self, emg: Emg) -> None:
        self.emg = emg
        self._is_rectified = _are_rectified(emg)

    @cached_property
    def _rate(self) -> float:
        return (len(self.emg.time) - 1) / (self.emg.time[-1] - self.emg.time[0])

    @cached_property
    def _series(self) -> dict[tuple[str, str], Array]:
        """Channels with the same gaps are filtered together."""
        alike = defaultdict(list)
        for key, raw in self.emg.signals.items():
            alike[np.isfinite(raw).tobytes()].append(key)
        series: dict[tuple[str, str], Array] = {}
        for keys in alike.values():
            together = np.array([self.emg.signals[key] for key in keys]).T
            series |= zip(keys, _envelope(together, self._rate, self._is_rectified).T, strict=True)
        return series

    def curves(
        self, side: str, starts: Array, stops: Array, points: int, notes: list[Note]
    ) -> dict[str, Array]:
        """One side's cycles (cycle, percent) by muscle. A dead or noisy channel gets a note instead."""
        time = self.emg.time
        walking = slice(np.searchsorted(time, starts.min()), np.searchsorted(time, stops.max(), "right"))
        if len(time[walking]) < 3 or not (kept := self._working(side, walking, notes)):
            return {}
        curves = resample(
            np.array([self._series[side, muscle] for muscle in kept]), time, starts, stops, points
        )
        curves[:, (starts < time[0] - _SLACK) | (stops > time[-1] + _SLACK)] = np.nan
        for cycle in np.flatnonzero(np.isnan(curves[..., 0]).any(0)):
            reason = f"A gap leaves out emg of {', '.join(np.array(kept)[np.isnan(curves[:, cycle, 0])])}."
            notes.append(Note("rejected", reason, side=side, start_time=starts[cycle]))
        return dict(zip(kept, curves, strict=True))

    def describe(self) -> str:
        """How the envelopes were made."""
        return (
            f"The EMG came rectified, and was low-passed at {_CUTOFF:g} Hz."
            if self._is_rectified
            else _METHOD
        )

    def _working(self, side: str, walking: slice, notes: list[Note]) -> list[str]:
        """The side's muscles that are neither dead nor noisy while it walks."""
        if not (muscles := [muscle for own, muscle in self.emg.signals if own == side]):
            return []
        levels = {key: _levels(values[walking]) for key, values in self._series.items()}
        peaks = [high for low, _, high in levels.values() if high > 2 * _BURSTS * low]
        faint = _FAINT * median(peaks) if peaks else 0
        kept = []
        for muscle in muscles:
            low, usual, high = levels[side, muscle]
            raw, is_faint = self.emg.signals[side, muscle][walking], usual < min(faint, _BURSTS * low)
            if fault := _fault(raw, self._rate, is_faint, self._is_rectified):
                notes.append(
                    Note("rejected", f"The EMG of {muscle} is {fault}, so it is left out.", side=side)
                )
                continue
            kept.append(muscle)
            if high < _BURSTS * low:
                reason = (
                    f"The EMG of {muscle} is flat: it has no bursts, so it is noise or constant activity."
                )
                notes.append(Note("info", reason, side=side))
        return kept


def doubtful_channels(cube: xr.Dataset) -> dict[tuple[str, str, str, str], str]:
    """By subject, condition, side and muscle, what was wrong with a channel in at least one trial.

    ``dead`` and ``noisy`` ones are NaN in that trial's cycles; ``flat`` ones are kept.
    """
    return {
        (note.subject, note.condition, note.side, found[1]): found[2]
        for note in notes_of(cube)
        if (found := _FAULT.match(note.reason))
    }


def _envelope(raw: Array, rate: float, is_rectified: bool) -> Array:
    """Band-pass, rectify and low-pass (sample, channel). A rectified signal is only low-passed."""
    if not is_rectified and rate < _LEAST_RATE:
        return np.full(raw.shape, np.nan)
    rectified = (
        raw if is_rectified else np.abs(band_pass(raw, 1 / rate, _BAND[0], min(_BAND[1], 0.45 * rate)))
    )
    smooth = low_pass(rectified, 1 / rate, _CUTOFF) if rate > 4 * _CUTOFF else rectified
    return np.maximum(smooth, 0)  # the filter undershoots beside a sharp burst


def _are_rectified(emg: Emg) -> bool:
    """A raw signal swings evenly about its baseline, even if an offset keeps it above zero.

    A lab treats all its channels alike, so the majority decides: one drifting channel does not.
    """
    votes = []
    for raw in emg.signals.values():
        seen = raw[np.isfinite(raw)]
        if seen.size and np.ptp(seen):
            low, middle, high = percentiles(seen, [1, 50, 99])
            is_slow = np.std(np.diff(seen)) < 0.1 * np.std(seen)
            votes.append(
                -0.05 * high < low < 0.5 * high and (is_slow or middle - low < 0.5 * (high - middle))
            )
    return 2 * sum(votes) > len(votes)


def _levels(values: Array) -> Array:
    """An envelope's baseline, the level that it passes in bursts but not by one jolt, and its peak."""
    seen = values[np.isfinite(values)]
    return percentiles(seen, [10, 90, 99]) if seen.size else np.zeros(3)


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
    power[frequency < _BAND[0]] = 0
    hum = max(power[(frequency + 1.5) % mains <= 3].sum() for mains in (50, 60))
    return "noisy: it is mostly mains hum" if hum > _HUM * power.sum() else ""
