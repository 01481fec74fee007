"""Every lift-off in a window that leads to a close approach (Woodburn 1998)."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from itertools import pairwise
from operator import attrgetter

import numpy as np

from launchcola.catalog.health.assessment import absent_from
from launchcola.catalog.model import Catalog
from launchcola.catalog.unscreened import Unscreened
from launchcola.ephemeris.model import Ephemeris
from launchcola.errors import InputError
from launchcola.launch.analysis import Analysis, Conjunction, Stage, with_findings
from launchcola.launch.batch import Batch, BatchResult, ProbabilityInputs, screen_batch
from launchcola.launch.body import Body
from launchcola.launch.clouds import clouds, released
from launchcola.launch.element_sets import sets_for_launch
from launchcola.launch.findings.catalog import catalog_findings, catalog_health
from launchcola.launch.findings.flights import flight_findings
from launchcola.launch.findings.probability import probability_findings
from launchcola.launch.flight import Flight, prepare_flight
from launchcola.launch.outlook.batch import OutlookInputs, gap_hazards, outlook_inputs
from launchcola.launch.outlook.curve import NO_OUTLOOK, find_outlook
from launchcola.launch.probability.risk_curve import risk_curve, risk_floor
from launchcola.launch.stages.blackouts import (
    close_liftoffs,
    considered_liftoffs,
    liftoffs_to_analyse,
    uncovered_liftoffs,
)
from launchcola.launch.stages.conjunctions import merge_overlapping
from launchcola.launch.stages.solver import solver_is_compiled
from launchcola.launch.window import Window
from launchcola.numerics.intervals import Interval
from launchcola.risk.rules.keepout import KeepOut
from launchcola.risk.rules.model import EXEMPT, Assignment, Rules
from launchcola.workers import Progress, run_tasks

# A batch holds no more objects, object-hours or object-flight-hours than this. That bounds its
# memory, and depends on the inputs alone, so that the workers have no say in the result.
_BATCH_OBJECTS = 10_000
_BATCH_HOURS = 80_000
_BATCH_FLIGHT_HOURS = 1_000_000


def find_blackouts(
    bodies: Ephemeris | Body | Sequence[Body],
    catalog: Catalog,
    window: Window,
    rules: Rules | KeepOut,
    *,
    merge_rows: bool = False,
    outlook: bool = True,
    executor: Executor | None = None,
    progress: Progress | None = None,
    _range_closures: Sequence[Interval] = (),
) -> Analysis:
    """Screen a trajectory, or several bodies, against the catalogue for the whole window.

    `merge_rows` joins an object's overlapping conjunctions. With `outlook`, each open lift-off gets
    its chance to hold, unless probability decides. The work goes to `executor`, or else to local
    threads, and `progress(done, total)` is called as it proceeds. No opening is clear while one of
    the analysis's `findings` blocks.
    """
    bodies = [body for body in _as_bodies(bodies) if body.flies_in(window)]
    if not bodies:
        raise InputError(
            f"no body flies in the window {window.name!r}.", "Name it in some body's `windows`."
        )
    rules = rules if isinstance(rules, Rules) else Rules.uniform(rules)
    if not len(catalog):
        raise InputError("the catalogue has no usable object.", "An empty sky is never clear.")
    given, absent = catalog, absent_from(catalog)
    # The workers have no use for that list, which can be far longer than their batches.
    catalog = sets_for_launch(replace(catalog, without_elements=()), bodies, window, rules)
    assignment = rules.assign(catalog)
    flights = _flights(bodies, window, rules)
    ahead = outlook_inputs(flights, bodies, catalog, window, rules) if outlook else None
    batches = _batches(catalog, rules, assignment, flights, window, ahead)
    results = run_tasks(screen_batch, batches, executor, progress)

    conjunctions = [each for found in results for each in found.conjunctions]
    if merge_rows:
        conjunctions = merge_overlapping(conjunctions)
    stages = _stages(assignment, results, conjunctions)
    failed = sorted((e for found in results for e in found.unscreened), key=lambda e: e.object_id)
    _require_an_object(results, failed, assignment)
    gap_findings, hazards = [], [found.hazards for found in results if found.hazards is not None]
    if rules.gap_until_s:
        from launchcola.launch.gap.engine import gap_conjunctions  # Late: it loads many kernels.

        gap = gap_conjunctions(bodies, catalog, window, rules, assignment, executor)
        conjunctions += merge_overlapping(gap.conjunctions) if merge_rows else gap.conjunctions
        hazards += [gap_hazards(gap.conjunctions, catalog, window.open, ahead)] if ahead else []
        listed, gap_findings = {entry.object_id for entry in failed}, gap.findings
        failed += (entry for entry in gap.unscreened if entry.object_id not in listed)
    conjunctions.sort(key=attrgetter("start_s", "object_id", "body", "met_start_s"))
    unscreened = (*catalog.rejected, *failed)
    end = window.close + max(body.trajectory.span.end_s for body in bodies)
    health = catalog_health(catalog, window, end, rules, assignment)
    analysis = Analysis(
        window=window,
        conjunctions=tuple(conjunctions),
        blackouts=close_liftoffs(conjunctions, bodies, window, rules),
        unscreened=unscreened,
        catalog_record=health.record(given, unscreened),
        without_elements=absent,
        uncovered=uncovered_liftoffs(bodies, window.span),
        pad_s=rules.pad_s,
        shortest_opening_s=rules.shortest_opening_s,
        stages=stages,
    )
    risks = [risk for found in results for risk in found.risks]
    findings = (
        *catalog_findings(analysis, catalog, health, rules, assignment, end),
        *flight_findings(analysis, bodies, flights, rules),
        *gap_findings,
        *probability_findings(bodies, flights, rules, sum(risk.unjudged for risk in risks)),
    )
    analysis = with_findings(analysis, findings)
    if ahead:
        # A mission joins the range's closures later, but they can leave an opening too short.
        closed = [*uncovered_liftoffs(bodies, considered_liftoffs(window, rules)), *_range_closures]
        analysis = replace(analysis, outlook=find_outlook(analysis, hazards, ahead, rules, closed))
    if not any(flight.covariance for flight in flights):
        return analysis
    risk = risk_curve(analysis, bodies, flights, rules, risks)
    if outlook and not ahead:
        risk = replace(risk, notes=(*risk.notes, NO_OUTLOOK))
    return replace(analysis, risk=risk)


def needs_compiling() -> bool:
    """Return whether the next analysis must first compile the engine, which happens once."""
    return not solver_is_compiled()


def _as_bodies(bodies: Ephemeris | Body | Sequence[Body]) -> Sequence[Body]:
    if isinstance(bodies, Ephemeris):
        return [Body(bodies.name or "vehicle", bodies)]
    if isinstance(bodies, Body):
        return [bodies]
    if not bodies:
        raise InputError("there is no trajectory to screen.", "Give at least one body.")
    name, count = Counter(body.name for body in bodies).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} bodies are called {name!r}.", "Give each a name of its own.")
    return bodies


def _flights(bodies: Sequence[Body], window: Window, rules: Rules) -> tuple[Flight, ...]:
    separating = released(bodies) if len(bodies) > 1 else ()
    flights = (
        prepare_flight(cloud, window.open, liftoffs, rules.floor_km, separating)
        for cloud in clouds(bodies)
        if (liftoffs := liftoffs_to_analyse(cloud[0], window, rules))
    )
    return tuple(flight for flight in flights if flight)


def _batches(
    catalog: Catalog,
    rules: Rules,
    assignment: Assignment,
    flights: tuple[Flight, ...],
    window: Window,
    outlook: OutlookInputs | None,
) -> Iterator[Batch]:
    """Yield the batches one by one, so that the first is under way while the rest are made."""
    indices = np.flatnonzero(assignment.rule_of != EXEMPT)
    if not flights or not len(indices):
        return
    hours = max(max(flight.span.duration_s for flight in flights) / 3600, 1)
    members = sum(len(flight.members) for flight in flights)
    size = min(_BATCH_OBJECTS, _BATCH_HOURS / hours, _BATCH_FLIGHT_HOURS / hours / members)
    count = math.ceil(len(indices) / size)
    # An odd batch would leave one core of two idle.
    count = min(count + count % 2 * (count > 1), len(indices))
    uncertain = any(flight.covariance for flight in flights)
    errors = (
        rules.uncertainty.for_catalog(catalog, window.open, assignment.census)
        if uncertain
        else None
    )
    model, floor = rules.error_model, risk_floor(rules)
    # Catalogues list a constellation together. Dealing the objects out evens the batches' work.
    yield from (
        Batch(
            catalog.take(own),
            assignment.rules,
            assignment.rule_of[own],
            flights,
            window.open,
            None
            if errors is None
            else ProbabilityInputs(model, errors.radius_m[own], errors.crowd[own], floor),
            outlook and outlook.take(own),
        )
        for own in (indices[first::count] for first in range(count))
    )


def _require_an_object(
    results: list[BatchResult], failed: list[Unscreened], assignment: Assignment
) -> None:
    ruled = np.count_nonzero(assignment.rule_of != EXEMPT)
    if not ruled:
        raise InputError(
            "the rules exempt every object of the catalogue.", "An empty sky is never clear."
        )
    if len(failed) == ruled and not any(found.left[1] for found in results):
        raise InputError(
            f"no object of the catalogue can be propagated to this window ({failed[0].reason}).",
            "Use elements from near the launch date.",
        )


def _stages(
    assignment: Assignment, results: list[BatchResult], conjunctions: list[Conjunction]
) -> tuple[Stage, ...]:
    left = [
        len(assignment.rule_of),
        int(np.count_nonzero(assignment.rule_of != EXEMPT)),
        *(sum(found.left[step] for found in results) for step in range(3)),
        len({each.object_id for each in conjunctions}),
    ]
    names = (
        "exempt by rule",
        "apogee/perigee filter",
        "could not be propagated",
        "candidate search",
        "minimum possible range",
    )
    return tuple(
        Stage(name, before - after, after)
        for name, (before, after) in zip(names, pairwise(left), strict=True)
    )
