import pytest

from launchcola.cli import progress
from launchcola.mission.file import read_mission
from launchcola.mission.inputs import read_inputs
from launchcola.mission.running import run_mission
from launchcola.results.store import load_results
from tests.mission.small_files import BACKUP, MISSION, stored_json, write_mission

PAYLOAD = '\n[[body]]\nname = "payload"\ntrajectory = "payload.csv"\n'


@pytest.fixture
def run(cli, tmp_path):
    def run(text, *extra):
        mission = write_mission(tmp_path / "inputs", text)
        status, _, error = cli(
            "run", mission, "--out", tmp_path / "out", "--formats", "json", *extra
        )
        assert status == 0, error
        return load_results(tmp_path / "out")

    return run


def test_a_campaign_is_one_file_with_the_first_window_at_its_top(run, cli, tmp_path):
    _, backup = run(MISSION + BACKUP)
    found = stored_json(tmp_path / "out")
    assert found["window"]["name"] == "primary"
    assert [each["window"]["name"] for each in found["further_windows"]] == ["backup"]
    assert found["inputs"][0]["name"] == "mission.toml"
    for span, status in ((backup.analysis.blackouts[0], 1), (backup.analysis.openings[0], 0)):
        when = backup.analysis.window.open + sum(span) / 2
        assert cli("check", tmp_path / "out", when)[0] == status
    assert cli("check", tmp_path / "out", "2025-06-02T00:00:00Z")[0] == 2
    assert run(MISSION + BACKUP, "--window", "backup")[0].analysis == backup.analysis


def test_lift_offs_that_no_trajectory_covers_are_not_open(run, cli, tmp_path):
    run(MISSION + 'part = "upper"\nvalid = ["0s", "4m"]\n' + PAYLOAD)
    status, out, _ = cli("check", tmp_path / "out", "2025-06-01T14:05:00Z")
    assert status == 1
    assert "\nBlackout " in out
    assert stored_json(tmp_path / "out")["uncovered"] == [{"start_s": 240, "end_s": 600}]


def test_a_body_that_is_left_out_of_open_lift_offs_is_warned_of(run):
    early = MISSION + 'valid = ["0s", "4m"]\n'
    for text, warned in (
        (early + PAYLOAD, True),
        (early + PAYLOAD + 'valid = ["4m", "10m"]', False),
    ):
        warnings = " ".join(run(text)[0].analysis.warnings)
        assert ("screened without stage" in warnings) == warned


def test_a_synthetic_catalogue_is_marked(run):
    (result,) = run(MISSION.replace('files = ["sky.csv"]', "synthetic = { count = 500 }"))
    assert (result.catalog.synthetic, result.catalog.objects) == (True, 500)


def test_a_cluster_gives_the_local_result(run):
    distributed = pytest.importorskip("distributed")
    local = run(MISSION + BACKUP)
    with distributed.LocalCluster(
        n_workers=1, processes=False, host="127.0.0.1", protocol="tcp://", dashboard_address=None
    ) as cluster:
        remote = run(MISSION + BACKUP, "--scheduler", cluster.scheduler_address)
    assert [each.analysis for each in remote] == [each.analysis for each in local]


def test_progress_runs_once_from_start_to_end_over_all_windows(tmp_path):
    mission, shares = read_mission(write_mission(tmp_path, MISSION + BACKUP)), []
    run_mission(mission, read_inputs(mission), progress=lambda n, total: shares.append(n / total))
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)


def test_long_work_shows_progress_in_a_log_and_short_work_does_not(capsys, monkeypatch):
    for every_s, logged in ((1000.0, ""), (0.0, "Screening: 25%\n")):
        monkeypatch.setattr(progress, "LOG_EVERY_S", every_s)
        with progress.progress_bar("Screening") as report:
            report(1, 4)
        assert capsys.readouterr() == ("", logged)
