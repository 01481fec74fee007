"""The words and the JSON with which `check` answers. Blackouts round outward, margins down."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any

from launchcola.catalog.unscreened import Unscreened
from launchcola.earth.time import Epoch
from launchcola.launch.analysis import Conjunction
from launchcola.report import findings_text, payloads, whose
from launchcola.report.clock import Clock
from launchcola.report.misses import causes_at, is_miss_at
from launchcola.report.plain import (
    chance_text,
    counted,
    first_few,
    length_text,
    printable,
    probability_text,
)
from launchcola.report.way_forward import way_forward_lines
from launchcola.results.decision import Decision, why_invalid, why_not_cleared
from launchcola.results.result import Result
from launchcola.results.serialization import encode

_MOST_CAUSES = 5
_MOST_NUMBERS = 8


def decision_lines(decision: Decision, results: Sequence[Result]) -> list[str]:
    """Return the verdict, then its grounds, then whatever limits the trust that it deserves."""
    concerned = [decision.result] if decision.result else results
    rows = findings_text.labelled(f for result in concerned for f in result.analysis.findings)
    if decision.result:
        rows += _grounds(decision, decision.result)
    rows.append(("Next opening", _next_opening(decision, results)))
    if (result := decision.result) and (decision.closure or not result.analysis.blackouts):
        label = "Way forward" if decision.closure else "Either side"
        rows += [(label * (not at), line) for at, line in enumerate(way_forward_lines(result))]
    if not decision.result and not any(map(why_invalid, results)):
        rows.append(("To know", f"launchcola rerun DIR --open {decision.when} --duration 0s"))
    rows += [("Window", _window_text(result)) for result in concerned]
    rows += dict.fromkeys(row for result in concerned for row in _cautions(result))
    verdict = f"{decision.verdict}  {decision.when}  {findings_text.qualifier(decision.findings)}"
    lines = [verdict.rstrip(), decision.reason, ""]
    return [printable(line) for line in (*lines, *(f"{a:<14}{b}" for a, b in rows))]


def decision_record(decision: Decision, results: Sequence[Result]) -> dict[str, Any]:
    """Return the answer for a script, unrounded."""
    result, closure = decision.result, None
    if result and decision.closure:
        closure = [result.analysis.window.open + edge for edge in decision.closure]
    concerned = [result] if result else results
    record = {
        "verdict": decision.verdict,
        "time": decision.when,
        "reason": decision.reason,
        "window": result.analysis.window if result else None,
        "closure": closure,
        "causes": decision.causes,
        "margin_before_s": 0.0 if closure else decision.before_s,
        "margin_after_s": 0.0 if closure else decision.after_s,
        "next_opening": decision.next_opening,
        "met_spans": {name: span for each in concerned for name, span in each.met_spans.items()},
        "synthetic": any(each.catalog.synthetic for each in concerned),
        "unscreened": _once(e for each in concerned for e in each.analysis.unscreened),
        "without_elements": _once(e for each in concerned for e in each.analysis.without_elements),
        "warnings": _once(text for each in concerned for text in each.analysis.warnings),
        "findings": _once(found for each in concerned for found in each.analysis.findings),
        "hold": decision.hold,
        "strict": any(each.strict for each in concerned),
    }
    if owners := _owners(decision):
        record["whose"] = owners
    return dict(encode(record))


def _owners(decision: Decision) -> list[str]:
    """Return who closes this very lift-off, if it is closed and that needs saying."""
    if not (decision.result and decision.closure and decision.liftoff_s is not None):
        return []
    analysis = decision.result.analysis
    owners = whose.owners(analysis, (decision.liftoff_s, decision.liftoff_s), decision.causes)
    return owners if analysis.range_closures or whose.GAP in owners else []


def numbered_name(cause: Conjunction) -> str:
    """Return the number and name of a conjunction's object, as `25544 ISS`."""
    return f"{cause.object_id} {cause.object_name}".strip()


def _cause_text(cause: Conjunction, liftoff_s: float, clock: Clock) -> str:
    """Return a cause's figures, and which lift-off they belong to."""
    which = "for this lift-off"
    if not is_miss_at(cause, liftoff_s):
        closest = clock.utc(clock.nearest(cause.min_range_liftoff_s))
        which = f"is its least miss, for lift-off at {closest}"
    parts = [
        f"{numbered_name(cause)} with {payloads.body_text(cause)}: {cause.min_range_km:.3f} km "
        f"at MET {cause.min_range_met_s:.1f} s ({cause.rule}) {which}",
        "" if cause.max_pc is None else f"largest probability {probability_text(cause.max_pc)}",
        (cause.note or whose.GAP) * whose.in_gap(cause),
        cause.source and f"source: {cause.source}",
    ]
    return "; ".join(filter(None, parts))


