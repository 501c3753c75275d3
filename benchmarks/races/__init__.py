"""Races against peers. Each module has a function `race() -> Race`, or `races()` for several peers."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Race:
    """The same work done twice. `agree` raises if the two results differ, else says how close they are."""

    work: str
    peer: str
    target: float  # the least time of the peer over ours
    ours: Callable[[], Any]
    theirs: Callable[[], Any]
    agree: Callable[[Any, Any], str]
