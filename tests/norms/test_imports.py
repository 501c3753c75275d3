from tests.command import python

SCORES = """
import sys
import numpy as np, xarray as xr, gaitarray as ga

norm = ga.read_norm("adults")
labels = {"side": ["left", "right"], "cycle": range(8)}
noise = xr.DataArray(np.random.default_rng(0).normal(size=(2, 8)), labels)
planes = "angle", "angle_frontal", "angle_transverse"
cube = ga.as_cube(xr.Dataset({plane: norm[f"{plane}_mean"] + noise for plane in planes}))
for score in ga.compare_to_norm, ga.gait_profile, ga.gait_deviation_index:
    score(cube, norm)
for score in ga.linear_fit, ga.individual_deviation, ga.symmetry_deviation:
    score(cube.angle, norm)
ga.dysfunction_index(ga.confidence_band(cube.angle, "cycle", method="bootstrap"), norm)
print(*sys.modules)
"""


def test_scoring_one_person_loads_no_library_that_is_slow_to_import():
    assert not {"numba", "formulaic", "scipy.signal", "scipy.stats"}.intersection(
        python("-c", SCORES).split()
    )