def closed_text(start: Epoch, end: Epoch) -> str:
    """Return a closed span and its length, rounded outward."""
    return f"{start.iso(3, 'down')} to {end.iso(3, 'up')} ({_length(end - start, up=True)})"


def open_text(start: Epoch, end: Epoch, open_ends: Collection[Epoch] = ()) -> str:
    """Return an open span and its length, rounded inward.

    It keeps off any end not in `open_ends`, since a blackout includes its ends.
    """
    first = start if start in open_ends else start + 1e-9
    last = end if end in open_ends else end + -1e-9
    digits = 3 if first.iso(3, "up") <= last.iso(3, "down") else None
    return f"{first.iso(digits, 'up')} to {last.iso(digits, 'down')} ({_length(end - start)})"


def numbers_text(entries: Iterable[Unscreened]) -> str:
    """Return the first few entries' catalogue numbers, and a count of the rest."""
    return first_few([str(entry.object_id or "unnumbered") for entry in entries], _MOST_NUMBERS)


def _once(items: Iterable[Any]) -> list[Any]:
    return list(dict.fromkeys(items))


def _length(seconds: float, up: bool = False) -> str:
    milliseconds = round(seconds * 1000, 5)
    return length_text((math.ceil(milliseconds) if up else math.floor(milliseconds)) / 1000)


def _grounds(decision: Decision, result: Result) -> Iterator[tuple[str, str]]:
    window, when = result.analysis.window, decision.when
    if decision.closure:
        start, end = (window.open + edge_s for edge_s in decision.closure)
        yield "Blackout", closed_text(start, end)
        if owners := _owners(decision):
            alone = result.analysis.range_closures and whose.RANGE not in owners
            yield "Whose", " + ".join(owners) + "; the range's list leaves it open" * bool(alone)
        causes, clock = causes_at(decision), Clock(window)
        for cause in causes[:_MOST_CAUSES]:
            yield "Cause", _cause_text(cause, when - window.open, clock)
        if len(causes) > _MOST_CAUSES:
            yield "Cause", f"and {len(causes) - _MOST_CAUSES:,} more"
        since, until = _length(when - start, up=True), _length(end - when, up=True)
        if window.duration_s:
            yield "Margin", f"none: the blackout starts {since} earlier and ends {until} later"
    elif decision:
        before = f"no blackout since the window opened, {_length(when - window.open)} earlier"
        after = f"no blackout until the window closes, {_length(window.close - when)} later"
        if decision.before_s is not None:
            before = f"{_length(decision.before_s)} since the last blackout ended"
        if decision.after_s is not None:
            after = f"{_length(decision.after_s)} until the next blackout starts"
        if window.duration_s:
            yield from (("Margin before", before), ("Margin after", after))
        if decision.hold is not None:
            chance = chance_text(decision.hold)
            yield (
                "Outlook",
                f"chance to hold {chance} (to be open still on launch day's catalogue)",
            )


def _next_opening(decision: Decision, results: Sequence[Result]) -> str:
    if decision.next_opening is None:
        if any(map(why_not_cleared, results)):
            return "none that can be cleared"
        return "none starts later in what was analysed"
    start, end = decision.next_opening
    open_ends = [
        result.analysis.window.open + edge_s
        for result in results
        for edge_s in result.analysis.window.span
        if not any(edge_s in blackout for blackout in result.analysis.blackouts)
    ]
    return f"{open_text(start, end, open_ends)}, in {_length(start - decision.when, up=True)}"


def _window_text(result: Result) -> str:
    window = result.analysis.window
    name = ", ".join(filter(None, (result.mission, window.name)))
    return f"{window.open} to {window.close}{f' ({name})' * bool(name)}"


def _cautions(result: Result) -> Iterator[tuple[str, str]]:
    catalog, unscreened = result.catalog, result.analysis.unscreened
    if result.created:
        yield "Analysed", result.created.iso(0, "down")
    if result.met_spans:
        yield "Flight", payloads.flight_text(result)
    yield from payloads.carrier_start_rows(result)
    yield "Rules", result.rules
    size = counted(catalog.objects, "SYNTHETIC object" if catalog.synthetic else "object")
    age = catalog.median_age_days
    yield "Catalogue", size + ("" if age is None else f", median age {age:.1f} days")
    if comparison := whose.comparison_text(result.analysis):
        yield "Range's list", comparison
    if unscreened:
        numbers = numbers_text(unscreened)
        yield "Unscreened", f"{len(unscreened):,}, not covered by this answer: {numbers}"
    else:
        yield "Unscreened", "none"
    if absent := result.analysis.without_elements:
        yield "No elements", f"{len(absent):,}, not covered by this answer: {numbers_text(absent)}"
    others = findings_text.other_warnings(result.analysis.warnings, result.analysis.findings)
    yield from (("Warning", text) for text in others)
    if not result.analysis.warnings:
        yield "Warnings", "none"
    if result.notice:
        yield "Notice", result.notice
