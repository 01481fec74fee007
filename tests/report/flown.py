"""A small analysis by the real engine: the demo's flight against part of its catalogue."""

from dataclasses import replace
from functools import cache

import numpy as np

from launchcola.mission.demonstration import demo_mission
from launchcola.mission.running import run_mission


@cache
def inputs():
    mission, scenario = demo_mission()
    return mission, replace(scenario, catalog=scenario.catalog.take(np.arange(0, 30_000, 12)))


@cache
def analysed():
    mission, scenario = inputs()
    (result,) = run_mission(mission, scenario)
    assert len(result.analysis.conjunctions) > 5
    return result, scenario


def closest(result):
    return min(result.analysis.conjunctions, key=lambda row: row.min_range_km)
