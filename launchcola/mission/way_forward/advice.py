"""Gathers the way forward for one window, so that no part's failure costs the result."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import TypeVar

from launchcola.launch.analysis import Analysis
from launchcola.launch.way_forward import Cause, WayForward
from launchcola.mission.closures import read_lists
from launchcola.mission.plan import LaunchAttempt, Mission
from launchcola.mission.way_forward.causes import find_causes
from launchcola.mission.way_forward.outside import OutwardSearch, flight_notes
from launchcola.mission.way_forward.probability import by_probability, probability_trials
from launchcola.results.result import Scenario

Part = TypeVar("Part")

# With an opening this near, assumed sigmas are not worth the time that they take.
_NEAR_S = 60.0


def find_way_forward(
    analysis: Analysis,
    shut: bool,
    attempt: LaunchAttempt,
    mission: Mission,
    scenario: Scenario,
    executor: Executor | None,
) -> WayForward:
    """Return the advice for an analysis that has the range's closures among its blackouts.

    The engine runs again only for a window that is shut or instantaneous, and if the mission
    allows it.
    """
    if attempt.closures and attempt.closures not in scenario.closures:
        # Read for other lift-offs, the list would seem to cover them.
        scenario = replace(scenario, closures={**scenario.closures, **read_lists([attempt])})
    omissions = []

    def tried(subject: str, work: Callable[[], Part]) -> Part | None:
        try:
            return work()
        except Exception as error:
            omissions.append(f"{subject} could not be worked out: {_why(error)}")
            return None

    causes = probability = before = after = None
    if analysis.blackouts:
        causes = tried("What closes it", lambda: find_causes(analysis, scenario.bodies))
    if mission.way_forward and (shut or not analysis.window.duration_s):
        search = OutwardSearch(analysis, attempt, mission, scenario, executor)
        if shut or tried("The margins", search.is_cheap):
            before = tried("The time before the window", lambda: search.side(-1))
            after = tried("The time after the window", lambda: search.side(+1))
    elif shut:
        omissions.append("As asked, neither probability nor any time outside the window was tried.")
    sides = [side for side in (before, after) if side]
    if _objects_matter(causes or ()):
        near = any(side.openings and side.reach_s <= _NEAR_S for side in sides)
        trials = None
        if shut and mission.way_forward:
            trials = tried(
                "Probability",
                lambda: probability_trials(analysis, attempt, mission, scenario, executor, near),
            )
        probability = tried("Probability", lambda: by_probability(mission, scenario, trials or ()))
    notes = flight_notes(scenario.bodies) if any(side.openings for side in sides) else ()
    return WayForward(shut, causes or (), probability, before, after, notes, tuple(omissions))


def _objects_matter(causes: Sequence[Cause]) -> bool:
    """Return whether an object closes some of a window that is not all closed in any case."""
    fixed = (each for each in causes if each.kind in ("range closures", "no trajectory"))
    return any(each.objects for each in causes) and all(each.closed_share < 1 for each in fixed)


def _why(error: Exception) -> str:
    return f"{str(error).rstrip('.') or type(error).__name__}."
