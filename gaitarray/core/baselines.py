"""Labels that name the baseline, so that a difference reads "patient - control" or "post - pre"."""

import re
from collections.abc import Sequence
from typing import TypeVar

Label = TypeVar("Label")

# `discriminate` knows these alone: one more would swap sensitivity and specificity in existing studies.
CONTROLS = ("control", "controls", "healthy", "normal", "reference", "typical")

_UNTREATED = "|".join([*CONTROLS, "healthy[ _-]?controls?", "ctrl", "td", "placebo", "sham", "unaffected"])
_EARLIER = r"baseline|before|initial|pre([ _-]?(op\w*|test|surgery|treatment|intervention))?"
# The surest first: "pre-frail" is no baseline beside "control", nor is "barefoot" beside "pre".
_PATTERNS = (_EARLIER, _UNTREATED, rf"({_EARLIER}|barefoot)([\W\d_].*)?")


def baseline_of(labels: Sequence[Label]) -> Label:
    """The group or visit whose label says that it is the baseline; failing that, the first."""
    named = (one for pattern in _PATTERNS for one in labels if re.fullmatch(pattern, str(one), re.IGNORECASE))
    return next(named, labels[0])
