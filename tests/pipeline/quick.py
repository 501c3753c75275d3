"""Options under which every analysis runs, with little resampling."""

from gaitarray.pipeline.steps import ANALYSES, OPTIONAL, option_types

_FEW = {"n_resamples": 99, "n_starts": 2, "n_cycles": 5, "harmonics": 20}

QUICK = {
    name: options
    for name, analysis in ANALYSES.items()
    if name not in OPTIONAL
    and (options := {option: _FEW[option] for option in option_types(analysis) if option in _FEW})
}
