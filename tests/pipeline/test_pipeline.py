"""The pipeline gives what the library's own calls give, and says what it skips."""

from collections import Counter

import dask
import numpy as np
import pytest
import xarray as xr
from scipy import stats

import gaitarray as ga
from gaitarray.core.reference import Reference
from gaitarray.pipeline.run import analyse
from gaitarray.pipeline.steps import ANALYSES, check_options, option_types
from tests.command import ROOT
from tests.pipeline.quick import QUICK

UNBRACED = Reference(condition="unbraced")

pytestmark = pytest.mark.xdist_group("outputs")


def results_in(folder):
    with ga.open_archive(folder / "results.nc") as archive:
        return {name: node.to_dataset().load() for name, node in archive["results"].children.items()}


def only(*names, **options):
    return {name: name in names for name in ANALYSES} | options


@pytest.fixture(scope="module")
def demo(demo_folder):
    return results_in(demo_folder)


def test_results_are_those_of_the_librarys_calls(demo, study):
    angle = study.angle.sel(joint=["hip", "knee", "ankle"])
    normal = angle.sel(condition="unbraced", drop=True)
    test = ga.compare_curves(angle.sel(condition="knee_brace", drop=True), normal, "subject", paired=True)
    own = normal.mean(["side", "cycle"])
    others = (own.sum("subject") - own) / (own.sizes["subject"] - 1)
    expected = {
        ("linear_fit", "a1"): ga.linear_fit(angle, others).a1,
        ("norm", "upper"): ga.prediction_band(normal.mean("cycle"), "subject").upper,
        ("symmetry_deviation", "deviation"): ga.symmetry_deviation(angle, normal).deviation,
        ("registration", "shift"): ga.register(angle, "cycle")["shift"],
    }
    for (name, variable), values in expected.items():
        np.testing.assert_allclose(demo[name][variable].transpose(*values.dims), values, atol=1e-8)
    np.testing.assert_allclose(demo["curve_tests"].p_value.isel(comparison=0), test.p_value)


def test_a_crossover_study_is_tested_in_pairs_and_adjusted_by_holm(demo, study):
    from statsmodels.stats.multitest import multipletests

    tests = demo["stride_tests"].sel(comparison="ankle_brace v unbraced")
    widths = study.step_width.sel(side="left").median("cycle")
    paired = stats.ttest_rel(widths.sel(condition="ankle_brace"), widths.sel(condition="unbraced"))
    assert tests.p_value.sel(variable="step_width", side="left") == pytest.approx(paired.pvalue)
    curves = demo["curve_tests"].sel(comparison="ankle_brace v unbraced")
    holm = multipletests(curves.p_value.values.ravel(), method="holm")[1]
    np.testing.assert_allclose(curves.p_holm.transpose(*curves.p_value.dims).values.ravel(), holm)


def test_the_simulated_brace_stands_out(demo):
    first = demo["parafac"].state_loading.sel(component=1)
    assert first.transpose("side", "condition").to_series().idxmax() == ("right", "knee_brace")
    knee = demo["dysfunction_index"]["index"].sel(side="right", joint="knee").mean("subject")
    assert knee.sel(condition="knee_brace") < 0.65 < 0.9 < knee.sel(condition="unbraced")


def test_the_group_test_of_stride_interaction_allows_for_chance(demo):
    ratio = demo["stride_interaction"].ratio
    assert "chance" in ratio.coords
    expected = ga.stride_interaction_test(ratio, "subject").p_value
    np.testing.assert_allclose(demo["stride_interaction_test"].p_value.transpose(*expected.dims), expected)


def test_real_walks_end_in_linear_fits_and_a_parafac_model(straight_turn_folder):
    results = results_in(straight_turn_folder)
    assert results["cycles"].n.sel(subject="HC030A", condition="Turn").values.tolist() == [4, 4]
    assert (results["cycles"].n.sum("side") > 0).all()
    assert results["linear_fit"].r2.sel(joint="knee").median() > 0.95
    assert results["parafac"].time_loading.joint.values.tolist() == ["knee", "ankle"]
    assert 0.5 < results["parafac"].explained < 1
    assert "HC002D/Static/HC002D02.c3d" in (straight_turn_folder / "printed.txt").read_text("utf-8")


def test_the_patients_give_the_known_linear_fits(patients_folder):
    results = results_in(patients_folder)
    known = {
        "control": [[1, 0, 0.99], [1, 0, 0.97], [1, 0, 0.86]],
        "parkinson": [[0.82, 8.80, 0.95], [0.85, 6.76, 0.89], [0.77, 2.61, 0.64]],
        "amputee": [[0.89, 3.02, 0.90], [0.87, -3.74, 0.82], [0.38, 2.61, 0.23]],
    }
    means = results["linear_fit_summary"]["mean"].sel(group=list(known), joint=["hip", "knee", "ankle"])
    means, expected = means.transpose("group", "joint", "parameter"), np.array([*known.values()])
    np.testing.assert_allclose(means[1:], expected[1:], atol=0.0051)
    np.testing.assert_allclose(means[0], expected[0], atol=0.03)  # each against the other controls
    assert results["curve_tests"].paired.to_series().to_dict() == {
        "parkinson (off) v control": False,
        "parkinson (on) v control": False,
        "parkinson: on v off": True,
        "amputee v control": False,
    }


