"""Spread the impulses at a polygon's vertices over an even grid, by a B-spline."""

import math
from fractions import Fraction
from functools import cache

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.compiling import compiled

Pieces = tuple[tuple[float, ...], ...]  # as tuples their sizes are compiled in, and the loops unrolled


@cache
def spline_pieces(span: int) -> Pieces:
    """The weights of the first half of the cells, as polynomials in the impulse's distance from mid-cell.

    Powers fall from ``span - 1``. The other half are their mirror images.
    """

    def coefficient(cell: int, power: int) -> float:
        rest = span - 1 - power
        knots = sum(
            (-1) ** k * math.comb(span, k) * (cell - k + Fraction(1, 2)) ** rest for k in range(cell + 1)
        )
        return float((-1) ** power * knots / (math.factorial(power) * math.factorial(rest)))

    return tuple(
        tuple(coefficient(cell, power) for power in reversed(range(span))) for cell in range(span // 2)
    )


@compiled(error_model="numpy", fastmath={"contract", "arcp"})
def smear(x: Array, y: Array, durations: Array, cells_a_unit: Array, pieces: Pieces, grid: Array) -> None:
    """Add each vertex's change of velocity to the cells round it."""
    points, span = x.shape[1], 2 * len(pieces)
    table = np.array(pieces)
    for row in range(len(x)):
        if not cells_a_unit[row] < math.inf:
            continue
        elapsed = before_x = before_y = 0.0
        of_x, of_y = grid[row, 0], grid[row, 1]
        for vertex in range(points + 1):  # the first vertex comes twice: to be left, and to be reached
            speed_x = speed_y = 0.0
            duration = durations[row, vertex] if vertex < points else 0.0
            if duration > 0:
                after = vertex + 1 if vertex + 1 < points else 0
                speed_x = (x[row, after] - x[row, vertex]) / duration
                speed_y = (y[row, after] - y[row, vertex]) / duration
            place = elapsed * cells_a_unit[row] if vertex < points else 0.0
            cell = min(max(int(place), 0), len(of_x) - span)
            offset, change_x, change_y = place - cell - 0.5, speed_x - before_x, speed_y - before_y
            square = offset * offset
            for tap in range(span // 2):
                odd, even = table[tap, 0], table[tap, 1]
                for power in range(2, span, 2):
                    odd, even = odd * square + table[tap, power], even * square + table[tap, power + 1]
                # Unsigned, which spares the test for a negative index.
                near, far = np.uint64(cell + tap), np.uint64(cell + span - 1 - tap)
                rising, falling = even + offset * odd, even - offset * odd
                of_x[near] += change_x * rising
                of_y[near] += change_y * rising
                of_x[far] += change_x * falling
                of_y[far] += change_y * falling
            elapsed, before_x, before_y = elapsed + duration, speed_x, speed_y
