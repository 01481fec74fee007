"""Why one object closes part of a window, or how near it comes to doing so."""

import math
from contextlib import suppress

import numpy as np
from rich.console import Console

from launchcola.catalog.model import Catalog, Kind, semi_major_km
from launchcola.earth.constants import DAY_S, EQUATORIAL_RADIUS_KM
from launchcola.earth.time import Epoch
from launchcola.errors import InputError
from launchcola.launch.analysis import Conjunction
from launchcola.launch.body import Body
from launchcola.launch.curves import encounter_geometry, range_curve
from launchcola.launch.element_sets import sets_for_launch
from launchcola.numerics.arrays import Floats
from launchcola.numerics.intervals import clip, complement
from launchcola.report import summary, whose
from launchcola.report.clock import Clock
from launchcola.report.lanes import class_name
from launchcola.report.payloads import PayloadFinder, group_names
from launchcola.report.plain import counted, length_text, printable, probability_text
from launchcola.report.schedule import closest_first
from launchcola.report.subject import bodies_in, flown_in, subject_of
from launchcola.report.text.console import Printout
from launchcola.results.result import Result, Scenario

_MOST_EXPLAINED = 10

_Facts = list[tuple[str, str]]


def print_explanation(
    result: Result, scenario: Scenario, object_id: int, console: Console, body: str | None = None
) -> None:
    """Print an object's orbit and rule, and its conjunctions or else its nearest pass."""
    analysis, out = result.analysis, Printout(console)
    scenario = scenario.in_window(analysis.window)
    subject = subject_of(result, scenario, object_id, body)
    rule = f"{subject.rule.name}: {subject.rule.criterion}" if subject.rule else "exempt"
    if subject.rule and subject.rule.name == subject.rule.criterion:
        rule = subject.rule.name
    facts = [("Window", summary.window_text(result))]
    sets = sets_for_launch(scenario.catalog, scenario.bodies, analysis.window)
    for index in (indices := sets.indices_of(object_id).tolist()):
        facts += [("Screened as", sets.names[index] * (len(indices) > 1))]
        facts += _object_facts(sets, index, analysis.window.open)
    facts += [("Rule", rule)]
    out.say(subject.label, "bold")
    out.facts(fact for fact in facts if fact[1])
    reasons = [entry.reason for entry in analysis.unscreened if entry.object_id == object_id]
    for reason in reasons:
        out.heading(f"UNSCREENED: {printable(reason)}", "bold yellow")

    bodies = {b.name: b for b in bodies_in(result, scenario) if body in (None, b.name)}
    finder = PayloadFinder([each.name for each in scenario.bodies])
    own = [c for c in analysis.conjunctions if c.object_id == object_id]
    own = [c for c in own if body is None or finder.involves(c, body)]
    gap = closest_first(filter(whose.in_gap, own))
    closest = closest_first(c for c in own if not whose.in_gap(c))
    # The gap's many conjunctions and those of the body's own table do not hide one another.
    closest = closest[: _MOST_EXPLAINED - min(len(gap), _MOST_EXPLAINED // 2)]
    closest += gap[: _MOST_EXPLAINED - len(closest)]
    if len(closest) < len(own):
        out.heading(f"The {len(closest)} closest of {counted(len(own), 'conjunction')} follow.")
    for number, each in enumerate(sorted(closest, key=lambda each: each.start_s), 1):
        out.heading(f"Conjunction {number} of {len(closest)}, with {printable(each.body)}")
        flown = next(b for b in scenario.bodies if b.name == each.body)
        facts = _conjunction_facts(result, scenario.catalog, flown, each)
        if body not in (None, each.body):
            out.say(
                f"{printable(str(body))} meets it too. The figures are for the closest payload."
            )
        out.facts(fact for fact in facts if fact[1])
    if not own:
        cleared = subject.rule and not reasons
        out.heading(
            "No conjunction was found with this object."
            if cleared
            else "It closes no lift-off, but was not screened throughout: that does not clear it."
        )
        groups = {} if body else group_names(result)
        nearest = {
            groups.get(name, name): "name one with --body to see how near it comes"
            if groups.get(name, name) != name
            else _nearest(result, scenario.catalog, each, object_id)
            for name, each in bodies.items()
        }
        out.facts([(name[:24], text) for name, text in nearest.items()])
    out.cautions(summary.cautions([result]), summary.findings([result]))
    out.show()


def _object_facts(catalog: Catalog, index: int, opens: Epoch) -> _Facts:
    entry, object_id = catalog.objects[index], int(catalog.object_ids[index])
    kind = class_name(Kind(entry["kind"]).name)
    facts = [("Object", ", ".join(filter(None, (kind, catalog.designators[index]))))]
    if object_id in catalog.ephemerides:
        source = catalog.ephemerides[object_id].source
        return [*facts, ("Motion", f"from the ephemeris {source.name if source else 'given'}")]
    if not entry["mean_motion"] > 0:
        return facts
    axis_km = semi_major_km(entry)
    low, high = (axis_km * (1 + s * entry["eccentricity"]) - EQUATORIAL_RADIUS_KM for s in (-1, 1))
    epoch = Epoch.from_utc(int(entry["epoch_mjd"]), float(entry["epoch_fraction"]) * DAY_S)
    age_days = (opens - epoch) / DAY_S
    orbit = (
        f"{low:,.0f} x {high:,.0f} km, inclined {math.degrees(entry['inclination']):.1f} deg,"
        f" period {math.tau / entry['mean_motion']:.1f} min"
    )
    age = f"{abs(age_days):.1f} d {'before' if age_days >= 0 else 'after'} the window opens"
    return [*facts, ("Mean orbit", orbit), ("Elements", f"{epoch.iso(0)}, {age}")]


def _conjunction_facts(
    result: Result, catalog: Catalog, body: Body, conjunction: Conjunction
) -> _Facts:
    window = result.analysis.window
    clock = Clock(window)
    start, end, closest = clock.instants(conjunction)
    passing = (window.open + conjunction.min_range_liftoff_s + conjunction.min_range_met_s).iso(3)
    pad_s = result.analysis.pad_s
    criteria = {"both": "distance and probability", "gap": "distance, in the COLA gap"}
    return [
        ("Object", conjunction.object_name * (len(catalog.indices_of(conjunction.object_id)) > 1)),
        ("Closes", f"{clock.utc(start)} to {clock.utc(end)} UTC ({clock.length(start, end)} s)"),
        ("", f"{clock.seconds(start)} s to {clock.seconds(end)} s after the window opens"),
        ("", f"and a pad of {pad_s:g} s at each end" * bool(pad_s)),
        ("Source", conjunction.source),
        ("Payloads", conjunction.payloads),
        ("Range's list", _range_text(result, conjunction)),
        ("In reach", f"MET {conjunction.met_start_s:.3f} s to {conjunction.met_end_s:.3f} s"),
        ("Closest", f"{conjunction.min_range_km:.3f} km, for lift-off at {clock.utc(closest)} UTC"),
        ("When", f"MET {length_text(conjunction.min_range_met_s)}, which is {passing}"),
        *_geometry_facts(result, catalog, body, conjunction),
        ("Decided by", criteria.get(conjunction.criterion, conjunction.criterion)),
        ("Largest Pc", "" if conjunction.max_pc is None else probability_text(conjunction.max_pc)),
        ("Method", conjunction.note),
    ]


def _range_text(result: Result, conjunction: Conjunction) -> str:
    if (theirs := result.analysis.range_closures) is None:
        return ""
    closed = clip([(conjunction.start_s, conjunction.end_s)], result.analysis.window.span)
    if not (closed and whose.touches(theirs.closed, closed[0])):
        return "leaves these lift-offs open" * bool(closed)
    return f"closes {'only some' if complement(theirs.closed, closed[0]) else 'all'} of these"


def _geometry_facts(
    result: Result, catalog: Catalog, body: Body, conjunction: Conjunction
) -> _Facts:
    flown, geometry = flown_in(conjunction, body), None
    with suppress(*[InputError] * whose.in_gap(conjunction)):
        geometry = flown and encounter_geometry(flown, catalog, result.analysis.window, conjunction)
    if not geometry:
        return [("Where", "not known: the flight that comes closest could not be made again")]
    north, east = math.degrees(geometry.latitude), math.degrees(geometry.longitude)
    place = f"{abs(north):.2f} {'NS'[north < 0]}, {abs(east):.2f} {'EW'[east < 0]}"
    speed_km_s = conjunction.relative_speed_km_s
    again = "on that flight made again; the least range above is interpolated between flights"
    return [
        ("Where", f"{geometry.height_km:,.1f} km above {place}"),
        ("Miss", f"{_in_axes(geometry.miss_km)} km"),
        ("", again * whose.in_gap(conjunction)),
        ("Velocity", f"{_in_axes(geometry.relative_velocity_km_s)} km/s"),
        ("", f"{speed_km_s:.3f} km/s in all; vehicle less object, in the object's axes"),
    ]


def _in_axes(vector: Floats) -> str:
    return "radial {:+.3f}, in-track {:+.3f}, cross-track {:+.3f}".format(*vector)


def _nearest(result: Result, catalog: Catalog, body: Body, object_id: int) -> str:
    window = result.analysis.window
    clock, curve = Clock(window), range_curve(body, catalog, object_id, window)
    if np.isnan(curve.range_km).all():
        return "no position of the object is known during this flight"
    at = int(np.nanargmin(curve.range_km))
    return (
        f"comes within about {curve.range_km[at]:,.1f} km, at MET {curve.met_s[at]:.1f} s,"
        f" for lift-off at {clock.utc(clock.nearest(curve.liftoff_s[at]))} UTC"
    )