@pytest.mark.filterwarnings("ignore::gaitarray.GaitWarning")
def test_a_long_walk_of_bare_markers_runs_through_portraits_interaction_and_procrustes(data):
    results = analyse(ga.read(data / "treadmill" / "vanderzee_p10_trial3.c3d"), None, {}).results
    assert results["segment_portraits"].attrs["n_cycles"] == 20
    for name, variable in ("segment_portraits", "drift"), ("stride_interaction", "ratio"):
        assert (results[name][variable] > 0).all()
    assert results["segment_portraits"].complexity.notnull().all()
    assert (results["procrustes"].distance.count("cycle") >= 55).all()


def test_the_cube_is_read_three_times():
    cube, reads = ga.datasets.simulate(6, 10, chunks=3), Counter()

    def counted(block, block_id):
        reads[block_id] += 1
        return block

    cube["angle"] = cube.angle.copy(data=cube.angle.data.map_blocks(counted, meta=cube.angle.data._meta))
    outcome = analyse(cube, UNBRACED, QUICK)
    assert set(reads.values()) == {2}
    dask.compute(outcome.cube, outcome.results, optimize_graph=False)
    assert set(reads.values()) == {3}


@pytest.mark.parametrize(
    ("part", "analysis", "reason"),
    [
        (lambda cube: cube[["stride_time"]], "linear_fit", "no angle"),
        (lambda cube: cube[["angle"]].isel(side=[0], cycle=[0]), "symmetry_tests", "a left and a right"),
        (lambda cube: cube[["position"]].isel(subject=[0]), "parafac", "2 subjects"),
        (lambda cube: cube[["force"]], "shapes", "no position or angle"),
    ],
)
def test_what_the_data_does_not_allow_is_skipped_with_a_reason(part, analysis, reason):
    outcome = analyse(part(ga.datasets.simulate(5, 3)), UNBRACED, QUICK)
    assert reason in outcome.skipped[analysis]
    assert outcome.results["cycles"].n.sum() > 0


def test_another_animals_joints_are_analysed_like_any():
    dogs = ga.datasets.simulate(5, 3)[["angle"]].sel(joint=["knee", "ankle"])
    results = analyse(dogs.assign_coords(joint=["stifle", "hock"]), UNBRACED, QUICK).results
    assert results["linear_fit"].joint.values.tolist() == ["stifle", "hock"]
    assert results["procrustes"].axis.values.tolist() == ["stifle", "hock"]


def test_options_reach_their_analyses(study):
    options = only(mean_curves={"joints": ["knee"]}, norm={"level": 0.8, "n_resamples": 50})
    outcome = analyse(study[["angle"]], UNBRACED, options)
    expected = ga.prediction_band(
        study.angle.sel(joint=["knee"], condition="unbraced", drop=True).mean("cycle"), "subject", 0.8, 50
    )
    xr.testing.assert_allclose(outcome.results["norm"].upper, expected.upper, check_dim_order=False)
    assert outcome.skipped["linear_fit"] == "the study file turns it off"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"parafak": True}, "no analysis 'parafak'"),
        ({"parafac": 2}, "true, false or a table"),
        ({"parafac": {"ranks": 2}}, "no option 'ranks'.*'rank'"),
        ({"parafac": {"rank": "2"}}, "rank must be a whole number"),
        ({"linear_fit": {"align": "no"}}, "align must be true or false"),
        ({"mean_curves": {"joints": "knee"}}, "joints must be a list"),
    ],
)
def test_a_wrong_option_is_refused_before_any_work(options, cause):
    with pytest.raises(ga.GaitError, match=cause):
        check_options(options)


@pytest.mark.parametrize(
    ("reference", "options", "cause"),
    [
        (Reference(condition="barefoot"), {}, "'barefoot' is not in the data.*'unbraced'"),
        (Reference("control"), {}, "no subject has a group"),
        (UNBRACED, {"mean_curves": {"joints": ["elbow"]}}, "analyses.mean_curves: joints must list"),
        (UNBRACED, {"norm": {"level": 90}}, "analyses.norm: level"),
    ],
)
def test_what_does_not_fit_the_data_is_named(study, reference, options, cause):
    with pytest.raises(ga.GaitError, match=cause):
        analyse(study[["angle"]], reference, options)


def test_the_manual_lists_every_analysis_with_its_options():
    rows = [
        line for line in (ROOT / "docs/reference/pipeline.md").read_text("utf-8").splitlines() if "|" in line
    ]
    for name, analysis in ANALYSES.items():
        (row,) = (row for row in rows if row.startswith(f"| `{name}` |"))
        assert all(f"`{option}" in row for option in option_types(analysis)), name
