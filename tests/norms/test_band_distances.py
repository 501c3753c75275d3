import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from gaitarray.norms.band_constants import bootstrap_prediction, bootstrap_weights


@settings(deadline=None)
@given(st.integers(5, 60), st.floats(0.02, 0.999), st.sampled_from([1, 3]), st.integers(0, 99))
def test_leaving_out_near_points_does_not_move_the_quantile(n, level, power, seed):
    x = np.random.default_rng(seed).normal(size=(n, 12)).cumsum(axis=1) ** power
    z = (x - x.mean(axis=0)) / x.std(axis=0)
    counts = (np.concatenate(list(bootstrap_weights(n, 40, seed))) * n).round().astype(int)
    resamples = [z.repeat(count, axis=0) for count in counts]
    scales = [np.divide(1, r.std(0), np.zeros(12), where=r.var(0) > 1e-10) for r in resamples]
    every = np.sort([(abs(z - r.mean(0)) * s).max(1) for r, s in zip(resamples, scales, strict=True)], None)
    expected = every[min(int(level * len(every) + 1e-9), len(every) - 1)]
    np.testing.assert_allclose(bootstrap_prediction(z[None], level, 40, seed), expected, rtol=1e-5)
