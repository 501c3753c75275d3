"""How a public analysis enters the contract test."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Case:
    """One call of an analysis.

    name: the public function, then optionally a dash and the variant.
    inputs: picks the array arguments, as a tuple, from a small simulated cube
        (6 subjects with `group` a or b, 8 cycles, hip, knee and ankle).
    call: runs the analysis on them.
    padded: the dims that get extra all-NaN entries, which must change nothing.
    lazy: False for analyses that are eager by nature.
    """

    name: str
    inputs: Callable
    call: Callable
    padded: tuple[str, ...] = ("subject", "cycle")
    lazy: bool = True
    tolerance: float = 1e-8
