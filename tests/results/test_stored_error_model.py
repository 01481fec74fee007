"""A stored result keeps the errors that it was worked out with.

`published_errors` was written before any errors had been measured, and is never made again. It has
one synthetic satellite, named as a Starlink, whose probability the shipped fit would halve.
"""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from launchcola.mission.rerun.inputs import stored_mission
from launchcola.mission.running import run_mission
from launchcola.results.store import load_results, load_scenario
from launchcola.risk.calibration.measured import MeasuredErrors
from launchcola.risk.probability.object_errors import ErrorModel
from launchcola.risk.rules.files import read_rules

HERE = Path(__file__).parent
PUBLISHED = ErrorModel(max_sigma_km=100, measured=MeasuredErrors())


def test_stored_rules_have_the_published_figures():
    assert load_scenario(HERE / "published_errors").rules.error_model == PUBLISHED
    own = replace(PUBLISHED.leo, sigma_km=(0.1, 0.5, 0.1))
    assert load_scenario(HERE / "format1/result").rules.error_model == replace(PUBLISHED, leo=own)


def test_a_rerun_keeps_them_and_a_new_run_does_not(cli, tmp_path, monkeypatch):
    shutil.copytree(HERE / "published_errors", tmp_path / "first")
    monkeypatch.chdir(tmp_path)
    assert cli("verify", "first", "--samples", "5")[0] == 0
    assert cli("explain", "first", "1")[0] == 0
    assert cli("rerun", "first", "--out", "again")[0] == 0
    assert load_scenario("again").rules.error_model == PUBLISHED
    today = replace(load_scenario("first"), rules=read_rules("faa-450-pc"))
    runs = load_results("first"), load_results("again")
    runs += (run_mission(stored_mission(runs[0]), today),)
    first, again, new = (results[0].analysis.conjunctions[0] for results in runs)
    assert again.max_pc == pytest.approx(first.max_pc, rel=0.02) and "leo model at" in again.note
    assert new.max_pc < 0.7 * first.max_pc and "leo model (fleet_quiet)" in new.note
