"""The analyses of the pipeline, in order. Adding one is a function and a line here.

An analysis takes a `Context` and returns named results. Its name and its keyword-only parameters are what a
study file's [analyses] table may set. Results whose names start with an underscore stay out of the archive.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, get_args, get_origin, get_type_hints

from gaitarray.core.errors import GaitError, listing
from gaitarray.pipeline.analyses import (
    comparisons,
    curves,
    optional,
    person,
    reference,
    shapes,
    signals,
    variables,
)
from gaitarray.pipeline.context import Results
from gaitarray.pipeline.findings.family import findings

Analysis = Callable[..., Results]
Options = Mapping[str, Mapping[str, Any] | bool]


@dataclass(frozen=True)
class Stage:
    """Analyses that run together. If `by_block`, they share one pass over the cube, a few subjects at a time.

    They then see earlier results without their subjects, but for those that the stage `expects`, and may skip
    for the cube's shape, not its values. They must treat all conditions alike, since a block leaves out
    those that its subjects lack. Of the cube's curves only `curves` are read, if these are named.
    """

    title: str
    by_block: bool
    analyses: tuple[Analysis, ...]
    expects: tuple[str, ...] = ()
    curves: tuple[str, ...] | None = None


# fmt: off
STAGES = (
    Stage("Averaging cycles", by_block=True, analyses=(
        variables.cycles,
        variables.stride_summary,
        variables.stride_interaction,
        signals.cycle_means,
        curves.mean_curves,
        curves.landmarks,
        shapes.shapes,
        shapes.portraits,
    )),
    Stage("Building the norm", by_block=False, analyses=(
        signals.signals,
        reference.reference_curves,
        reference.normal_spread,
        reference.norm,
        reference.consensus,
    )),
    Stage("Fitting cycles to the norm", by_block=True, analyses=(
        curves.linear_fit,
        curves.gait_profile,
        person.gait_deviation_index,
        shapes.procrustes,
        shapes.aligned_shapes,
    ), expects=("_expected_curves", "_expected_planes", "_expected_shape"),
    curves=(*reference.PLANES, "position")),
    Stage("Comparing groups and conditions", by_block=False, analyses=(
        person.compare_to_norm,
        person.visit_change,
        findings,
        variables.stride_tests,
        variables.stride_time_tests,
        variables.stride_interaction_test,
        variables.stride_interaction_reliability,
        curves.group_bands,
        comparisons.curve_tests,
        comparisons.symmetry_tests,
        comparisons.landmark_tests,
        comparisons.anova,
        comparisons.linear_fit_summary,
        comparisons.linear_fit_tests,
        comparisons.linear_fit_reliability,
        comparisons.discrimination,
        optional.fpca,
    )),
    Stage("Fitting PARAFAC", by_block=False, analyses=(
        shapes.parafac,
    )),
    # Nothing builds on these, so they stay lazy, and run as the cube is copied into the archive.
    Stage("Analysing each subject", by_block=True, analyses=(
        variables.stride_distributions,
        curves.deviation,
        curves.dysfunction,
        curves.registration,
        curves.smoothing,
        optional.relative_phase,
        optional.vector_coding,
        optional.dfa,
        optional.sample_entropy,
        optional.local_divergence,
    ), expects=("cycles", "mean_curves", "_normal", "_expected_band"), curves=("angle", "segment_angle")),
)
# fmt: on

_TYPE_NAMES = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    list: "a list",
    dict: "a table",
}
_ALWAYS = ("cycles", "cycle_means", "reference_curves", "normal_spread", "aligned_shapes")
ANALYSES = {one.__name__: one for stage in STAGES for one in stage.analyses if one.__name__ not in _ALWAYS}
OPTIONAL = {name for name, one in ANALYSES.items() if one.__module__ == optional.__name__}  # off unless named


def option_types(analysis: Analysis) -> dict[str, type]:
    """The options that an analysis takes, with the types that TOML gives them."""
    hints = {name: hint for name, hint in get_type_hints(analysis).items() if name not in ("run", "return")}
    given = {name: (get_args(hint) or [hint])[0] for name, hint in hints.items()}  # TOML has no None
    return {name: get_origin(hint) or hint for name, hint in given.items()}


def check_options(options: Options) -> None:
    """Refuse an [analyses] table that names what does not exist, or gives a value of the wrong type."""
    for name, given in options.items():
        if name not in ANALYSES:
            raise GaitError(
                f"There is no analysis {name!r}. The analyses are {listing(ANALYSES, len(ANALYSES))}."
            )
        if not isinstance(given, bool | Mapping):
            raise GaitError(f"analyses.{name} must be true, false or a table of options, not {given!r}.")
        for option, value in given.items() if isinstance(given, Mapping) else ():
            _check_option(name, option, value)


def _check_option(name: str, option: str, value: object) -> None:
    known = option_types(ANALYSES[name])
    if option not in known:
        raise GaitError(f"analyses.{name} has no option {option!r}. Its options: {listing(known)}.")
    if type(value) is not known[option] and (type(value), known[option]) != (int, float):
        raise GaitError(f"analyses.{name}.{option} must be {_TYPE_NAMES[known[option]]}, not {value!r}.")
