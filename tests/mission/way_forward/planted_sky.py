"""Missions whose blackouts are known in closed form: straight motion, crossing at right angles."""

from dataclasses import replace

import numpy as np

import launchcola as lc
from launchcola.mission.plan import BodyPlan, CatalogPlan, LaunchAttempt, Mission, RulesPlan
from tests.launch.scenes import OPEN, catalog_of, line

# At 1 km/s each, a sphere of this radius closes 10 s to either side of a meeting.
RANGE_KM = 10 / np.sqrt(2)
RULES = lc.Rules.uniform(lc.Sphere(RANGE_KM))
FLIGHT = line([7000, 0, 0], [0, 1, 0], 50, (0, 100))


def crossing(liftoff_s, span=(-12_000, 12_000)):
    """An object that closes the lift-offs within 10 s of this one."""
    return line([7000, 0, 0], [0, 0, 1], liftoff_s + 50, span, OPEN)


def wall(first_s, last_s):
    """Objects that close every lift-off from one time to another, and no other."""
    count = int(np.ceil((last_s - first_s - 20) / 18)) + 1
    return [crossing(at_s) for at_s in np.linspace(first_s + 10, last_s - 10, count)]


def run(objects, duration_s, bodies=None, rules=RULES, names=None, closures=None, **settings):
    """The result of one window that opens at OPEN."""
    bodies = bodies or [lc.Body("stage", FLIGHT)]
    catalog = catalog_of(*objects)
    mission = Mission(
        "Planted",
        tuple(BodyPlan(body.name, "", windows=body.windows) for body in bodies),
        CatalogPlan(),
        RulesPlan(range_km=RANGE_KM),
        (
            LaunchAttempt(lc.Window(OPEN, duration_s, "first"), None, closures),
            *settings.pop("later", ()),
        ),
        waivers={"flight-incomplete": "A planted straight line"},
        **settings,
    )
    scenario = lc.Scenario(tuple(bodies), replace(catalog, names=names or catalog.names), rules)
    return lc.run_mission(mission, scenario)[0]
