"""The C3D container: header, parameters and frames, in Intel, DEC and MIPS number formats.

Every size is checked against the file before it is used, so that a damaged file is an error, not a crash.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.errors import GaitError

BLOCK = 512
INTEL, DEC, MIPS = 84, 85, 86
MAGIC = 0x50

_TEXT, _BYTE, _INTEGER, _FLOAT = -1, 1, 2, 4
_MAX_WORD = 0xFFFF
_HEADER_EVENTS = 18
_POSE = 17  # numbers: a 4 x 4 matrix by columns, and its reliability


class Parameter(NamedTuple):
    """A parameter as stored. Only those that are asked for get decoded."""

    kind: int
    shape: tuple[int, ...]
    data: bytes


class Frames(NamedTuple):
    """Points (point, frame, 3) in the file's units, NaN in gaps; raw analog counts (channel, sample)."""

    time: Array
    points: Array
    analog_time: Array
    analog: Array
    unread: int = 0  # frames that the header counts and the file holds, beyond those of POINT:FRAMES


def damaged(cause: str) -> GaitError:
    """The error for a file that contradicts itself."""
    return GaitError(f"The C3D file is damaged: {cause}. Export it again.")


def _truncated(cause: str) -> GaitError:
    return GaitError(f"The C3D file is truncated: {cause}. Copy or export it again.")


