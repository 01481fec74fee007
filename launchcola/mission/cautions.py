"""Warnings about a mission's inputs, which the engine has no means to give."""

from collections.abc import Iterator

import numpy as np

from launchcola.catalog.entries import epochs_mjd
from launchcola.catalog.health import STALE_DAYS
from launchcola.catalog.unscreened import Unscreened
from launchcola.earth.constants import DAY_S
from launchcola.earth.time import Epoch
from launchcola.ephemeris.accuracy import coarse_step_warning
from launchcola.launch.analysis import Analysis
from launchcola.mission.result import Scenario
from launchcola.numerics.intervals import complement, intersect, total_s
from launchcola.risk.inhabitable import listed
from launchcola.risk.rules import EXEMPT


def inhabitable_warnings(analysis: Analysis, scenario: Scenario, end: Epoch) -> Iterator[str]:
    """A station must not pass as one of a hundred unscreened objects, or hide in a median age."""
    catalog, rules = scenario.catalog, scenario.rules
    if not rules.protects_inhabitable:
        return
    assignment = rules.assign(catalog)
    protected = assignment.inhabitable & (assignment.rule_of != EXEMPT)
    in_catalog, crewed = set(catalog.object_ids.tolist()), catalog.object_ids[protected].tolist()

    def is_crewed(entry: Unscreened) -> bool:
        if entry.object_id in in_catalog:
            return entry.object_id in crewed
        # An entry that could not be read has only its number and name to go by.
        return rules.inhabitable_list.has(entry.object_id, entry.object_name)

    unscreened = [
        f"{entry.object_name} ({entry.object_id or 'unnumbered'})".strip()
        for entry in filter(is_crewed, analysis.unscreened)
    ]
    if unscreened:
        yield (
            f"INHABITABLE and unscreened for all or part of the span: "
            f"{', '.join(dict.fromkeys(unscreened))}. An open lift-off may break the keep-out. "
            "Get good elements, or the operator's ephemeris."
        )
    ends_mjd = [day + seconds / DAY_S for day, seconds in (analysis.window.open.utc(), end.utc())]
    age_days = np.abs(np.subtract.outer(ends_mjd, epochs_mjd(catalog.objects))).max(axis=0)
    tabulated = np.isin(catalog.object_ids, list(catalog.ephemerides))
    if (stale := protected & ~tabulated & (age_days > STALE_DAYS)).any():
        yield (
            f"INHABITABLE with stale elements, up to {age_days[stale].max():,.1f} days from this "
            f"time: {listed(catalog, stale)}. Drag or a manoeuvre may put them far from where they "
            "were screened. Get fresh elements, or the operator's ephemeris."
        )


def trajectory_warnings(scenario: Scenario) -> Iterator[str]:
    tightest_km = min(min(rule.keep_out.semi_axes_km) for rule in scenario.rules.all_rules)
    if planned := [b.name for b in scenario.bodies if "synthetic" in b.trajectory.name]:
        yield f"Synthetic and approximate flight, for planning only: {', '.join(planned)}."
    for body in scenario.bodies:
        yield from body.trajectory.warnings
        if warning := coarse_step_warning(body.trajectory, tightest_km):
            yield warning


def validity_warnings(analysis: Analysis, scenario: Scenario) -> Iterator[str]:
    """Without a `part`, nothing closes the lift-offs that such bodies leave to the others."""
    limited = [body for body in scenario.bodies if body.valid and not body.part]
    if not limited:
        return
    gaps = complement([body.valid for body in limited if body.valid], analysis.window.span)
    if total_s(intersect(gaps, analysis.openings)) > 0:
        yield (
            f"Some open lift-offs were screened without {', '.join(b.name for b in limited)}, "
            "being outside the valid part of the window. If that hardware flies then too, give it "
            "a `part`, so that those lift-offs are closed."
        )
