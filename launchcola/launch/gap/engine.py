"""The lift-offs from which a body, injected high or low, can break a crew's keep-out in the gap.

Jenkin et al. (2013) ask first whether the two orbits' paths cross in the gap, and then whether the
body can be there. Here one search answers both, for every lift-off and every offset.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np

from launchcola.catalog.model import Catalog, Kind
from launchcola.catalog.unscreened import Unscreened
from launchcola.earth.constants import EQUATORIAL_RADIUS_KM
from launchcola.earth.frames import Frame
from launchcola.ephemeris.geometry import height_km
from launchcola.errors import InputError
from launchcola.findings.codes import Level
from launchcola.findings.model import Finding, finding
from launchcola.launch.analysis import Conjunction
from launchcola.launch.body import Body
from launchcola.launch.element_sets import sets_for_launch
from launchcola.launch.flight import fixed_trajectory
from launchcola.launch.gap.crews import Crew, CrewTable, crew_table
from launchcola.launch.gap.injection import AIRLESS_KM
from launchcola.launch.gap.refinement import Spread
from launchcola.launch.gap.search import TOLERANCE, Encounter, joined, touches
from launchcola.launch.gap.spread import offset_reach_km
from launchcola.launch.names import names_text
from launchcola.launch.stages.blackouts import liftoffs_to_analyse
from launchcola.launch.window import Window
from launchcola.numerics.intervals import Interval, clip, merge
from launchcola.orbits.arcs import sample_arcs
from launchcola.orbits.propagator import Propagator
from launchcola.risk.rules.model import EXEMPT, Assignment, Rule, Rules
from launchcola.workers import run_tasks

_BODIES_PER_TASK = 10
_LEAST_TURN_RAD = 0.002
# An ephemeris's segments meet within this.
_SEAM_S = 0.01
# A keep-out that had to grow by more than this share is mentioned in its row.
_NOTABLE_MARGIN = 0.03


@dataclass(frozen=True)
class GapResult:
    """The gap's conjunctions, the objects that it could not follow throughout, and its findings."""

    conjunctions: list[Conjunction] = field(default_factory=list)
    unscreened: list[Unscreened] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


class _Task(NamedTuple):
    """Bodies, each with its parent, and the inhabitable objects to screen them against."""

    bodies: list[tuple[Body, Body | None]]
    catalog: Catalog
    crews: list[Crew]
    window: Window
    rules: Rules


class _Found(NamedTuple):
    """An encounter of some bodies, the closest first, with a row of the catalogue."""

    row: int
    encounter: Encounter
    bodies: tuple[str, ...]


class _Outcome(NamedTuple):
    """What a body met, and how far it was spread: None if nothing says. Or why it failed."""

    found: list[_Found]
    reach_km: float | None
    failure: str = ""


def gap_conjunctions(
    bodies: Sequence[Body],
    catalog: Catalog,
    window: Window,
    rules: Rules,
    assignment: Assignment | None = None,
    executor: Executor | None = None,
) -> GapResult:
    """Return the conjunctions of the COLA gap, if the rules have one. Their criterion is "gap".

    With an `assignment`, the catalogue is that of `sets_for_launch`, to which it refers.
    """
    spans = [span for body in bodies if (span := liftoffs_to_analyse(body, window, rules))]
    if not (rules.gap_until_s and spans):
        return GapResult()
    if assignment is None:
        catalog = sets_for_launch(catalog, bodies, window, rules)
        assignment = rules.assign(catalog)
    assert assignment.census is not None
    protected = assignment.census.inhabitable & (assignment.rule_of != EXEMPT)
    if not protected.any():
        text = (
            "The COLA gap closes nothing, as the catalogue has no inhabitable object that the "
            "rules do not exempt. Add the stations' elements."
        )
        return GapResult(findings=[finding("gap-unscreened", text, Level.CAUTION)])
    catalog, own = (
        catalog.take(protected),
        [assignment.rules[k] for k in assignment.rule_of[protected]],
    )
    first_s = min(span.start_s for span in spans) + min(b.trajectory.span.start_s for b in bodies)
    last_s = max(max(span.end_s for span in spans) + rules.gap_until_s, first_s)
    crews, unscreened = _crews(Propagator(catalog, window.open), own, Interval(first_s, last_s))

    named = {body.name: body for body in bodies}
    pairs = [(b, named.get(b.parent)) for b in bodies if liftoffs_to_analyse(b, window, rules)]
    tasks = (
        _Task(pairs[k : k + _BODIES_PER_TASK], catalog, crews, window, rules)
        for k in range(0, len(pairs), _BODIES_PER_TASK)
    )
    results = (outcome for some in run_tasks(_screen, tasks, executor) for outcome in some)
    outcomes = {body: outcome for (body, _), outcome in zip(pairs, results, strict=True)}
    rows = [_conjunction(found, catalog, own[found.row]) for found in _by_encounter(outcomes)]
    return GapResult(rows, unscreened, list(_findings(outcomes, rules)))


