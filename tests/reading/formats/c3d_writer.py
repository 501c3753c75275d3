"""A small C3D writer, for the oddities that no library writes. ezc3d reads its output in test_c3d.py."""

import numpy as np

PROCESSORS = {"intel": 84, "dec": 85, "mips": 86}


def c3d_bytes(
    points,
    parameters=(),
    *,
    rate=100.0,
    first=1,
    processor="intel",
    scale=-0.1,
    analog=None,
    header_events=(),
):
    """`points` is a list of (label, (frame, 3) array); `analog` is (sample, channel).

    `parameters` maps ``GROUP:NAME`` to a list of text, or to numbers in the specification's order of dims.
    """
    order = ">" if processor == "mips" else "<"

    def integers(values):
        return np.asarray(values).astype(np.int64).astype(order + "i2").tobytes()

    def floats(values):
        if processor != "dec":
            return np.asarray(values, order + "f4").tobytes()
        words = (4 * np.asarray(values, "<f4")).astype("<f4").ravel().view("<u2")
        return words.reshape(-1, 2)[:, ::-1].tobytes()

    xyz = np.stack([values for _, values in points], axis=1)
    count, gaps = len(xyz), np.isnan(xyz).any(-1, keepdims=True)
    analog = np.empty((count, 0)) if analog is None else analog
    xyz = np.nan_to_num(xyz if scale < 0 else np.round(xyz / scale))
    frames = np.concatenate([xyz, -1.0 * gaps], axis=-1).reshape(count, -1)
    frames = np.hstack([frames, analog.reshape(count, analog.size // count)])
    labels, channels = [label for label, _ in points], analog.shape[1]
    stated = {
        "POINT:USED": len(points),
        "POINT:FRAMES": min(count, 0xFFFF),
        "POINT:SCALE": scale,
        "POINT:RATE": rate,
        "POINT:UNITS": ["mm"],
        "POINT:LABELS": labels[:255],
        **({"POINT:LABELS2": labels[255:]} if labels[255:] else {}),
        "ANALOG:USED": channels,
        "ANALOG:RATE": rate * len(analog) / count,
        "ANALOG:GEN_SCALE": 1.0,
        "ANALOG:SCALE": np.ones(channels),
        "ANALOG:OFFSET": np.zeros(channels, int),
        **dict(parameters),
    }
    blocks = len(_records(stated | {"POINT:DATA_START": 0}, integers, floats)) // 512 + 2
    section = bytes([1, 0x50, blocks, PROCESSORS[processor]])
    section += _records(stated | {"POINT:DATA_START": blocks + 2}, integers, floats)

    header = bytearray(512)
    last = min(first + count - 1, 0xFFFF)
    header[:12] = bytes([2, 0x50]) + integers([len(points), analog.size // count, first, last, 0])
    header[12:24] = floats(scale) + integers([blocks + 2, len(analog) // count]) + floats(rate)
    header[298:302] = integers([12345, len(header_events)])
    for index, (label, time) in enumerate(header_events):
        header[304 + 4 * index : 308 + 4 * index] = floats(time)
        header[396 + 4 * index : 400 + 4 * index] = label.ljust(4).encode()
    return bytes(header) + section.ljust(512 * blocks, b"\0") + (floats if scale < 0 else integers)(frames)


def _records(parameters, integers, floats):
    def record(group, name, body):
        return bytes([len(name), group % 256]) + name.encode() + integers(len(body) + 3) + body + b"\0"

    groups = list(dict.fromkeys(key.partition(":")[0] for key in parameters))
    records = [record(-1 - number, name, b"") for number, name in enumerate(groups)]
    for key, value in parameters.items():
        if isinstance(value, list) and all(isinstance(text, str) for text in value):
            width = max((len(text.encode()) for text in value), default=1) or 1
            body = bytes([255, 2, width, len(value)]) + b"".join(text.encode().ljust(width) for text in value)
        else:
            array = np.asarray(value)
            size, pack = (4, floats) if array.dtype.kind == "f" else (2, integers)
            body = bytes([size, array.ndim, *array.shape]) + pack(array.ravel(order="F"))
        group, _, name = key.partition(":")
        records.append(record(groups.index(group) + 1, name, body))
    return b"".join(records)
