"""The least range to any object, against lift-off time."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from launchcola.launch.body import Body
from launchcola.launch.least_range import least_range_curve
from launchcola.launch.window import Window
from launchcola.numerics.arrays import Floats
from launchcola.numerics.intervals import Interval
from launchcola.report import colours
from launchcola.report.plots import style
from launchcola.report.timeline import strips
from launchcola.report.whose import has_several_owners, in_gap
from launchcola.results.decision import why_not_cleared
from launchcola.results.result import Result, Scenario
from launchcola.risk.rules.model import EXEMPT, Rule

# A higher ceiling takes in many more objects, and shows little that bears on a closure.
_CEILING_RATIO = 2.5
_MOST_CEILING_KM = 50.0
_BLACKOUTS_IN_CLOSE_LOOK = 16
# With more conjunctions, the whole window's curve traces only the deepest dips.
_EVERY_DIP_UP_TO = 600
# Tracing a cloud up to the ceiling takes many times as long as its analysis did.
_MOST_PAYLOADS_TRACED = 3


def least_range_figure(result: Result, scenario: Scenario) -> Figure:
    """Return a plot of the least range to any screened object against lift-off."""
    window, rules = result.analysis.window, scenario.rules
    flying = scenario.in_window(window).bodies
    marked = {body.name for body in flying if body.parent}
    marked = marked if len(marked) > _MOST_PAYLOADS_TRACED else set()
    flying = tuple(body for body in flying if body.name not in marked)
    assignment = rules.assign(scenario.catalog)
    used = [assignment.rules[at] for at in np.unique(assignment.rule_of) if at != EXEMPT]
    sizes_km = {rule.name: min(rule.keep_out.semi_axes_km) for rule in used} or {"": 5.0}
    least_km, most_km = min(sizes_km.values()), max(sizes_km.values())
    ceiling_km = max(min(_CEILING_RATIO * most_km, _MOST_CEILING_KM), 1.2 * least_km)
    screened = scenario.catalog.take(assignment.rule_of != EXEMPT)
    about = (
        "The closest that any object with a rule comes during the flight. "
        f"Along the top edge, none comes within {ceiling_km:g} km."
    )
    if rules.uses_probability:
        about += " A low probability can leave a lift-off open inside a keep-out."
    if marked:
        about += f" The curve leaves out the {len(marked)} payloads: dots are their conjunctions."
    if has_several_owners(result.analysis):
        about += " Range closures and the COLA gap's blackouts may show no dip."
    views = [("Whole window", window.span), *_close_look(result)]
    figure = style.result_figure(
        result, "Least range against lift-off time", about, 1.3 + 2.3 * len(views)
    )
    panels = figure.subplots(len(views), squeeze=False)[:, 0]
    whole = least_range_curve(flying, screened, window, ceiling_km, rules.floor_km)
    for axes, (title, span) in zip(panels, views, strict=True):
        part = Window(window.open + span.start_s, span.duration_s, window.name)
        if span == window.span or len(result.analysis.conjunctions) <= _EVERY_DIP_UP_TO:
            seen = (span.start_s <= whole.liftoff_s) & (whole.liftoff_s <= span.end_s)
            points = whole.liftoff_s[seen] - span.start_s, whole.range_km[seen]
        else:
            bodies = _from_start_of(span, flying)
            curve = least_range_curve(bodies, screened, part, ceiling_km, rules.floor_km)
            points = curve.liftoff_s, curve.range_km
        _draw_least_range(axes, result, span, *points, ceiling_km)
        _mark_payloads(axes, result, marked, span, ceiling_km)
        _draw_thresholds(axes, [rule for rule in used if sizes_km[rule.name] < ceiling_km])
        strips.utc_axis(axes, part)
        style.panel_title(axes, title)
    for _, span in views[1:]:
        panels[0].axvspan(*span, fill=False, edgecolor=colours.INK, lw=1.0, zorder=5)
    style.add_legend(panels[0], 4)
    return figure


def _mark_payloads(
    axes: Axes, result: Result, names: Collection[str], view: Interval, ceiling_km: float
) -> None:
    """Mark the closest approach of each conjunction of these bodies."""
    points = [
        (each.min_range_liftoff_s - view.start_s, min(each.min_range_km, ceiling_km))
        for each in result.analysis.conjunctions
        if each.body in names and not in_gap(each)
    ]
    if points:
        size = 3.0 if len(points) < 1000 else 1.0
        axes.plot(*np.array(points).T, ".", ms=size, c=colours.MUTED, zorder=1, label="Payloads")


def _from_start_of(span: Interval, bodies: Sequence[Body]) -> list[Body]:
    """Return the bodies of a part of the window, with their lift-offs counted from its start."""
    return [
        replace(body, valid=valid, steered=tuple((s - span.start_s, t) for s, t in body.steered))
        for body in bodies
        for valid in strips.in_view([body.valid or span], span)
    ]


def _draw_thresholds(axes: Axes, rules: Sequence[Rule]) -> None:
    """Draw a line for each rule's keep-out. An ellipsoid's is at its least semi-axis."""
    for rule, line in zip(rules, style.LINE_STYLES[1:], strict=False):
        size_km = min(rule.keep_out.semi_axes_km)
        name = f"{size_km:g} km" + " or more" * (max(rule.keep_out.semi_axes_km) > size_km)
        name += f": {style.label(rule.name, 90)}" * (rule.name != str(rule.keep_out))
        axes.axhline(size_km, color=colours.INK, lw=1.0, ls=line, label=f"Keep-out, {name}")


def _close_look(result: Result) -> list[tuple[str, Interval]]:
    """Return a stretch about the target or longest opening, if dips are too many to tell apart."""
    analysis, whole_s = result.analysis, result.analysis.window.duration_s
    if len(analysis.blackouts) < 3 * _BLACKOUTS_IN_CLOSE_LOOK:
        return []
    longest = max(analysis.openings, key=lambda opening: opening.duration_s)
    title, middle_s = "Around the longest opening", sum(longest) / 2
    length_s = whole_s * _BLACKOUTS_IN_CLOSE_LOOK / len(analysis.blackouts)
    if result.target_s is not None and 0 <= result.target_s <= whole_s:
        title, middle_s = "Around the target T-0", result.target_s
    elif why_not_cleared(result):
        return []
    else:
        length_s = min(max(length_s, 1.5 * longest.duration_s), whole_s)
    start_s = min(max(middle_s - length_s / 2, 0.0), whole_s - length_s)
    return [(title, Interval(start_s, start_s + length_s))]


def _draw_least_range(
    axes: Axes,
    result: Result,
    view: Interval,
    liftoff_s: Floats,
    range_km: Floats,
    ceiling_km: float,
) -> None:
    """Draw the curve, over a band that shows the closures."""
    uncovered = strips.in_view(result.analysis.uncovered, view)
    range_km = strips.blank_within(liftoff_s, np.minimum(range_km, ceiling_km), uncovered)
    closed = strips.in_view(result.analysis.blackouts, view)
    look: dict[str, Any] = {
        "lw": 0.35 if len(closed) > 60 else 1.0,
        "marker": "" if view.duration_s else "o",
        "clip_on": False,
    }
    axes.plot(*strips.envelope(liftoff_s, range_km), **look, color=colours.ACCENT)
    band = (-0.09 * ceiling_km, -0.02 * ceiling_km)
    crowded = strips.is_crowded(closed, view.duration_s)
    strips.draw_closures(axes, closed, band, view.duration_s if crowded else None)
    axes.add_patch(Rectangle((0, 0), 0, 0, color=colours.CLOSED, lw=0, label="Closed"))
    if result.target_s is not None and view.start_s <= result.target_s <= view.end_s:
        strips.draw_target(axes, result.target_s - view.start_s, (band[0], ceiling_km))
    axes.set(ylim=(-0.11 * ceiling_km, ceiling_km), ylabel="Least range (km)")
