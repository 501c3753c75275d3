"""The inner loops of DFA and sample entropy. Series are (slice, stride), and complete."""

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.compiling import compiled


@compiled(fastmath={"reassoc", "contract"})
def fluctuations(profiles: Array, sizes: Array) -> Array:
    """The RMS about a line fitted in each whole box, as (slice, size)."""
    result = np.empty((len(profiles), len(sizes)))
    for row, profile in enumerate(profiles):
        for column, size in enumerate(sizes):
            count, middle, unexplained = len(profile) // size, (size - 1) / 2, 0.0
            for start in range(0, count * size, size):
                box = profile[start : start + size]
                total = moment = squares = 0.0
                for place in range(size):
                    value = box[place] - box[0]  # a far-off profile would cancel in the squares
                    total += value
                    moment += value * (place - middle)
                    squares += value * value
                unexplained += squares - total**2 / size - 12 * moment**2 / (size * (size**2 - 1.0))
            result[row, column] = np.sqrt(max(unexplained, 0) / (count * size))
    return result


@compiled()
def matches(series: Array, orders: Array, m: int, tolerances: Array) -> tuple[Array, Array]:
    """The pairs of stretches that agree for `m` strides, and for one more.

    `orders` sort the stretches by their first stride, so each is held against its near neighbours alone.
    """
    shorter, longer = np.zeros(len(series)), np.zeros(len(series))
    count = orders.shape[1]
    stretches, apart = np.empty((m + 1, count)), np.empty(count)
    for row, tolerance in enumerate(tolerances):
        for step in range(m + 1):
            for i in range(count):
                stretches[step, i] = series[row, orders[row, i] + step]
        end = some = still = 0
        for i in range(count):
            while end < count and stretches[0, end] - stretches[0, i] < tolerance:
                end += 1
            apart[: end - i - 1] = 0
            for step in range(1, m):
                own, others = stretches[step, i], stretches[step, i + 1 : end]
                for j in range(len(others)):
                    apart[j] = max(apart[j], abs(others[j] - own))
            own, others = stretches[m, i], stretches[m, i + 1 : end]
            for j in range(len(others)):
                some += apart[j] < tolerance
                still += (apart[j] < tolerance) & (abs(others[j] - own) < tolerance)
        shorter[row], longer[row] = some, still
    return shorter, longer
