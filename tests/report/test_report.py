"""The report in a browser, and what it says."""

import re
import shutil

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

import gaitarray as ga
from gaitarray.core.reference import Reference
from gaitarray.pipeline.analyze import run_study
from gaitarray.pipeline.steps import ANALYSES
from gaitarray.reading.study_file import Source, Study
from gaitarray.report import summary, write_report
from gaitarray.report.quality import without_folders
from gaitarray.report.verdicts import least_p
from tests.command import ROOT
from tests.pipeline.quick import QUICK

HOSTILE = ["<script>alert(1)</script>", "=1+1", "$x$", "../a", "$\\bad{$"]
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
FOLLOW_EACH = """links => links.map(link => {
    link.click();
    const target = document.querySelector(":target"), top = target.getBoundingClientRect().top;
    return "#" + target.id == link.hash && top > -1 && top < innerHeight;
})"""
TOGGLE_EACH = """all => all.map(details => {
    const table = details.querySelector("table"), shown = table.checkVisibility();
    details.querySelector("summary").click();
    return table.checkVisibility() != shown;
})"""

pytestmark = pytest.mark.xdist_group("outputs")


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not chromium:
        pytest.skip("needs Chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def visit(browser):
    """Open a page, and fail if it logs, asks for or shows anything that it should not."""
    page, trouble = browser.new_page(), []
    for event in "console", "pageerror", "dialog":
        page.on(event, lambda what: trouble.append(what))

    def opened(file):
        page.on("request", lambda r: r.url.startswith((file.as_uri(), "data:")) or trouble.append(r.url))
        page.goto(file.as_uri())
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        assert not page.locator(".problem").all_inner_texts()
        assert not re.findall(r"\b(?:nan|inf|None)\b", page.inner_text("main"))
        return page

    yield opened
    page.close()
    assert not trouble


def text_of(file):
    return " ".join(re.sub(r"<style>.*</style>|<[^>]*>", " ", file.read_text("utf-8"), flags=re.S).split())


@pytest.mark.parametrize("name", ["demo_folder", "straight_turn_folder", "patients_folder"])
def test_the_page_works_offline_at_any_width(visit, request, name):
    file = request.getfixturevalue(name) / "report.html"
    assert file.stat().st_size < 10_000_000
    page = visit(file)
    assert page.locator("figure").count() >= 15
    assert set(page.eval_on_selector_all("a", FOLLOW_EACH)) == {True}
    assert set(page.eval_on_selector_all("details", TOGGLE_EACH)) == {True}
    for width in 1280, 360:
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    page.emulate_media(media="print")
    assert page.eval_on_selector_all("table", "tables => tables.every(table => table.checkVisibility())")
    assert "not a diagnosis" in page.inner_text("header")
    assert ("simulated" in page.inner_text("header")) == (name == "demo_folder")


def test_findings_come_first_with_the_archives_numbers(demo_folder):
    text = text_of(demo_folder / "report.html")
    with ga.open_archive(demo_folder / "results.nc") as archive:
        rows = archive["results/findings"].to_dataset().to_dataframe()
    knee = rows.query(
        "joint == 'knee' and side == 'affected' and signal == 'angle' and measure == 'curve'"
    ).iloc[0]
    finding = f"{knee.effect:.1f}° ({knee.lower:.1f} to {knee.upper:.1f}) at {knee['at']:.0f}%".replace(
        "-", "−"
    )
    order = ["Where the samples differ", "knee_brace v unbraced (n = 10 pairs)", finding, "No skipped file"]
    order += ["Mean joint", "Frontal angle: differences", "Power: differences", "References"]
    assert not re.search("PARAFAC model|chance alone gives", text[: text.index("No skipped file")])
    assert "so no verdict rests on them" in text and "chance alone gives" not in text
    assert sorted(order, key=text.index) == order


def test_the_report_says_why_portraits_are_missing_and_names_no_folder(straight_turn_folder, data):
    text = text_of(straight_turn_folder / "report.html")
    assert "need 20 consecutive cycles and the longest run among them is 4" in text
    assert "HC002D/Static/HC002D02.c3d" in text and str(data) not in text


def test_labels_stay_text(visit, tmp_path):
    cube = (
        ga.datasets.simulate(5, 2)[["angle", "stride_time"]].sel(joint=["hip", "knee"]).isel(condition=[0, 1])
    )
    cube = cube.assign_coords(subject=HOSTILE, condition=["</td>\x1b[2J", "@$a^$"], joint=["<b>", "$_$"])
    study = Study(
        (Source("simulated"),),
        title="</title><script>",
        reference=Reference(condition="@$a^$"),
        analyses=QUICK,
    )
    assert "\x1b" not in run_study(study, tmp_path / "out", cube)
    page = visit(tmp_path / "out" / "report.html")
    assert page.locator("script").count() == 0
    assert page.locator("article h3").all_inner_texts() == HOSTILE
    assert page.title() == study.title
    assert "'=1+1" in set(pd.read_csv(tmp_path / "out" / "tables" / "linear_fit.csv").subject)
    assert all(re.fullmatch(r"\w+(\.\w+)?", path.name) for path in tmp_path.rglob("*"))


def test_a_large_study_shows_its_most_deviant_subjects_and_those_asked_for(visit, tmp_path):
    cube = ga.datasets.simulate(130, 1)[["angle"]].sel(joint=["knee"], condition=["unbraced"])
    cube.angle.loc[{"subject": "S77"}] += 30
    run_study(Study((Source("simulated"),), analyses=QUICK), tmp_path, cube)
    with ga.open_archive(tmp_path / "results.nc") as archive:
        write_report(archive, tmp_path / "more.html", ["S05"])
        with pytest.raises(ga.GaitError, match="no subject 'S999'"):
            write_report(archive, tmp_path / "more.html", ["S999"])
    shown = visit(tmp_path / "more.html").locator("article h3").all_inner_texts()
    assert shown[:2] == ["S05", "S77"] and len(shown) <= 9


def test_an_archive_saved_by_hand_gets_a_report_too(visit, study, tmp_path):
    cube = study[["angle"]].sel(joint=["knee"], condition=["unbraced"]).isel(subject=slice(5))
    band = ga.prediction_band(cube.angle, "subject", n_resamples=50)
    ga.save_archive(tmp_path / "own.nc", cube, {"norm": band["mean"] * 2, "my band": band})
    with ga.open_archive(tmp_path / "own.nc") as archive:
        write_report(archive, tmp_path / "own.html")
        assert summary(archive).startswith("Simulated data: 5 subjects, 210 cycles")
    assert "my band" in visit(tmp_path / "own.html").locator("h2").all_inner_texts()


@pytest.mark.parametrize(("n_a", "n_b", "paired"), [(4, 4, True), (3, 3, False), (3, 4, False)])
def test_the_least_p_is_what_the_test_gives_for_samples_far_apart(study, n_a, n_b, paired):
    knee = study.angle.sel(joint="knee", side="left", cycle=0)
    a, b = knee[:n_a].sel(condition="knee_brace", drop=True), knee[:n_b].sel(condition="unbraced", drop=True)
    test = ga.compare_curves(a + 500, b, "subject", "tmax", paired, null="permutation")
    assert least_p(n_a, n_b, paired, 9999) == pytest.approx(float(test.p_value))


@pytest.mark.parametrize("path", ["/data/my lab/S1/a.c3d", r"C:\Users\lab\a.c3d", r"\\server\share\a.c3d"])
def test_folders_are_cut_from_notes(path):
    assert without_folders(f"{path} walks at 1 m/s") == "a.c3d walks at 1 m/s"


def test_a_test_that_cannot_reject_says_so_and_names_what_it_tested(tmp_path):
    with ga.open_archive(ROOT / "tests" / "fixtures" / "format-1" / "results.nc") as five_subjects:
        write_report(five_subjects, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    for tested in "4 joint curves", "2 asymmetry curves":
        assert f"too few subjects to find any difference in {tested}" in page


def test_the_summary_table_has_a_row_a_limb_and_condition(demo_folder, study):
    table = pd.read_csv(demo_folder / "tables" / "summary.csv").set_index(["subject", "side", "condition"])
    assert len(table) == 60 and all(re.fullmatch(r"[a-z]\w*", name) for name in table)
    where = {"subject": "S04", "side": "right", "condition": "knee_brace"}
    row, walk = table.loc[tuple(where.values())], study.sel(where)
    power = walk.power.sel(joint="ankle").mean("cycle")
    assert row.ankle_power_range == pytest.approx(float(power.max() - power.min()))
    assert row.stride_time_median == pytest.approx(float(walk.stride_time.median()))
    assert row.limb == "affected" and row[["gps", "knee_r2", "knee_dysfunction_index"]].notna().all()


def test_the_terminal_warns_of_a_mixed_norm_and_words_an_interaction(study):
    cube = study[["angle"]].sel(joint=["knee"], condition=["unbraced", "knee_brace"]).isel(cycle=[0])
    cube = cube.assign_coords(group=("subject", ["old", "young"] * 5))
    lean = {name: name in ("mean_curves", "signals", "findings") for name in ANALYSES}
    with pytest.warns(ga.GaitWarning):
        text = " ".join(summary(ga.analyze(cube, reference="condition=unbraced", analyses=lean)).split())
    assert "Warning: The norm spans 2 groups (old, young)" in text and "no kinetics to test" in text
    assert "(young v old) × (knee_brace v unbraced) (n = 5 v 5): no difference was found" in text
    assert re.search(r"groups together \(n = 10 pairs\): .* affected knee sagittal angle −\d\d.\d° \(", text)


@pytest.mark.parametrize(("said", "start"), [("yes", "Simulated data"), ("no", "Read")])
def test_a_table_of_subjects_is_no_recording_and_may_say_that_they_are_simulated(tmp_path, said, start):
    source = ROOT / "datasets" / "simulated" / "simulated_long.csv"
    people = pd.read_csv(source)[["subject"]].drop_duplicates().assign(simulated=said)
    people.to_csv(tmp_path / "people.csv", index=False)
    ga.save_archive(tmp_path / "a.nc", ga.read(source, subjects=tmp_path / "people.csv"))
    with ga.open_archive(tmp_path / "a.nc") as archive:
        head = summary(archive).splitlines()[0]
    assert head.startswith(f"{start}: ") and head.endswith(" and 1 file.")
