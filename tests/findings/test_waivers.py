import re
from dataclasses import replace
from pathlib import Path

import pytest

import launchcola as lc
from launchcola.mission.rerun.running import with_earlier_waivers
from tests.mission.small_files import MISSION, stored_json, write_mission, write_sky
from tests.results.hand_made import result

WAIVE = ("--waive", "catalog-stale=A rehearsal, with x=1")
QUICK = ("--formats", "json", "--out")
ROOT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def stale_mission(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_mission(tmp_path, MISSION.replace("range_km = 40", "range_km = 0.5"))
    write_sky(tmp_path / "sky.csv", epoch="2025-05-01T00:00:00")


def edit(before="", after=""):
    path = Path("mission.toml")
    path.write_text(before + path.read_text(encoding="utf-8") + after, encoding="utf-8")


def waiver(folder):
    findings = stored_json(Path(folder))["findings"]
    return next(each["waiver"] for each in findings if each["code"] == "catalog-stale")


def status(cli, folder, *flags):
    (found,) = lc.load_results(folder)
    return cli("check", folder, found.analysis.window.open + 300, *flags)[0]


def test_a_waiver_changes_the_answer_and_nothing_else(cli):
    assert cli("run", "mission.toml", *QUICK, "plain")[0] == 0
    assert cli("run", "mission.toml", *WAIVE, *QUICK, "waived")[0] == 0
    assert (status(cli, "plain"), status(cli, "waived")) == (2, 0)
    assert (waiver("plain"), waiver("waived")) == (None, "A rehearsal, with x=1")
    plain, waived = (stored_json(Path(name)) for name in ("plain", "waived"))
    assert all(plain[key] == waived[key] for key in ("blackouts", "openings", "warnings"))
    assert plain["openings"] and status(cli, "waived", "--strict") == 2


def test_blackout_takes_waivers_and_checks_the_site(cli):
    lob = ROOT / "trajectories/suborbital.csv"
    usual = [
        "--catalog",
        "sky.csv",
        "--open",
        "2025-06-01T14:00:00Z",
        "--duration",
        "10m",
        "--range",
        "0.5",
    ]
    out = cli("blackout", lob, *usual, "--site", "Mahia", *WAIVE, *QUICK, "out")[1]
    assert "Leaves ground" in out and "BLOCKING site-mismatch" in out
    assert (status(cli, "out"), waiver("out")) == (2, "A rehearsal, with x=1")


def test_a_mission_file_has_waivers_and_strict_mode(cli):
    edit("strict = true\n", '[waivers]\ncatalog-stale = "In the file"\nflight-gap = "Idle"\n')
    cli("run", "mission.toml", *QUICK, "first")
    assert (status(cli, "first"), waiver("first")) == (2, "In the file")
    assert "The waiver of flight-gap was not needed." in stored_json(Path("first"))["notes"]
    cli("rerun", "first", *QUICK, "second")
    assert (status(cli, "second"), waiver("second")) == (2, "In the file")
    cautions = ("catalog-partial", "flight-incomplete", "climb-unscreened")
    cli("run", "mission.toml", *WAIVE, *(f"--waive={c}=Meant" for c in cautions), *QUICK, "all")
    assert (status(cli, "all"), waiver("all")) == (0, "A rehearsal, with x=1")


def test_init_writes_a_strict_mission(cli):
    cli("init", "new.toml")
    assert "\nstrict = true" in Path("new.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (["catalogue-stale=Why"], "Did you mean catalog-stale?"),
        (["all=Why"], "Choose from catalog-stale"),
        (["routine=Why"], "can be waived"),
        (["catalog-stale"], "has no reason"),
        (["catalog-stale= - "], "has no reason"),
        ([f"catalog-stale={'x' * 501}"], "Keep it to 500"),
        (["catalog-stale=One", "catalog-stale=Two"], "two reasons"),
    ],
)
def test_a_bad_waiver_is_refused(cli, given, words):
    code, _, error = cli("run", "mission.toml", *(f"--waive={each}" for each in given))
    assert code == 2 and error.startswith("error: --waive: ") and words in error


