"""The element sets and tables that a launch is screened against."""

from collections.abc import Sequence

from launchcola.catalog.folders.record import AROUND_S, Needs, Span
from launchcola.catalog.folders.serving import tables_for_span
from launchcola.catalog.model import Catalog
from launchcola.catalog.succession import sets_for_span
from launchcola.launch.body import Body, vehicle_covariance
from launchcola.launch.window import Window
from launchcola.risk.rules.model import Rules

# Far more than a flight's cubics change with its frame, or an object's height by launch day.
_CEILING_MARGIN_KM = 20.0


def sets_for_launch(
    catalog: Catalog, bodies: Sequence[Body], window: Window, rules: Rules | None = None
) -> Catalog:
    """Return the catalogue with an entry for each set that serves while a body can fly.

    The rules can make lift-offs just outside the window count, and add the COLA gap.
    """
    if catalog.folders and rules:
        catalog = tables_for_span(catalog, launch_needs(bodies, [window], rules))
    start, end = _span(bodies, window, rules)
    return sets_for_span(catalog, start, end + _gap_s(bodies, rules))


def launch_needs(bodies: Sequence[Body], windows: Sequence[Window], rules: Rules) -> Needs:
    """Return the times and heights at which a launch in any of these windows can meet an object."""
    flying = {window: [body for body in bodies if body.flies_in(window)] for window in windows}
    return Needs(
        tuple(_span(own, window, rules) for window, own in flying.items()),
        AROUND_S,
        max(_gap_s(own, rules) for own in flying.values()),
        _ceiling_km(bodies, rules),
    )


def _span(bodies: Sequence[Body], window: Window, rules: Rules | None) -> Span:
    around_s = rules.pad_s + rules.shortest_opening_s if rules else 0.0
    first_s = min((body.trajectory.span.start_s for body in bodies), default=0.0)
    return window.open + (first_s - around_s), window.close + (_last_met_s(bodies) + around_s)


def _last_met_s(bodies: Sequence[Body]) -> float:
    return max((body.trajectory.span.end_s for body in bodies), default=0.0)


def _gap_s(bodies: Sequence[Body], rules: Rules | None) -> float:
    """Return how long the COLA gap goes on after the last flight ends."""
    return max(rules.gap_until_s - _last_met_s(bodies), 0.0) if rules and rules.gap_until_s else 0.0


def _ceiling_km(bodies: Sequence[Body], rules: Rules) -> float | None:
    """Return a radius above which no flight breaks any keep-out, or None if there is no bound.

    Probability reaches as far as an object's own covariance, and steering goes between the tables.
    """
    if any(body.steered or vehicle_covariance(body) for body in bodies):
        return None
    every = (rules.default, *(c.rule for c in rules.classes), *(o.rule for o in rules.overrides))
    reach_km = max(max(rule.keep_out.semi_axes_km) for rule in every if rule)
    top_km = max(each.radii_km()[1] for body in bodies for each in body.trajectory.segments)
    return top_km + reach_km + _CEILING_MARGIN_KM