def _crews(
    propagator: Propagator, rules: Sequence[Rule], span: Interval
) -> tuple[list[Crew], list[Unscreened]]:
    """Return each stretch through which an object's states are sound, and those that fail."""
    arcs, unscreened = sample_arcs(propagator, np.arange(len(rules)), *span)
    crews = []
    for row, rule in enumerate(rules):
        sound = np.flatnonzero((arcs.object_index == row) & (arcs.error_km >= 0))
        stretches = merge(zip(arcs.time_s[sound], arcs.time_s[sound + 1], strict=True), _SEAM_S)
        x, y, z = map(float, rule.keep_out.semi_axes_km)
        crews += [
            Crew(row, Interval(float(start_s), float(end_s)), (x, y, z))
            for start_s, end_s in clip(stretches, span)
            if end_s > start_s
        ]
    return crews, unscreened


def _screen(task: _Task) -> list[_Outcome]:
    """Return each body's outcome: the piece of work that is handed to a worker."""
    rules, propagator = task.rules, Propagator(task.catalog, task.window.open)
    # The chord of this angle is off its arc by the search's tolerance.
    tightest_km = min((min(crew.axes_km) for crew in task.crews), default=1.0)
    turn_rad = max(math.sqrt(8 * TOLERANCE * tightest_km / EQUATORIAL_RADIUS_KM), _LEAST_TURN_RAD)

    @cache
    def tables_in(frame: Frame) -> tuple[list[CrewTable], list[list[int]]]:
        """Return the distinct tables, and the rows that have each. Docked ships share one."""
        alike: dict[object, tuple[CrewTable, list[int]]] = {}
        for crew in task.crews:
            table = crew_table(propagator, crew, frame, turn_rad, rules.floor_km)
            key = (crew.span, crew.axes_km, table.rows.tobytes())
            alike.setdefault(key, (table, []))[1].append(crew.row)
        return [table for table, _ in alike.values()], [rows for _, rows in alike.values()]

    def outcome(body: Body, parent: Body | None) -> _Outcome:
        reach_km, is_known = offset_reach_km(body, parent)
        spread = Spread(body, parent, reach_km, rules.gap_until_s, turn_rad)
        tables, rows = tables_in(fixed_trajectory(body).frame)
        liftoffs, found = liftoffs_to_analyse(body, task.window, rules), []
        if tables and liftoffs and spread.start_s < rules.gap_until_s:
            for place, encounter in spread.encounters(tables, liftoffs):
                found += [_Found(row, encounter, (body.name,)) for row in rows[place]]
        return _Outcome(found, reach_km if is_known else None)

    outcomes = []
    for body, parent in task.bodies:
        try:
            outcomes.append(outcome(body, parent))
        except InputError as error:
            outcomes.append(_Outcome([], 0.0, f"{error.cause} {error.remedy or ''}".strip()))
    return outcomes


def _by_encounter(outcomes: dict[Body, _Outcome]) -> Iterator[_Found]:
    """Yield each encounter once, with its pieces joined, and with all of one parent's payloads."""
    groups = defaultdict(list)
    for body, outcome in outcomes.items():
        for found in outcome.found:
            groups[found.row, body.parent or body, body.valid].append(found)
    for pieces in groups.values():
        current: list[_Found] = []
        for piece in sorted(pieces, key=lambda each: each.encounter.extent.met):
            start_s = piece.encounter.extent.met[0]
            yield from (each for each in current if each.encounter.extent.met[1] < start_s)
            current = [each for each in current if each.encounter.extent.met[1] >= start_s]
            for other in [
                e for e in current if touches(e.encounter.extent, piece.encounter.extent)
            ]:
                current.remove(other)
                piece = _both(piece, other)
            current.append(piece)
        yield from current


