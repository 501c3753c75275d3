"""Bytes to text."""

import codecs
import re
import unicodedata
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
# Invisible marks, unusual spaces, and the full-width letters, digits and brackets of East Asian keyboards.
_LOOKALIKE = re.compile(
    "[\ufeff\u200b\xa0\u2000-\u200a\u202f\u3000\uff05\uff08\uff09\uff0d-\uff19\uff21-\uff5a]"
)
_STRAY = re.compile("[\udc80-\udcff]")
_CODE_PAGES = ("cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp950")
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
        (text, encoding), guessed = _guessed(data), True
    text = normalised(text.rstrip("\x00\x1a"))
    if "\x00" in text:
        raise GaitError(f"{name} has zero bytes among its text, so it is damaged. Export it again.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return Decoded(text, encoding, guessed)


def normalised(text: str) -> str:
    """One spelling for text that looks the same."""
    return text if text.isascii() else _LOOKALIKE.sub(_plain, unicodedata.normalize("NFC", text))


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


def _plain(found: re.Match[str]) -> str:
    return "" if found[0] in "\ufeff\u200b" else unicodedata.normalize("NFKC", found[0])


def _guessed(data: bytes) -> tuple[str, str]:
    """Text that is not all UTF-8, and the name of its likeliest encoding."""
    text = data.decode("utf-8", "surrogateescape")
    strays = len(text) - len(data.decode("utf-8", "ignore"))
    if len(data) - len(text) > strays:
        return _STRAY.sub(lambda x: bytes([ord(x[0]) - 0xDC00]).decode("cp1252", "replace"), text), "utf-8"
    encoding = _code_page(data)
    return data.decode(encoding, "replace"), encoding


def _code_page(data: bytes) -> str:
    """Western Windows, unless whole words lie beyond ASCII."""
    first = re.search(rb"[\x80-\xff]", data)
    sample = data[first.start() if first else 0 :][: 2**20]
    words = b" ".join(dict.fromkeys(re.findall(rb"[\x80-\xff][\x40-\xff]*", sample)))
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", words):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(words, cp_isolation=list(_CODE_PAGES)).best()
    return best.encoding if best else "cp1252"