@pytest.mark.parametrize(
    "line", ['catalog-stail = "Why"', 'catalog-stale = ""', "flight-gap = true"]
)
def test_a_bad_waiver_in_a_file_is_refused_with_its_line(cli, line):
    edit(after=f"[waivers]\n{line}\n")
    code, _, error = cli("run", "mission.toml")
    assert code == 2 and f"mission.toml, line {MISSION.count(chr(10)) + 2}: " in error


def test_python_takes_and_checks_waivers():
    mission = lc.read_mission("mission.toml")
    when = mission.attempts[0].window.open + 300
    assert not lc.decide(lc.run_mission(mission), when)
    assert lc.decide(lc.run_mission(mission, waivers={"catalog-stale": "Trial"}), when)
    with pytest.raises(lc.InputError, match="no reason"):
        lc.run_mission(mission, waivers={"catalog-stale": ""})


def test_a_rerun_keeps_a_waiver_over_a_slip_but_not_for_other_elements_or_days(cli):
    cli("run", "mission.toml", *WAIVE, *QUICK, "first")
    cli("rerun", "first", "--delay", "5h", *QUICK, "slip")
    cli("rerun", "slip", "--delay", "5h", *QUICK, "again")
    assert (status(cli, "again"), waiver("again")) == (0, "A rehearsal, with x=1")
    write_sky(Path("older.csv"), epoch="2025-04-01T00:00:00")
    for change in (("--delay", "3d"), ("--catalog", "older.csv")):
        out = cli("rerun", "first", *change, *QUICK, "other")[1]
        assert (status(cli, "other"), waiver("other")) == (2, None)
        assert "waiver of catalog-stale has lapsed" in out
    cli("rerun", "other", "--waive", "catalog-stale=Anew", *QUICK, "anew")
    assert (status(cli, "anew"), waiver("anew")) == (0, "Anew")


def test_a_waiver_does_not_spread_to_another_station_or_a_graver_level():
    seen = lc.Finding("crew-stale", "caution", "Tiangong (48274) is 4.0 days old.", "Agreed")
    later = replace(seen, text="Tiangong (48274) is 4.5 days old.", waiver=None)
    others = (replace(later, text="ISS (25544) is 4.0 days old."), replace(later, level="blocking"))
    rerun = with_earlier_waivers(result(findings=(later, *others)), [result(findings=(seen,))])
    assert [each.waiver for each in rerun.analysis.findings] == ["Agreed", None, None]


@pytest.mark.parametrize("name", ["campaign", "probability", "rideshare", "rendezvous"])
def test_the_example_missions_are_go_even_when_strict(name):
    mission = lc.read_mission(ROOT / f"trajectories/{name}.toml")
    few = replace(mission.catalog, synthetic=replace(mission.catalog.synthetic, count=300))
    for found in lc.run_mission(replace(mission, catalog=few)):
        when = found.analysis.window.open + lc.recommend(found, 0).widest_s
        assert lc.decide(found, when, strict=True)


def test_a_waiver_of_a_finding_in_its_released_words_holds():
    write_sky(Path("sky.csv"), epoch="2025-05-20T00:00:00")
    Path("mission.toml").write_text(MISSION, encoding="utf-8")
    (now,) = lc.run_mission(lc.read_mission("mission.toml"))
    (stale,) = (each for each in now.analysis.findings if each.code == "catalog-stale")
    released = "Errors in low orbit reach kilometres in 3 days and tens of kilometres in a week."
    text = re.sub(r"Errors in low orbit[^.]*\.", released, stale.text)
    assert text != stale.text
    waived = replace(now.analysis, findings=(replace(stale, text=text, waiver="Seen"),))
    found = with_earlier_waivers(now, [replace(now, analysis=waived)]).analysis.findings
    assert [each.code for each in found if each.waiver] == ["catalog-stale"]
