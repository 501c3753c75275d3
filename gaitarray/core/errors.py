"""The one error and the one warning that gaitarray raises."""

from collections.abc import Iterable
from itertools import islice


class GaitError(ValueError):
    """A wrong call or an unreadable input. The message names the cause and what to do."""


class GaitWarning(UserWarning):
    """Data that was read but looks wrong, or a file that was skipped."""


def listing(items: Iterable[object], most: int = 8) -> str:
    """Quote the first few items for a message."""
    head = [repr(str(item)) for item in islice(items, most + 1)]
    return ", ".join(head[:most] + ["..."] * (len(head) > most)) or "none"
