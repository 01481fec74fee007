from pathlib import Path

import pytest

from launchcola.catalog.formats.omm_writing import write_omm_csv
from launchcola.catalog.model import Kind
from launchcola.report.plots.calibration import calibration_figure
from launchcola.results.store import load_scenario
from launchcola.risk.calibration.fitting import calibrate
from tests.mission.small_files import MISSION, stored
from tests.report.tidy import assert_tidy
from tests.risk.calibration.made_up import drifting_run, joined, sets

RULES = 'format_version = 1\n[default]\nsphere_km = 40\n[uncertainty]\nmodel = "errors.toml"\n'


@pytest.fixture(autouse=True)
def days(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("days").mkdir()
    run = drifting_run(sets(200, "SYNTHETIC DEB", 800, kind=Kind.DEBRIS), 3, km_a_day=10.0)
    for day, catalog in enumerate(run):
        write_omm_csv(catalog, f"days/{day}.csv")
    write_omm_csv(joined(*run), "all.csv")


def test_a_fit_is_printed_drawn_and_written_and_a_rerun_notices_another(cli):
    status, out, _ = cli("catalog", "calibrate", "days")
    assert status == 0 and "600 errors of 200 synthetic objects" in out
    row = next(line for line in out.splitlines() if line.startswith("leo debris"))
    figures = [float(word) for word in row.split()[5:] if word != "/"]
    assert figures == pytest.approx([13.5, 33] * 2, rel=0.2)
    assert "keep the shipped figures: low_leo debris" in " ".join(out.split())
    assert "Warning: few errors are older than 2.0 days" in out
    assert Path("errors.png").read_bytes().startswith(b"\x89PNG")

    Path("rules.toml").write_text(RULES, encoding="utf-8")
    stored(MISSION.replace("range_km = 40", 'use = "rules.toml"'))
    first = load_scenario("first").rules.error_model
    assert first.measured.basis.startswith("600 errors")
    assert cli("catalog", "calibrate", "days/1.csv", "days/0.csv")[0] == 0
    for name, flags, basis in (
        ("new", [], "200 errors"),
        ("kept", ["--stored-inputs"], "600 errors"),
    ):
        assert cli("rerun", "first", "--out", name, "--formats", "json", *flags)[0] == 0
        assert "errors.toml has changed" in Path(name, "result.json").read_text(encoding="utf-8")
        assert load_scenario(name).rules.error_model.measured.basis.startswith(basis)


def test_one_file_may_hold_every_day(cli):
    status, out, _ = cli("catalog", "calibrate", "all.csv", "--out", "fit/ours.toml")
    assert status == 0 and "600 errors of 200" in out
    assert sorted(path.name for path in Path("fit").iterdir()) == ["ours.png", "ours.toml"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["days/0.csv"], "two or more different days"),
        (["days/0.csv", "lost.csv"], "lost.csv"),
        (["days", "--out", "all.csv"], "is not an error model"),
        (["days", "--out", "fit.png"], "cannot be one file"),
        (["days", "--plot", "fit.pdf"], "PNG or SVG"),
    ],
)
def test_a_mistake_is_explained_and_nothing_is_written(cli, arguments, message):
    status, _, error = cli("catalog", "calibrate", *arguments)
    assert status == 2 and message in error
    assert sorted(path.name for path in Path().iterdir()) == ["all.csv", "days"]


def test_the_key_of_the_plot_is_clear_of_its_notes():
    run = drifting_run(sets(200, "SYNTHETIC DEB", 800, kind=Kind.DEBRIS), 3, km_a_day=10.0)
    words = assert_tidy(calibration_figure(calibrate(run)))
    assert "In-track, median" in words and "With the shipped figures" in words
