"""Each thing that the advice says is tried, by the command that it gives."""

import re
import shlex

import pytest

import launchcola as lc
from launchcola.report.way_forward import way_forward_lines
from tests.mission.small_files import MISSION, OPEN, stored_json, write_mission

WINDOW = ("stage.csv", "--catalog", "sky.csv", "--open", OPEN, "--duration", "30s")
SIGMAS = ("--sigma", "0s=0.05,0.5,0.05", "--sigma", "1h=0.5,5,0.5")


@pytest.fixture
def launch(cli, tmp_path, monkeypatch):
    """Run a command in a folder with a made-up flight and sky. Gives its result and its output."""
    monkeypatch.chdir(tmp_path)
    write_mission(tmp_path)

    def run(*arguments, out="out"):
        status, printed, error = cli(*arguments, "--formats", "json", "--out", out)
        assert status == 0, error
        return lc.load_results(out)[0], " ".join(printed.split())

    return run


def test_the_openings_outside_are_those_of_a_wider_window(launch, cli):
    result, printed = launch("blackout", *WINDOW, "--range", 260)
    found, window = result.analysis.way_forward, result.analysis.window
    assert found.shut and found.before.openings and found.after.openings
    scenario, reach_s = lc.load_scenario("out"), max(found.before.reach_s, found.after.reach_s)
    wide = lc.Window(window.open + -reach_s, 2 * reach_s + 30)
    direct = lc.find_blackouts(scenario.bodies, scenario.catalog, wide, scenario.rules).openings
    direct = [(start_s - reach_s, end_s - reach_s) for start_s, end_s in direct]
    before, after = ([o for o in direct if sign * o[0] > 0] for sign in (-1, 1))
    assert found.before.openings[0].end_s == pytest.approx(before[-1][1], abs=0.01)
    assert found.after.openings[0].start_s == pytest.approx(after[0][0], abs=0.01)

    command = re.search("launchcola (rerun .*)", "\n".join(way_forward_lines(result)))[1]
    again, _ = launch(*shlex.split(command.replace("DIR", "out")), out="again")
    assert not again.analysis.blackouts
    status, answer, _ = cli("check", "out", again.analysis.window.open.iso())
    assert status == 2 and f"rerun DIR --open {again.analysis.window.open} " in answer
    assert (
        "Nearest opening before" in printed
        and "Nearest opening before" in cli("check", "out", OPEN)[1]
    )


@pytest.mark.parametrize(
    ("rules", "limits"),
    [
        (
            ("--range", 260, "--radius-m", 300),
            ("--range", 260, "--radius-m", 300, "--pc-limit", "1e-6"),
        ),
        (("--rules", "faa-450", "--pad", "13s"), ("--rules", "faa-450-pc", "--pad", "13s")),
    ],
)
def test_the_share_by_probability_is_that_of_the_command_given(launch, rules, limits):
    window = (*WINDOW, *SIGMAS)
    result, _ = launch("blackout", *window, *rules)
    found = result.analysis.way_forward.probability
    assert found.setting in " ".join(map(str, limits)) and not found.without_covariance
    direct, _ = launch("blackout", *window, *limits, "--no-way-forward", out="direct")
    (trial,) = found.trials
    assert trial.open_share == pytest.approx(1 - direct.analysis.closed_share, abs=1e-4)
    assert trial.open_share > 0 and trial.assumed_km is None
    assert not lc.decide(result, result.analysis.window.open + sum(trial.longest) / 2)


def test_assumed_errors_are_labelled_and_open_what_they_do_when_given(launch):
    window = (*WINDOW, "--range", 600, "--radius-m", 3000)
    result, _ = launch("blackout", *window)
    text, trial = (
        " ".join(way_forward_lines(result)),
        result.analysis.way_forward.probability.trials[1],
    )
    assert "--sigma 0s=R,I,C --sigma 1h=R,I,C, with --pc-limit 1e-6" in text
    assert "ASSUMED" in text and "2 x 50 x 5 km" in text and "GO" not in text
    sigmas = ("--sigma", "0s=0.2,5,0.5", "--sigma", "1h=2,50,5", "--pc-limit", "1e-6")
    direct, _ = launch("blackout", *window, *sigmas, "--no-way-forward", out="direct")
    assert trial.open_share == pytest.approx(1 - direct.analysis.closed_share, abs=1e-4)
    assert 0 < trial.open_share < 1


def test_a_mission_can_skip_the_search_and_a_rerun_can_ask_for_it(launch, tmp_path):
    text = MISSION.replace("range_km = 40", "range_km = 260").replace('"10m"', '"30s"')
    write_mission(tmp_path, "way_forward = false\n" + text.replace('target = "5m"', ""))
    result, _ = launch("run", "mission.toml")
    stored = stored_json(tmp_path / "out")["way_forward"]
    assert stored["causes"] and stored["before"] is None
    assert "[[body]], with pc_limit = 1e-6 in [rules]" in " ".join(way_forward_lines(result))
    assert launch("rerun", "out", out="same")[0].analysis.way_forward.before is None
    assert launch("rerun", "out", "--way-forward", out="more")[0].analysis.way_forward.before
