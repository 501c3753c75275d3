"""Which labels of a table of subjects are which subjects of the data: ``1``, ``01``, ``1.0``, ``P01``."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable

_WHOLE = re.compile(r"(\d+)[.,]0")
_PREFIX = re.compile(r"^sub-(?=.)")  # as BIDS names folders


def plain_id(label: str) -> str:
    """A label without case, blanks, punctuation and leading zeros."""
    text = _PREFIX.sub("", label.strip().casefold())
    text = found[1] if (found := _WHOLE.fullmatch(text)) else text
    parts = re.findall(r"\d+|[^\W\d_]+", text)
    return " ".join((part.lstrip("0") or "0") if part.isdigit() else part for part in parts) or text


def matched_ids(ids: Iterable[str], subjects: Iterable[str]) -> dict[str, str]:
    """The subject of each id that has one beyond doubt.

    A bare number is a subject with letters before it, or the reverse, only if no two labels share the
    number. ``C01`` is never ``P01``.
    """
    own, theirs = list(dict.fromkeys(filter(None, ids))), dict.fromkeys(subjects)
    alike, numbered, rivals = _by(plain_id, theirs), _by(_number, theirs), _by(_number, map(plain_id, own))
    found = {}
    for label in own:
        plain, number = plain_id(label), _number(label)
        if label in theirs:
            found[label] = label
        elif len(alike[plain]) == 1:
            [found[label]] = alike[plain]
        elif number and len(numbered[number]) == len(rivals[number]) == 1:
            [subject] = numbered[number]
            if number in (plain, plain_id(subject)):
                found[label] = subject
    return found


def _number(label: str) -> str:
    numbers = re.findall(r"\d+", plain_id(label))
    return numbers[0] if len(numbers) == 1 else ""


def _by(key: Callable[[str], str], labels: Iterable[str]) -> dict[str, set[str]]:
    grouped = defaultdict(set)
    for label in labels:
        grouped[key(label)].add(label)
    return grouped
