"""Bytes to text."""

import codecs
import re
from typing import NamedTuple

from gaitarray.core.errors import GaitError

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1b-\x1f]")
_SAMPLE = 8192


class Decoded(NamedTuple):
    """Text whose lines end in a line feed. `guessed` is set for a code page, which no file states."""

    text: str
    encoding: str
    guessed: bool


def decode(data: bytes, name: str, encoding: str | None = None) -> Decoded:
    """Decode the content of the file `name`, or say why it is not text."""
    stated = encoding or _wide_encoding(data)
    if _CONTROL.search(data[:_SAMPLE].decode(stated or "latin-1", "ignore").rstrip("\x00")):
        raise GaitError(f"{name} is not a text file. If it is, give its encoding=.")
    guessed = False
    try:
        text = data.decode(encoding := stated or "utf-8")
    except UnicodeError as error:
        if stated:
            raise GaitError(
                f"{name} is not valid {stated} ({error}). It may be cut off; if not, give its encoding=."
            ) from None
        encoding, guessed = _code_page(data), True
        text = data.decode(encoding, "replace")
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if "\x00" in text:
        raise GaitError(f"{name} has zero bytes among its text, so it is damaged. Export it again.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return Decoded(text, encoding, guessed)


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, by the byte-order mark or else by where the zero bytes of digits fall."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    sample = data[:_SAMPLE]
    zeros = tuple(sample[i::4].count(0) > len(sample) / 8 for i in range(4))
    return {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }.get(zeros)  # type: ignore[arg-type]


def _code_page(data: bytes) -> str:
    """Western Windows if the few words that are not ASCII look Western; else the likeliest code page."""
    words = b" ".join(dict.fromkeys(re.findall(rb"[A-Za-z\x80-\xff]+", _lines_beyond_ascii(data))))
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", words):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(words).best()
    return best.encoding if best and not best.encoding.startswith("utf") else "cp1252"


def _lines_beyond_ascii(data: bytes) -> bytes:
    first = re.search(rb"[\x80-\xff]", data)
    start = max(first.start() - 80, 0) if first else 0
    return data[start : start + 2**20]
