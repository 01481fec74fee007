"""Warnings about an analysis's inputs: what is stale, partial, coarse or left unscreened."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from launchcola.catalog.entries import epochs_mjd
from launchcola.catalog.health import STALE_DAYS, assess
from launchcola.catalog.model import Catalog
from launchcola.catalog.unscreened import Unscreened
from launchcola.earth.constants import DAY_S
from launchcola.earth.time import Epoch
from launchcola.ephemeris.accuracy import coarse_step_warning
from launchcola.launch.analysis import Analysis
from launchcola.launch.body import Body
from launchcola.numerics.intervals import complement, intersect, total_s
from launchcola.risk.inhabitable import listed
from launchcola.risk.rules import EXEMPT, Assignment, Rules


def input_warnings(
    analysis: Analysis,
    bodies: Sequence[Body],
    catalog: Catalog,
    rules: Rules,
    assignment: Assignment,
) -> Iterator[str]:
    """The gravest come first."""
    start = analysis.window.open
    end = analysis.window.close + max(body.trajectory.span.end_s for body in bodies)
    yield from _unscreened_warnings(analysis, catalog, rules)
    if rules.protects_inhabitable:
        yield from _stale_inhabitable_warnings(catalog, assignment, start, end)
    yield from _trajectory_warnings(bodies, rules)
    yield from _validity_warnings(analysis, bodies)
    yield from catalog.warnings
    yield from assess(catalog, start, end).warnings


def _unscreened_warnings(analysis: Analysis, catalog: Catalog, rules: Rules) -> Iterator[str]:
    """Those that must not pass as one of a hundred decayed objects, whatever the rules."""
    crewed = rules.inhabitable_list
    if not analysis.unscreened:
        return
    # A census of what bears on these objects spares one of the whole catalogue.
    numbers = [entry.object_id for entry in analysis.unscreened]
    numbers += [number for station in crewed.stations for number in station.ids]
    few = catalog.take(np.isin(catalog.object_ids, numbers) | (catalog.objects["docked_to"] != 0))
    known = dict(zip(few.object_ids.tolist(), crewed.census(few).inhabitable.tolist(), strict=True))

    def is_inhabitable(entry: Unscreened) -> bool:
        if entry.object_id in known:
            return bool(known[entry.object_id])
        # An entry that could not be read has only its number and name to go by.
        return crewed.has(entry.object_id, entry.object_name)

    if names := _named(filter(is_inhabitable, analysis.unscreened)):
        yield (
            f"INHABITABLE and unscreened for all or part of the span: {names}. An open lift-off "
            "may break the keep-out. Get good elements, or the operator's ephemeris."
        )
    if names := _named(e for e in analysis.unscreened if e.object_id in catalog.ephemerides):
        yield (
            f"Given by an ephemeris, and unscreened for all or part of the span: {names}. An "
            "ephemeris displaces the object's elements: give one that covers the span, or none."
        )


def _named(entries: Iterable[Unscreened]) -> str:
    names = (f"{e.object_name} ({e.object_id or 'unnumbered'})".strip() for e in entries)
    return ", ".join(dict.fromkeys(names))


def _stale_inhabitable_warnings(
    catalog: Catalog, assignment: Assignment, start: Epoch, end: Epoch
) -> Iterator[str]:
    """A station's age must not hide in the median of a fresh catalogue."""
    protected = assignment.inhabitable & (assignment.rule_of != EXEMPT)
    ends_mjd = [day + seconds / DAY_S for day, seconds in (start.utc(), end.utc())]
    age_days = np.abs(np.subtract.outer(ends_mjd, epochs_mjd(catalog.objects))).max(axis=0)
    tabulated = np.isin(catalog.object_ids, list(catalog.ephemerides))
    if (stale := protected & ~tabulated & (age_days > STALE_DAYS)).any():
        yield (
            f"INHABITABLE with stale elements, up to {age_days[stale].max():,.1f} days from this "
            f"time: {listed(catalog, stale)}. Drag or a manoeuvre may put them far from where they "
            "were screened. Get fresh elements, or the operator's ephemeris."
        )


def synthetic_warnings(bodies: Iterable[Body]) -> Iterator[str]:
    if planned := [body.name for body in bodies if "synthetic" in body.trajectory.name]:
        yield f"Synthetic and approximate flight, for planning only: {', '.join(planned)}."


def _trajectory_warnings(bodies: Sequence[Body], rules: Rules) -> Iterator[str]:
    tightest_km = min(min(rule.keep_out.semi_axes_km) for rule in rules.all_rules)
    yield from synthetic_warnings(bodies)
    for body in bodies:
        yield from body.trajectory.warnings
        if warning := coarse_step_warning(body.trajectory, tightest_km):
            yield warning


def _validity_warnings(analysis: Analysis, bodies: Sequence[Body]) -> Iterator[str]:
    """Without a `part`, nothing closes the lift-offs that such bodies leave to the others."""
    limited = [body for body in bodies if body.valid and not body.part]
    if not limited:
        return
    gaps = complement([body.valid for body in limited if body.valid], analysis.window.span)
    if total_s(intersect(gaps, analysis.openings)) > 0:
        yield (
            f"Some open lift-offs were screened without {', '.join(b.name for b in limited)}, "
            "being outside the valid part of the window. If that hardware flies then too, give it "
            "a `part`, so that those lift-offs are closed."
        )