def _both(*pair: _Found) -> _Found:
    near, far = sorted(pair, key=lambda each: each.encounter.range_km)
    encounter = near.encounter._replace(
        extent=joined(near.encounter.extent, far.encounter.extent),
        margin=max(near.encounter.margin, far.encounter.margin),
    )
    return _Found(near.row, encounter, tuple(dict.fromkeys(near.bodies + far.bodies)))


def _conjunction(found: _Found, catalog: Catalog, rule: Rule) -> Conjunction:
    encounter, extent = found.encounter, found.encounter.extent
    low_km, high_km = math.floor(10 * extent.offset[0]) / 10, math.ceil(10 * extent.offset[1]) / 10
    note = (
        f"COLA gap: injected {low_km:+.1f} to {high_km:+.1f} km off in semi-major axis; "
        f"closest at {encounter.offset_km:+.3f} km"
    )
    if encounter.margin > _NOTABLE_MARGIN:
        note += f"; keep-out grown by {encounter.margin:.0%} for what lies between the flights"
    return Conjunction(
        object_id=int(catalog.object_ids[found.row]),
        object_name=catalog.names[found.row],
        body=found.bodies[0],
        start_s=extent.liftoff[0],
        end_s=extent.liftoff[1],
        min_range_km=encounter.range_km,
        min_range_liftoff_s=encounter.liftoff_s,
        min_range_met_s=encounter.met_s,
        met_start_s=extent.met[0],
        met_end_s=extent.met[1],
        rule=rule.name,
        object_kind=Kind(catalog.objects["kind"][found.row]).name.lower().replace("_", " "),
        relative_speed_km_s=encounter.speed_km_s,
        criterion="gap",
        note=note,
        payloads=names_text(found.bodies) if len(found.bodies) > 1 else "",
        source=catalog.source_of(found.row),
    )


def _findings(outcomes: dict[Body, _Outcome], rules: Rules) -> Iterator[Finding]:
    """Yield a finding for the bodies that could not be spread, and say how far the rest were."""
    for failure in dict.fromkeys(each.failure for each in outcomes.values() if each.failure):
        names = _names([body for body, each in outcomes.items() if each.failure == failure])
        yield finding("gap-unscreened", f"The COLA gap was not screened for {names}: {failure}")
    unknown = [body for body, each in outcomes.items() if each.reach_km is None]
    for comes_down in (False, True):
        if names := _names([body for body in unknown if _comes_down(body) == comes_down]):
            yield finding(
                "gap-unscreened",
                f"Nothing gives the injection error of {names}, so the COLA gap has only the "
                f"nominal flight{', which comes down' * comes_down}. Give "
                "semi_major_axis_sigma_km, or a covariance that runs on after injection.",
                Level.NOTE if comes_down else Level.BLOCKING,
            )
    if spread := {body: each.reach_km for body, each in outcomes.items() if each.reach_km}:
        reach = " to ".join(dict.fromkeys(f"{pick(spread.values()):.3g}" for pick in (min, max)))
        yield finding(
            "routine",
            f"The COLA gap covers injection up to {reach} km high or low in semi-major axis, until "
            f"MET {rules.gap_until_s / 3600:g} h, for {_names(list(spread))}. It has no allowance "
            "for errors of plane or drag, or for manoeuvres.",
        )


def _comes_down(body: Body) -> bool:
    """Return whether each of a body's tables ends in the air, and lower than it has been."""
    heights = (height_km(np.vstack([s.position_km for s in t.segments])) for t in body.tables)
    return all(height[-1] < min(AIRLESS_KM, height.max()) for height in heights)


def _names(bodies: Sequence[Body]) -> str:
    return names_text([body.name for body in bodies]) if bodies else ""
