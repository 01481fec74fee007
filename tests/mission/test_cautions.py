from dataclasses import replace

import pytest

from launchcola.mission.file import read_mission
from launchcola.mission.inputs import read_inputs
from launchcola.mission.running import run_mission
from launchcola.risk.rules import Override
from tests.mission.small_files import MISSION, write_mission

FAA = MISSION.replace("range_km = 40", 'use = "faa-450"')


def elements(name="ISS (ZARYA)", number=25544, day="2025-06-01", motion="15.5", drag="0.0001"):
    return f"{name},{number},{day}T00:00:00,{motion},0.0003,51.6,10,0,20,{drag},0,0\n"


def warned(folder, line, text=FAA, **changes):
    mission = read_mission(write_mission(folder, text))
    with (folder / "sky.csv").open("a", encoding="utf-8") as sky:
        sky.write(line)
    scenario = read_inputs(mission)
    (result,) = run_mission(mission, replace(scenario, rules=replace(scenario.rules, **changes)))
    return [warning for warning in result.analysis.warnings if "INHABITABLE" in warning]


@pytest.mark.parametrize(
    ("line", "named"),
    [
        (elements(motion="16.4", drag="0.9"), "ISS (ZARYA) (25544)"),
        (elements(motion="damaged"), "25544"),
        (elements("SHENZHOU-99", 69999, motion="damaged"), "SHENZHOU-99 (69999)"),
    ],
)
def test_an_unscreened_inhabitable_object_is_named(tmp_path, line, named):
    (warning,) = warned(tmp_path, line)
    assert "unscreened" in warning
    assert named in warning


def test_a_stale_station_in_a_fresh_catalogue_is_named(tmp_path):
    (warning,) = warned(tmp_path, elements(day="2025-05-27"))
    assert "stale elements, up to 5.6 days" in warning
    assert "ISS (ZARYA) (25544)" in warning


def test_no_such_warning_is_given_without_cause(tmp_path):
    stale = elements(day="2025-05-27")
    assert not warned(tmp_path, elements() + elements("SAT", 69999, motion="damaged"))
    assert not warned(tmp_path, stale, MISSION)
    assert not warned(tmp_path, stale, overrides=(Override(25544, None),))
