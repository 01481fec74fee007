"""Runs the engine on each window of a mission, and writes up the audit record."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import reduce

from launchcola.errors import InputError
from launchcola.findings.model import finding, notable
from launchcola.findings.waivers import waived
from launchcola.launch.analysis import Analysis, with_findings
from launchcola.launch.body import Body
from launchcola.launch.engine import find_blackouts
from launchcola.launch.flight import fixed_trajectory
from launchcola.launch.way_forward import NEARLY_ALL, USABLE_STEPS
from launchcola.mission.bodies.launch_site import flight_start, site_findings
from launchcola.mission.bodies.notes import ephemeris_notes, trajectory_notes
from launchcola.mission.bodies.steering import misdated_findings
from launchcola.mission.closures import lists_for, unlisted_findings
from launchcola.mission.inputs import read_inputs
from launchcola.mission.plan import LaunchAttempt, Mission
from launchcola.mission.target_misses import with_target_misses
from launchcola.numerics.intervals import Interval
from launchcola.results.closures import with_closures
from launchcola.results.result import Result, Scenario, audit_record
from launchcola.workers import Progress

_STEPS = 1000


def run_mission(
    mission: Mission,
    scenario: Scenario | None = None,
    *,
    waivers: Mapping[str, str] | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> tuple[Result, ...]:
    """Analyse each window, and return the results in the mission's order.

    The inputs are read unless `scenario` has them already, from `read_inputs`. Keep that if the
    results are to be stored or plotted. The work goes to `executor`, or else to local threads,
    and `progress(done, total)` is called as it proceeds. `waivers`, reasons by the code of the
    findings that they accept, are added to the mission's own.
    """
    if not isinstance(mission, Mission):
        raise InputError("a mission is needed.", "Give what `read_mission` returns.")
    mission = replace(mission, waivers={**mission.waivers, **(waivers or {})})
    scenario = scenario or read_inputs(mission)
    results = []
    for number, attempt in enumerate(mission.attempts):
        share = _share_of(progress, number, len(mission.attempts))
        analysis = analyse_window(mission, scenario, attempt, executor, share)
        results.append(window_result(analysis, attempt, mission, scenario))
    return tuple(results)


def analyse_window(
    mission: Mission,
    scenario: Scenario,
    attempt: LaunchAttempt,
    executor: Executor | None,
    progress: Progress | None,
) -> Analysis:
    """Return the engine's answer for one of a mission's windows, with any way forward."""
    scenario = scenario.in_window(attempt.window)
    lists = lists_for(attempt, mission, scenario.closures)
    analysis = find_blackouts(
        scenario.bodies,
        scenario.catalog,
        attempt.window,
        scenario.rules,
        merge_rows=mission.merge_rows,
        executor=executor,
        progress=progress,
        _range_closures=[span for each in lists for span in each.closed_in(attempt.window)],
    )
    joined = reduce(with_closures, lists, analysis)
    usable_s = min(USABLE_STEPS * mission.resolution_s, attempt.window.duration_s)
    shut = all(opening.duration_s < usable_s for opening in joined.openings)
    if not shut and joined.closed_share < NEARLY_ALL and attempt.window.duration_s:
        return analysis
    from launchcola.mission.way_forward.advice import find_way_forward  # Late: few runs need it.

    advice = find_way_forward(joined, shut, attempt, mission, scenario, executor)
    return replace(analysis, way_forward=advice)


def _share_of(progress: Progress | None, number: int, count: int) -> Progress | None:
    if progress is None:
        return None
    return lambda done, total: progress(
        number * _STEPS + _STEPS * done // max(total, 1), count * _STEPS
    )


def window_result(
    analysis: Analysis, attempt: LaunchAttempt, mission: Mission, scenario: Scenario
) -> Result:
    """Return the engine's answer with the range's closures, findings, waivers and the record."""
    scenario = scenario.in_window(attempt.window)
    rules = scenario.rules
    catalog = analysis.catalog_record
    assert catalog
    starts = {b.name: start for b in scenario.bodies if (start := flight_start(b.trajectory))}
    outdated = (finding("settings-outdated", text) for text in mission.warnings)
    lists = lists_for(attempt, mission, scenario.closures)
    unlisted = unlisted_findings(attempt, mission, lists)
    analysis = reduce(with_closures, lists, analysis)
    misplaced = (
        *misdated_findings(scenario.bodies, attempt.window),
        *site_findings(mission.site, starts),
    )
    analysis = with_findings(analysis, [*outdated, *unlisted, *misplaced])
    found = {each.code for each in notable(analysis.findings)}
    idle = [
        f"The waiver of {code} was not needed." for code in mission.waivers if code not in found
    ]
    inputs = (
        mission.source,
        *(table.source for body in scenario.bodies for table in body.tables),
        *(record for b in scenario.bodies for record in scenario.sources.get(b.name, ())),
        *scenario.catalog.sources,
        *(table.source for table in scenario.catalog.given_ephemerides.values()),
        *rules.sources,
        *(each.source for each in lists),
    )
    notes = (
        *mission.notes,
        *trajectory_notes(scenario.bodies),
        *ephemeris_notes(scenario.catalog),
        *idle,
    )
    result = Result(
        analysis=replace(analysis, findings=waived(analysis.findings, mission.waivers)),
        catalog=catalog,
        mission=mission.name,
        site=mission.site,
        bodies=tuple(body.name for body in scenario.bodies),
        rules=rules.name,
        rule_lines=rules.describe(),
        notice=rules.notice,
        target_s=attempt.target_s,
        timezone=mission.timezone,
        resolution_s=mission.resolution_s,
        valid={body.name: Interval(*body.valid) for body in scenario.bodies if body.valid},
        met_spans={body.name: _met_span(body) for body in scenario.bodies},
        starts=starts,
        parents={body.name: body.parent for body in scenario.bodies if body.parent},
        strict=mission.strict,
        revision=1,
        paper=mission.paper,
        **vars(audit_record(mission, inputs, notes)),
    )
    return with_target_misses(result, scenario)


def _met_span(body: Body) -> Interval:
    return Interval(*(fixed_trajectory(body) if body.steered else body.trajectory).span)