@dataclass
class C3dFile:
    """A C3D file's bytes, with its parameters by ``GROUP:NAME``; `intact` if all could be read."""

    content: bytes
    processor: int
    parameters: dict[str, Parameter]
    intact: bool = True

    @property
    def _order(self) -> str:
        return ">" if self.processor == MIPS else "<"

    def word(self, number: int) -> int:
        """A 16-bit word of the header, counted from 1 as in the specification."""
        return int(np.frombuffer(self.content, self._order + "u2", 1, 2 * number - 2)[0])

    def floats(self, data: bytes, count: int = -1, offset: int = 0) -> Array:
        """Single-precision numbers in this file's format."""
        if self.processor != DEC:
            return np.frombuffer(data, self._order + "f4", count, offset)
        bits = np.frombuffer(data, "<u4", count, offset)
        with np.errstate(invalid="ignore"):  # DEC swaps the two words, and its exponent is greater by 2
            return ((bits << 16) | (bits >> 16)).view("f4") / 4

    def numbers(self, name: str) -> Array:
        """A numeric parameter, flat, first index fastest, with its continuations; empty if there is none."""
        parts = [np.empty(0)]
        for kind, _, data in self._continued(name):
            if kind == _FLOAT:
                parts.append(self.floats(data))
            elif kind != _TEXT:
                parts.append(np.frombuffer(data, self._order + ("i2" if kind == _INTEGER else "u1")))
        with np.errstate(invalid="ignore"):
            values = np.concatenate(parts)
        return np.where(np.isfinite(values), values, np.nan)

    def number(self, name: str, default: float = math.nan) -> float:
        """The first value of a numeric parameter."""
        values = self.numbers(name)
        return float(values[0]) if values.size and np.isfinite(values[0]) else default

    def texts(self, name: str, count: int | None = None) -> list[str]:
        """A text parameter with its continuations (LABELS, LABELS2, ...), cut or padded to `count`."""
        found: list[str] = []
        for kind, shape, data in self._continued(name):
            if kind == _TEXT and data:
                width = shape[0] if shape else 1
                found += [_decode(data[start : start + width]) for start in range(0, len(data), width)]
        return found if count is None else (found + [""] * count)[:count]

    def _continued(self, name: str) -> list[Parameter]:
        parts: list[Parameter] = []
        while part := self.parameters.get(f"{name}{len(parts) + 1}" if parts else name):
            parts.append(part)
        return parts

    def header_events(self) -> list[tuple[str, float]]:
        """The labels and times of the events in the header."""
        count = self.word(151) if self.word(151) <= _HEADER_EVENTS else 0
        labels = [_decode(self.content[396 + 4 * index : 400 + 4 * index]) for index in range(count)]
        return list(zip(labels, self.floats(self.content, count, 304).tolist(), strict=True))

    def frames(self) -> Frames:
        """Decode the data section."""
        n_points, (n_analog, per_frame) = self.word(2), self._analog_layout()
        scale = self.number("POINT:SCALE", 0) or self.floats(self.content, 1, 12).item()
        rate = self.number("POINT:RATE", 0) or self.floats(self.content, 1, 20).item()
        if not 0.1 <= rate <= 1e6 or not 0 < abs(scale) < 1e6:
            raise damaged(f"its frame rate is {rate:g} and its scale {scale:g}")
        if int(self.number("POINT:USED", n_points)) & _MAX_WORD != n_points or n_analog % per_frame:
            raise damaged("its header and its parameters disagree on the size of a frame")
        width = 4 * n_points + n_analog
        first, count, unread = self._frame_range(width * (4 if scale < 0 else 2))
        table = self._table(count, width, as_float=scale < 0)
        stored = table[:, : 4 * n_points].reshape(count, n_points, 4).swapaxes(0, 1)
        analog = table[:, 4 * n_points :].reshape(count * per_frame, n_analog // per_frame).T
        if scale > 0 and self.texts("ANALOG:FORMAT", 1)[0].upper() == "UNSIGNED":
            analog = analog.astype(np.uint16)
        time = (first - 1 + np.arange(count)) / rate
        analog_time = time[0] + np.arange(count * per_frame) / (rate * per_frame)
        return Frames(time, _points(stored, scale), analog_time, analog, unread)

    def rotations(self, count: int) -> dict[str, Array]:
        """Segments' poses (frame, 4, 4), by label: an extension, stored apart from the points."""
        used, ratio = int(self.number("ROTATION:USED", 0)), max(int(self.number("ROTATION:RATIO", 1)), 1)
        start = BLOCK * (self._unsigned("ROTATION:DATA_START") - 1)
        if used <= 0 or start <= 0:
            return {}
        size = count * ratio * used * _POSE
        if start + 4 * size > len(self.content):
            raise _truncated("it ends among its segments' rotations")
        stored = self.floats(self.content, size, start).reshape(-1, used, _POSE)[::ratio].swapaxes(0, 1)
        with np.errstate(invalid="ignore"):
            poses = np.where((stored[..., -1:] < 0) | ~(np.abs(stored) < 1e9), np.nan, stored).astype(float)
        poses = poses[..., :16].reshape(used, count, 4, 4).swapaxes(2, 3)
        return dict(zip(self.texts("ROTATION:LABELS", used), poses, strict=True))

    def calibrated(self, counts: Array, rows: Array) -> Array:
        """Some `rows` of the analog counts (channel, sample), in their units."""
        offsets, scales = (
            np.append(self.numbers(f"ANALOG:{name}"), np.full(len(counts), usual))[rows, None]
            for name, usual in (("OFFSET", 0), ("SCALE", 1))
        )
        if self.texts("ANALOG:FORMAT", 1)[0].upper() == "UNSIGNED":
            offsets %= 2**16
        with np.errstate(all="ignore"):
            values = (counts[rows] - offsets) * (scales * self.number("ANALOG:GEN_SCALE", 1))
        return np.where(np.abs(values) < 1e15, values, np.nan)

    def _analog_layout(self) -> tuple[int, int]:
        """Analog values a frame, and samples a frame. Some writers count channels in place of values."""
        values, per_frame = self.word(3), max(self.word(10), 1)
        return values * (per_frame if values == self._unsigned("ANALOG:USED") else 1), per_frame

    def _frame_range(self, frame_bytes: int) -> tuple[int, int, int]:
        """The first frame's number, the count, and the frames that are left unread.

        POINT:FRAMES has the count. The header's range may be that of the recording before it was cropped,
        and overflows past 65,535, so it serves only if the parameter is missing or does not fit the data.
        """
        first, spanned = max(self.word(4), 1), self.word(5) - self.word(4) + 1
        count = int(self.number("POINT:LONG_FRAMES", 0)) or self._unsigned("POINT:FRAMES")
        start, end = (self._long(f"TRIAL:ACTUAL_{name}_FIELD") for name in ("START", "END"))
        if end > _MAX_WORD and 0 < start <= end:
            first = start
            if count in (0, _MAX_WORD, (end - start + 1) & _MAX_WORD):
                count = end - start + 1
        size = len(self.content) - BLOCK * (self.word(9) - 1)
        header_fits = 0 <= size - spanned * frame_bytes <= BLOCK
        if count <= 0 or (count * frame_bytes > size and header_fits):
            count = spanned
        if count <= 0:
            raise GaitError("The C3D file has no frames. Export the trial again.")
        return first, count, spanned - count if header_fits and size - count * frame_bytes > BLOCK else 0

    def _unsigned(self, name: str) -> int:
        """A count. As an integer it is unsigned; as a float it may pass 65,535."""
        value = int(self.number(name, 0))
        return value & _MAX_WORD if value < 0 else value

    def _long(self, name: str) -> int:
        words = np.nan_to_num(self.numbers(name))
        return (int(words[0]) & _MAX_WORD) + ((int(words[1]) & _MAX_WORD) << 16) if len(words) == 2 else 0

    def _table(self, count: int, width: int, as_float: bool) -> Array:
        start = BLOCK * (self.word(9) - 1)
        if not width:
            if not 0 < count * self.number("ROTATION:USED", 0) < len(self.content):
                raise GaitError(
                    "The C3D file has neither points nor analog channels. Export the trial again."
                )
            return np.empty((count, 0))
        present = max(len(self.content) - start, 0) // (width * (4 if as_float else 2))
        if present < count:
            raise _truncated(f"it holds {present:,} of its {count:,} frames")
        if as_float:
            return self.floats(self.content, count * width, start).reshape(count, width)
        return np.frombuffer(self.content, self._order + "i2", count * width, start).reshape(count, width)


def _points(stored: Array, scale: float) -> Array:
    """A negative residual marks a gap."""
    with np.errstate(invalid="ignore", over="ignore"):
        points = np.empty((3, *stored.shape[:2]), np.float32)
        points[...] = stored.transpose(2, 0, 1)[:3]
        points[:, (stored[..., 3] < 0) | ~(np.abs(points).max(0) < 1e9)] = np.nan
    return (points * scale if scale > 0 else points).transpose(1, 2, 0)


def _decode(text: bytes) -> str:
    text = text.partition(b"\0")[0]
    try:
        return text.decode().strip()
    except UnicodeDecodeError:
        return text.decode("latin-1").strip()


def parse(content: bytes) -> C3dFile:
    """Check a C3D file's header, and index its parameters."""
    if len(content) < 2 or content[1] != MAGIC or content[0] < 2:
        raise GaitError("This is not a C3D file: it does not start as one. Check how it was exported.")
    start = BLOCK * (content[0] - 1)
    if len(content) < start + 4:
        raise _truncated(f"it ends after {len(content):,} bytes, before its parameters")
    processor = content[start + 3]
    if processor not in (INTEL, DEC, MIPS):
        raise damaged(f"its processor type is {processor}, not Intel's 84, DEC's 85 or MIPS's 86")
    file = C3dFile(content, processor, {})
    end = BLOCK * (file.word(9) - 1)
    if end <= start:
        raise damaged("its data would start before its parameters")
    if len(content) < end:
        raise _truncated(f"it ends after {len(content):,} bytes, among its parameters")
    file.parameters, file.intact = _parameters(content[start + 4 : end], big_endian=processor == MIPS)
    if not file.intact and "POINT:LABELS" not in file.parameters:
        raise damaged("its parameters break off before the points' labels")
    return file


def _parameters(section: bytes, big_endian: bool) -> tuple[dict[str, Parameter], bool]:
    """Follow the chain of records: a name's length, a group's number, the name, the step to the next.

    Some writers leave rubbish after the last record, so a broken one ends the chain and is reported.
    """
    groups, members, at, intact = {}, [], 0, True
    while at + 2 <= len(section) and section[at] and section[at + 1]:
        link = at + 2 + abs(_signed(section[at]))
        name, group = section[at + 2 : link].decode("latin-1").upper(), _signed(section[at + 1])
        step = int.from_bytes(section[link : link + 2], "big" if big_endian else "little")
        if group < 0:
            groups[-group] = name
        elif parameter := _parameter(section, link + 2):
            members.append((group, name, parameter))
        else:
            intact = False
        if not step or not intact:
            break
        at = link + step
    return {f"{groups.get(group)}:{name}": parameter for group, name, parameter in members}, intact


def _parameter(section: bytes, at: int) -> Parameter | None:
    if at + 2 > len(section) or (kind := _signed(section[at])) not in (_TEXT, _BYTE, _INTEGER, _FLOAT):
        return None
    start = at + 2 + section[at + 1]
    shape = tuple(section[at + 2 : start])
    end = start + abs(kind) * math.prod(shape)
    return Parameter(kind, shape, section[start:end]) if end <= len(section) else None


def _signed(byte: int) -> int:
    return byte - 256 if byte > 127 else byte
