"""Findings about an analysis's catalogue: what is stale, partial or left unscreened."""

from collections.abc import Iterator

import numpy as np

from launchcola.catalog.health.assessment import Health, absence_findings, assess_health
from launchcola.catalog.model import Catalog
from launchcola.catalog.unscreened import Unscreened, name_list
from launchcola.earth.time import Epoch
from launchcola.ephemeris.checks.accuracy import step_errors_km, two_figures
from launchcola.ephemeris.model import Ephemeris
from launchcola.findings.codes import Level
from launchcola.findings.grading import graded
from launchcola.findings.model import Finding, finding
from launchcola.launch.analysis import Analysis
from launchcola.launch.findings.crews import crew_findings
from launchcola.launch.window import Window
from launchcola.risk.rules.age_limits import catalog_age_limits
from launchcola.risk.rules.model import EXEMPT, Assignment, Rules

# In a fresh whole catalogue SGP4 fails on a few objects in a thousand, which have decayed.
_USUAL_FAILURES = 0.05
_MOST_NAMED = 12
# Up to this step an orbit's cubics are right to metres, and thousands of tables need no test.
_FINE_STEP_S = 120.0
_COARSE_CAUTION_SHARE = 0.1
# The census's words for what `crew_findings` says with more care.
_NO_STATION = "The catalogue lacks the space station"


def catalog_health(
    catalog: Catalog, window: Window, end: Epoch, rules: Rules, assignment: Assignment
) -> Health:
    """Return the catalogue's health for flights that last until `end`, by the tightest rule."""
    in_use = np.unique(assignment.rule_of[assignment.rule_of != EXEMPT])
    tightest_km = min(assignment.rules[place].keep_out.semi_axes_km[1] for place in in_use)
    limits = catalog_age_limits(tightest_km, rules.error_model)
    return assess_health(catalog, window.open, end, limits, window.close)


def catalog_findings(
    analysis: Analysis,
    catalog: Catalog,
    health: Health,
    rules: Rules,
    assignment: Assignment,
    end: Epoch,
) -> Iterator[Finding]:
    """Yield the findings about the objects, for this window and these rules."""
    yield from health.findings
    yield from crew_findings(analysis, catalog, rules, assignment, end, health.too_old)
    yield from _unscreened_findings(analysis, catalog)
    yield from _coarse_findings(catalog, analysis.window, end, rules, assignment)
    yield from absence_findings(analysis.without_elements, catalog, health)
    yield from graded(catalog.warnings)
    yield from graded(text for text in assignment.warnings if not text.startswith(_NO_STATION))


def _unscreened_findings(analysis: Analysis, catalog: Catalog) -> Iterator[Finding]:
    failed = analysis.unscreened[len(catalog.rejected) :]
    if names := name_list((e for e in failed if e.object_id in catalog.ephemerides), _MOST_NAMED):
        yield finding(
            "ephemeris-incomplete",
            f"Given by an ephemeris, and unscreened for all or part of the span: {names}. An "
            "ephemeris displaces the object's elements: give one that covers the span, or none.",
        )
    count = sum(entry.object_id not in catalog.ephemerides for entry in failed)
    if count > _USUAL_FAILURES * len(catalog):
        yield finding(
            "objects-unscreened",
            f"{count:,} of the {len(catalog):,} objects cannot be propagated over the whole span. "
            "Unless they have decayed, get newer elements for them.",
        )


def _coarse_findings(
    catalog: Catalog, window: Window, end: Epoch, rules: Rules, assignment: Assignment
) -> Iterator[Finding]:
    """Yield a finding of objects' tables that lack so many rows in the span that they mislead."""
    coarse: list[tuple[float, float, Unscreened]] = []
    for index in np.flatnonzero(catalog.follows_ephemeris & (assignment.rule_of != EXEMPT)):
        entry = Unscreened(int(catalog.object_ids[index]), "", catalog.names[index])
        crewed = bool(assignment.census and assignment.census.inhabitable[index])
        last = max(end, window.close + crewed * (rules.gap_until_s or 0.0))
        error_km = _interpolation_error_km(catalog.ephemerides[entry.object_id], window.open, last)
        share = error_km / min(assignment.rules[assignment.rule_of[index]].keep_out.semi_axes_km)
        if not share <= _COARSE_CAUTION_SHARE:
            coarse.append((share, error_km, entry))
    if coarse:
        coarse.sort(key=lambda each: -each[0])
        share, error_km, _ = coarse[0]
        yield finding(
            "steps-coarse",
            "Given by an ephemeris with rows missing or too far apart in the span: "
            f"{name_list((entry for *_, entry in coarse), _MOST_NAMED)}. Between its rows the "
            f"first may be off by about {two_figures(error_km)} km. Get a whole file.",
            Level.BLOCKING if share > 1 else Level.CAUTION,
        )


def _interpolation_error_km(table: Ephemeris, start: Epoch, end: Epoch) -> float:
    """Return the largest estimated error of a table's long steps that reach into a span."""
    start_s, end_s = (when - (table.epoch or start) for when in (start, end))
    errors_km = [0.0]
    for segment in table.segments:
        before, after = segment.time_s[:-1], segment.time_s[1:]
        if (steps := (after - before > _FINE_STEP_S) & (after > start_s) & (before < end_s)).any():
            errors_km.append(float(step_errors_km(segment, table.frame)[steps].max()))
    return max(errors_km)
