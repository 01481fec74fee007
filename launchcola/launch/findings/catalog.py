"""Findings about an analysis's catalogue: what is stale, partial or left unscreened."""

from collections.abc import Iterator

import numpy as np

from launchcola.catalog.health.assessment import Health, absence_findings, assess_health
from launchcola.catalog.model import Catalog
from launchcola.catalog.unscreened import name_list
from launchcola.earth.time import Epoch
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
