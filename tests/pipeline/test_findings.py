"""The headline is right in the designs that labs have, and says what it rests on."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import gaitarray as ga
from gaitarray.core.reference import parse_reference
from gaitarray.inference import fitting
from gaitarray.inference.model_blocks import fit_by_blocks
from gaitarray.pipeline import block_results, run
from gaitarray.pipeline.findings import measures
from gaitarray.pipeline.findings.caution import caution
from gaitarray.pipeline.run import analyse
from gaitarray.pipeline.steps import ANALYSES

KINETICS = ["moment", "power", "force"]
LEAN = ("signals", "stride_summary", "mean_curves", "findings")


def results_of(cube, reference="group=control", also=(), **plan):
    options = {name: name in (*LEAN, *also) for name in ANALYSES} | {"findings": {"n_resamples": 399}}
    return analyse(cube, reference and parse_reference(reference), options, **plan).results


def findings_of(cube, reference="group=control", also=(), **plan):
    findings = results_of(cube, reference, also, **plan)["findings"]
    return findings.to_dataframe(), " ".join(json.loads(findings.attrs["remarks"]))


def the_row(rows, **labels):
    (row,) = rows[(rows[list(labels)] == pd.Series(labels)).all(axis=1)].itertuples()
    return row


def grouped(cube, n_patients):
    groups = np.where(np.arange(cube.sizes["subject"]) < n_patients, "patient", "control")
    return cube.assign_coords(group=("subject", groups))


@pytest.fixture(scope="module")
def walkers():
    """32 simulated people, walking freely."""
    return ga.datasets.simulate(32, 3).sel(condition=["unbraced"]).drop_vars("affected_side")


@pytest.fixture(scope="module")
def two_visits(walkers):
    """Two arms of knees, whose first two cycles stand for two visits."""
    knee = walkers[["angle"]].sel(joint=["knee"]).isel(condition=0, cycle=[0, 1], drop=True)
    return grouped(knee.rename(cycle="condition").assign_coords(condition=["pre", "post"]), 16)


@pytest.fixture(scope="module")
def controls(patients):
    return patients.isel(subject=patients.group.values == "control")


def test_halved_kinetics_are_found_and_nothing_else(walkers):
    cube = grouped(walkers, 12)
    cube = cube.assign({name: cube[name].where(cube.group == "control", cube[name] / 2) for name in KINETICS})
    rows, remarks = findings_of(cube, also=["linear_fit", "gait_profile"])
    assert set(rows[rows.significant].signal) == set(KINETICS)
    assert {"angle_frontal", "stride_time"} <= set(rows.signal)
    assert set(rows[rows.joint == "foot"].signal) == {"angle_transverse"}
    assert {"gps", "a1", "variability"} <= set(rows.measure)
    assert (rows.significant == (rows.p_adjusted <= 0.05)).all()
    assert (rows.significant == ((rows.lower > 0) | (rows.upper < 0))).all()
    assert "newtons" in remarks


def test_heavier_people_and_stronger_amplifiers_are_no_finding(walkers):
    cube = grouped(walkers[["force"]], 12)
    factor = xr.where(cube.group == "patient", 1.5, 1.0).drop_vars("group")
    emg = (abs(cube.force) * factor).rename(axis="muscle").drop_attrs()
    cube = cube.assign(force=(cube.force * factor).assign_attrs(units="N"), emg=emg)
    rows, _ = findings_of(cube.assign_coords(mass=70 * factor))
    assert set(rows.unit) == {"N/kg", "% of peak"} and not rows.significant.any()


def test_curves_stored_at_51_points_are_no_finding(controls):
    cube = grouped(controls, 21)
    coarse = cube.isel(percent=slice(None, None, 2)).interp(percent=cube.percent)
    rows, _ = findings_of(cube.where(cube.group == "control", coarse))
    assert len(rows) > 50 and not rows.significant.any()


def test_six_left_and_six_right_stiff_knees_are_found_whole(controls):
    cube = grouped(controls.isel(subject=slice(32)), 12)
    cube = cube.assign_coords(affected_side=("subject", ["left", "right"] * 6 + [""] * 20))
    stiff = (cube.joint == "knee") & (cube.side == cube.affected_side)
    rows, remarks = findings_of(cube.assign(angle=cube.angle.where(~stiff, 0.85 * cube.angle)))
    knee = the_row(rows, signal="angle", joint="knee", side="affected", measure="curve")
    assert knee.significant and knee.lower < -9 < knee.upper and 60 < knee.at < 85
    assert "unaffected" not in set(rows[rows.significant].side) and not remarks


def test_the_amputees_give_their_known_values_and_are_asymmetric_without_sides(patients, data):
    cube = patients[["angle"]].isel(subject=patients.group.values != "parkinson")
    rows, remarks = findings_of(cube)
    assert the_row(rows, joint="knee", side="asymmetry size", measure="curve").lower > 0
    assert "sides were not given" in remarks

    sessions = pd.read_csv(data / "patients" / "Amputee_Data.csv", usecols=["SessionID", "SubjectStudyID"])
    sides = sessions.drop_duplicates().merge(pd.read_csv(data / "subjects" / "amputees.csv"))
    marks = sides.set_index("SessionID")["Affected side"].reindex(cube.subject.values).fillna("")
    results = results_of(cube.assign_coords(affected_side=("subject", marks.to_numpy(str))))
    rows = results["findings"].to_dataframe()
    for side, knee, ankle in ("affected", -14.4, 17.6), ("unaffected", -2.7, 28.4):
        curve = results["differences"].sel(row=the_row(rows, joint="knee", side=side, measure="curve").Index)
        assert curve.effect.sel(percent=15) == pytest.approx(knee, abs=0.1)
        assert the_row(rows, joint="ankle", side=side, measure="range").mean_a == pytest.approx(
            ankle, abs=0.05
        )


def test_one_limb_each_is_compared_whichever_it_is(data):
    rows, remarks = findings_of(ga.read(data / "hip-replacement" / "hip.csv"))
    before = the_row(rows, comparison="arthritis (baseline) v control", measure="range")
    after = the_row(rows, comparison="arthritis (month 6) v control", measure="range")
    assert (before.n_a, before.n_b, after.n_a) == (70, 54, 62) and not remarks
    assert [before.mean_b, before.mean_a, after.mean_a] == pytest.approx([40.4, 24.1, 32.1], abs=0.05)


def test_a_labs_bias_between_left_and_right_is_no_finding(walkers):
    cube = grouped(walkers[["angle"]], 12).assign_coords(
        affected_side=("subject", ["right"] * 12 + [""] * 20)
    )
    rows, _ = findings_of(cube + 20 * (cube.side == "right"))
    assert "affected" in set(rows.side) and not rows.significant.any()


def test_a_change_in_two_arms_is_tested_between_them_and_never_in_each(two_visits):
    post, patient = two_visits.condition == "post", two_visits.group == "patient"
    rows, _ = findings_of(two_visits + 4 * post, "group=control,condition=pre")
    assert set(rows[rows.significant].comparison) == {"post v pre, groups together"}
    assert set(rows[rows.term == "condition"].comparison) == {"post v pre, groups together"}

    cube = (two_visits + 6 * (post & patient)).where(~post | (two_visits.subject != "S01"))
    rows, _ = findings_of(cube, "group=control,condition=pre")
    row = the_row(rows, comparison="(patient v control) × (post v pre)", side="left", measure="curve")
    change = cube.angle.sel(side="left", joint="knee", percent=row.at).diff("condition").squeeze()
    assert row.significant and (row.n_a, row.n_b) == (15, 16)
    assert row.effect == pytest.approx(float(change[:16].mean() - change[16:].mean()))


def test_a_norm_that_spans_groups_gets_a_warning(two_visits):
    with pytest.warns(ga.GaitWarning, match="spans 2 groups.*group=NAME,condition=pre"):
        assert results_of(two_visits, "condition=pre")["reference_curves"].n.item() == 32
    norm = results_of(two_visits, "group=control,condition=pre")["reference_curves"]
    expected = two_visits.angle.sel(condition="pre").isel(subject=slice(16, None)).mean(["subject", "side"])
    np.testing.assert_allclose(norm["mean"], expected)
    assert "warning" not in norm.attrs


def test_a_control_scores_as_a_newcomer_would(walkers):
    cube = grouped(
        walkers.isel(subject=slice(9))[["angle", "angle_frontal", "angle_transverse", "position"]], 2
    )
    scores = ["linear_fit", "gait_profile", "shapes", "consensus", "procrustes", "norm", "dysfunction"]
    member = results_of(cube, also=scores)
    newcomer = results_of(grouped(cube, 3), also=scores)
    for name, variable, tolerance in (
        ("linear_fit", "a1", 1e-9),
        ("gait_profile", "gps", 1e-9),
        ("procrustes", "distance", 0.01),
    ):
        assert member[name][variable].notnull().all()
        np.testing.assert_allclose(
            *(x[name][variable].sel(subject="S03") for x in (member, newcomer)), tolerance
        )

    assert member["dysfunction_index"]["index"].notnull().all()
    others = cube.angle.isel(subject=slice(3, None)).sel(joint=member["norm"].joint).mean("cycle")
    reach = member["norm"].constant * others.std("subject")
    band = xr.Dataset({"lower": others.mean("subject") - reach, "upper": others.mean("subject") + reach})
    own = (
        cube.angle.sel(subject="S03", joint=band.joint, drop=True)
        .mean("cycle")
        .drop_vars("group", errors="ignore")
    )
    index = member["dysfunction_index"]["index"].sel(subject="S03")
    np.testing.assert_allclose(index, ga.dysfunction_index(own, band).transpose(*index.dims))


def test_one_person_is_scored_against_nothing(walkers):
    outcome = analyse(walkers.isel(subject=[0]), None, {})
    for name in "gait_profile", "linear_fit":
        assert name not in outcome.results and "--norm" in outcome.skipped[name]


def test_speed_is_told_of_and_adjusted_for_only_when_asked(walkers):
    import statsmodels.formula.api as smf

    cube = grouped(walkers[["stride_velocity", "stride_length"]], 12)
    cube = cube * xr.where(cube.group == "patient", 0.7, 1)
    assert "The speed differs (patient v control" in findings_of(cube)[1]
    rows, remarks = findings_of(cube, covariates=["stride_velocity"])
    medians = cube.median("cycle").isel(condition=0)
    people = medians.mean("side").assign(length=medians.stride_length.sel(side="left")).to_dataframe()
    expected = smf.ols("length ~ group + stride_velocity", people).fit().params["group[T.patient]"]
    assert the_row(rows, signal="stride_length", side="left", measure="median").effect == pytest.approx(
        expected
    )
    assert "speed" not in remarks


def test_a_formula_gives_its_terms(two_visits):
    cube = two_visits.assign_coords(age=("subject", np.linspace(20, 80, 32) % 23 + 30))
    rows, _ = findings_of(cube + cube.age, "group=control,condition=pre", formula="group * condition + age")
    assert set(rows.term) == {"group", "condition", "group:condition", "age"}
    slope = the_row(rows, term="age", side="left", measure="curve")
    assert slope.lower < 1 < slope.upper and set(rows[rows.significant].term) == {"age"}
    rows, _ = findings_of(
        cube + 9 * (cube.side == "right"), "group=control", formula="side", covariates=["age"]
    )
    assert set(rows[rows.significant].comparison) == {"right - left in pre", "right - left in post"}


@pytest.mark.parametrize(
    ("paired", "plan"),
    [(True, {"covariates": ["age"]}), (False, {}), (True, {"formula": "group * side + condition"})],
)
def test_a_large_studys_findings_stay_in_blocks_and_are_the_same(two_visits, plan, paired, monkeypatch):
    groups, marks = np.repeat(["patient", "control"], [12, 20]), ["left", "right", "left", ""] * 8
    cube = two_visits.assign_coords(
        group=("subject", groups), age=("subject", np.arange(32.0) % 7), affected_side=("subject", marks)
    )
    absent = np.arange(32)[:, None] < [3, 0] if paired else np.arange(32)[:, None] % 2 == [0, 1]
    cube = cube.where(~xr.DataArray(absent, dims=["subject", "condition"]))
    reference = "group=control,condition=pre"
    in_memory = results_of(cube, reference, **plan)
    monkeypatch.setattr(run, "_GATHERED_BYTES", 0)
    monkeypatch.setattr(measures, "_GATHERED_BYTES", 0)
    monkeypatch.setattr(fitting, "_JOINED_VALUES", 1000)
    monkeypatch.setattr(block_results, "_JOINED", 1)
    fitted = []
    monkeypatch.setattr(fitting, "fit_by_blocks", lambda *a, **k: fitted.append(1) or fit_by_blocks(*a, **k))
    in_blocks = results_of(cube.chunk(subject=16), reference, **plan)
    assert fitted
    for name in "findings", "differences":
        xr.testing.assert_allclose(in_blocks[name], in_memory[name], rtol=1e-4, atol=1e-5)


def test_primary_outcomes_are_the_whole_family(walkers):
    results = results_of(
        grouped(walkers, 12), primary=["left knee angle", "Stride velocity", "ankle power range"]
    )
    rows = results["findings"].to_dataframe()
    assert rows.groupby(["signal", "measure"]).size().to_dict() == {
        ("angle", "curve"): 1,
        ("power", "range"): 2,
        ("stride_velocity", "median"): 2,
    }
    assert results["exploratory"].sizes["row"] > 200


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        ({"primary": ["elbow angle"]}, "names 'elbow'.*'knee'"),
        ({"primary": ["affected knee"]}, "not among the tests, whose sides are left, right"),
        ({"covariates": ["age"]}, "no covariate 'age'"),
        ({"formula": "group * visit"}, "cannot use the formula.*'visit'"),
    ],
)
def test_a_plan_that_the_data_does_not_allow_is_refused(two_visits, plan, cause):
    with pytest.raises(ga.GaitError, match=cause):
        results_of(two_visits, **plan)


def test_variability_does_not_depend_on_the_count_of_cycles():
    times = xr.DataArray(np.random.default_rng(0).normal(1, 0.02, (400, 20)), dims=["subject", "cycle"])
    cube = grouped(ga.as_cube(times.rename("stride_time")), 200)
    few = cube.where((cube.group == "control") | (cube.cycle < 2))
    assert not the_row(findings_of(few)[0], measure="variability").significant
    row = the_row(findings_of(few * xr.where(few.group == "patient", 2, 1))[0], measure="variability")
    assert row.lower < 0.956 * 0.02 < row.upper and row.significant  # (E √|x − y|)² is 0.956 SD


def test_portraits_are_tested_for_the_size_of_their_asymmetry():
    cube = ga.datasets.simulate(6, 20)[["segment_angle", "stride_time"]].isel(condition=[0, 1], segment=[1])
    results = results_of(cube, "condition=unbraced", also=["portraits"])
    row = the_row(results["findings"].to_dataframe(), measure="drift", side="asymmetry size")
    sizes = results["segment_portraits"].drift_asymmetry.sel(condition="knee_brace")
    assert row.mean_a == pytest.approx(float(np.sqrt(sizes).mean() ** 2))


def test_five_people_who_agree_by_chance_are_not_taken_at_their_word():
    y = np.random.default_rng(0).normal(size=(25, 100_000))
    few = np.arange(25) < 5
    test = stats.ttest_ind(y[few], y[~few], equal_var=False)
    guarded = 2 * stats.t.sf(
        abs(test.statistic) / caution(y[None], np.array([few, ~few])[..., None]), test.df
    )
    assert (guarded < 1e-4).mean() < 3e-4 < (test.pvalue < 1e-4).mean()


def test_the_bands_take_six_harmonics(walkers):
    knee = walkers[["angle"]].sel(joint=["knee"]).isel(subject=slice(8))
    options = dict.fromkeys(ANALYSES, False) | {
        "mean_curves": True,
        "norm": {"harmonics": 6, "n_resamples": 50},
    }
    expected = ga.prediction_band(knee.angle.mean(["cycle", "condition"]), "subject", 0.9, 50, harmonics=6)
    np.testing.assert_allclose(analyse(knee, None, options).results["norm"].upper, expected.upper)
