"""A guard against the few people who agree by chance.

Among the thousands of points of a study there is one at which a sample of five has next to no spread.
Taken at its word, it makes a false finding in one study of nine. So a sample that is tighter than the others
borrows one degree of freedom's worth of their variance, which matters less the larger it is.
"""

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.ragged import masked_moments


def caution(y: Array, held: Array) -> Array:
    """The factor on the standard error, from values (sample, subject, ...) and where each sample has them."""
    counts, variances = held.sum(axis=1), masked_moments(y, held, axis=1)[1]
    squares, freedom = variances * (counts - 1), counts - 1
    others = (squares.sum(axis=0) - squares) / (freedom.sum(axis=0) - freedom)
    guarded = np.maximum(variances, (squares + others) / counts)
    factor = np.sqrt((guarded / counts).sum(axis=0) / (variances / counts).sum(axis=0))
    return np.where(np.isfinite(factor), factor, 1)
