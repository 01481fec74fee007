"""What every report says in words, so that they all say the same."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence

from launchcola.catalog.health import record
from launchcola.catalog.unscreened import Unscreened
from launchcola.mission.plan import time_zone
from launchcola.numerics.intervals import total_s
from launchcola.report import findings_text, payloads, whose
from launchcola.report.clock import NS, Clock
from launchcola.report.plain import (
    chance_text,
    counted,
    length_text,
    moment,
    percent,
    printable,
    probability_text,
)
from launchcola.report.schedule import Schedule
from launchcola.results.decision import why_invalid
from launchcola.results.result import Result

SYNTHETIC = "SYNTHETIC catalogue: these objects are made up. Not for a real launch."
RISK_NOTES_TITLE = "How probability was worked out"
OUTLOOK_NOTES_TITLE = "How the chance to hold was worked out"

_MOST_UNSCREENED = 5
_FIGURES = re.compile(r"(?<![\w.])(?<!error )[-+]?\d[\d,.:TZ+-]*(?<![,.:])")


def mission_name(result: Result) -> str:
    """Return the mission's name, or a title made from its date."""
    return printable(result.mission) or f"Launch on {result.analysis.window.open.iso()[:10]}"


def window_name(result: Result) -> str:
    """Return the window's name, or the minute in which it opens."""
    window = result.analysis.window
    return printable(window.name) or moment(window.open)[:16]


def window_text(result: Result) -> str:
    """Return the window's UTC times and its length."""
    window = result.analysis.window
    return _span_text(moment(window.open), moment(window.close), "UTC", window.duration_s)


def _local_window_text(result: Result) -> str:
    window, zone = result.analysis.window, time_zone(result.timezone or "UTC")
    clock = Clock(window, 1.0)
    first, last = (clock.local(round(offset_s * NS), zone) for offset_s in window.span)
    opens = " ".join(first if first[2] != last[2] else first[:2])
    return f"{_span_text(opens, ' '.join(last[:2]), last[2], None)} ({zone.key})"


def _span_text(opens: str, closes: str, zone: str, duration_s: float | None) -> str:
    if opens == closes:
        return f"{opens} {zone}" + " (instantaneous)" * (duration_s is not None)
    text = f"{opens} to {closes.removeprefix(opens[:11])} {zone}"
    return text if duration_s is None else f"{text} ({length_text(duration_s)})"


def catalog_text(result: Result) -> str:
    """Return the catalogue's size, age and coverage."""
    catalog = result.catalog
    text = counted(catalog.objects, "synthetic object" if catalog.synthetic else "object")
    if catalog.median_age_days is not None and catalog.oldest_age_days is not None:
        text += (
            f"; element age {catalog.median_age_days:.1f} d (median),"
            f" {catalog.oldest_age_days:.1f} d (oldest)"
        )
    if len(catalog.sources) > 1:
        text += f"; {printable(record.sources_text(catalog.sources))}"
    return f"{text}; coverage: {printable(catalog.coverage)}" if catalog.coverage else text


def sources_text(result: Result) -> str:
    """Return the kinds of data that the conjunctions rest on, with a count if there are several."""
    counts = Counter(printable(each.source) for each in result.analysis.conjunctions if each.source)
    if list(counts.values()) == [len(result.analysis.conjunctions)]:
        return f"{next(iter(counts))} for every conjunction"
    return "; ".join(f"{kind} for {counted(n, 'conjunction')}" for kind, n in counts.most_common())


def flight_sentence(result: Result) -> str:
    """Return the MET covered, for a plot's heading, or nothing if the result does not say."""
    return f" Flight: {payloads.flight_text(result, 1)}." * bool(result.met_spans)


def _rule_lines(result: Result) -> list[str]:
    lines = [printable(line) for line in result.rule_lines]
    named = any(printable(result.rules) in line for line in lines)
    return lines if named else [printable(result.rules), *lines]


def window_rows(result: Result) -> list[tuple[str, str]]:
    """Return the labelled rows with which `facts` begin: the window in UTC and any local time."""
    name = printable(result.analysis.window.name)
    rows = [("Window", f"{name}: " * bool(name) + window_text(result))]
    return [*rows, ("Local time", _local_window_text(result))] if result.timezone else rows


def facts(result: Result, brief: bool = False) -> list[tuple[str, str]]:
    """Return labelled rows that say what was analysed. One with no label continues the last.

    `brief` names the rule set without its rules, and only counts the bodies if they are many.
    """
    rules = [printable(result.rules)] if brief else _rule_lines(result)
    bodies = printable(", ".join(dict.fromkeys(payloads.group_names(result).values())))
    if brief and len(bodies) > 90:
        bodies = f"{len(result.bodies)} in all"
    flight = payloads.flight_text(result, 2) if brief else payloads.flight_text(result)
    rows = [
        *window_rows(result),
        ("Site", printable(result.site)),
        ("Bodies" if len(result.bodies) > 1 else "Body", bodies),
        ("Flight", flight),
        *payloads.carrier_start_rows(result),
        *(("" if at else "Rules", line) for at, line in enumerate(rules)),
        ("Catalogue", catalog_text(result)),
        ("Sources", sources_text(result)),
        ("Range's list", whose.comparison_text(result.analysis)),
    ]
    return [row for row in rows if row[1]]


def headline(schedule: Schedule) -> str:
    """Return the answer in a sentence, and the findings that qualify it.

    It counts the blackouts as the schedule lists them.
    """
    result = schedule.result
    qualifier = findings_text.qualifier(result.analysis.findings)
    if result.strict and "caution: " in qualifier:
        qualifier = f"in strict mode {qualifier}"
    return f"{closed_text(schedule)} {qualifier}".rstrip() + "."


def closed_text(schedule: Schedule) -> str:
    """Return the `headline` without its findings, for a place that has them already."""
    result, analysis = schedule.result, schedule.analysis
    if schedule.why_not_cleared:
        return "No lift-off can be cleared from this result"
    if analysis.window.duration_s == 0:
        return f"The instantaneous window is {'closed' if analysis.blackouts else 'open'}"
    if not analysis.blackouts:
        return "No blackout: the whole window is open"
    if not analysis.openings:
        return "The whole window is closed"
    closed = length_text(math.ceil(round(total_s(analysis.blackouts) * 1000, 6)) / 1000)
    blackouts = counted(len(schedule.closures), "blackout")
    return f"{closed_percent(result)} of the window is closed: {closed} in {blackouts}"


def closed_percent(result: Result) -> str:
    """Return the closed share, rounded up, but never to all while there is an opening.

    Nor is it ever rounded down to none.
    """
    share = result.analysis.closed_share
    if result.analysis.openings and share > 0.999:
        return "Over 99.9%"
    return percent(max(share, 1e-6 * bool(result.analysis.blackouts)), up=True)


def findings(results: Sequence[Result]) -> list[str]:
    """Return the blocking findings, waivers and cautions. Every output has them by the answer."""
    lines = by_window(results, lambda each: findings_text.finding_lines(each.analysis.findings))
    return sorted(lines, key=lambda line: "BLOCKING " not in line)


def cautions(results: Sequence[Result]) -> list[str]:
    """Return whatever else must be known before trusting an opening. Every output shows these."""
    return by_window(results, _cautions)


def by_window(results: Sequence[Result], texts_of: Callable[[Result], list[str]]) -> list[str]:
    """Return what is true of every window once, then the rest after their windows' names."""
    each = [texts_of(result) for result in results]
    shared = [text for text in each[0] if all(text in others for others in each)]
    return shared + [
        f"{window_name(result)}: {text}"
        for result, texts in zip(results, each, strict=True)
        for text in texts
        if text not in shared
    ]


def _cautions(result: Result) -> list[str]:
    analysis = result.analysis
    texts = [SYNTHETIC * result.catalog.synthetic, why_invalid(result) or ""]
    if analysis.unscreened:
        count = counted(len(analysis.unscreened), "object")
        them = "it" if len(analysis.unscreened) == 1 else "them"
        texts.append(
            f"{count} unscreened for all or part of the span: openings take no account of {them}."
        )
    texts += [result.notice, *findings_text.other_warnings(analysis.warnings, analysis.findings)]
    return list(dict.fromkeys(printable(text) for text in texts if text))


def unscreened_summary(
    entries: Sequence[Unscreened], label: Callable[[int, str], str], gist: Callable[[str], str]
) -> list[str]:
    """Return each object's `label` and reason if they are few, or else a count for each `gist`."""
    if len(entries) <= _MOST_UNSCREENED:
        return [f"{label(e.object_id, e.object_name)}: {printable(e.reason)}" for e in entries]
    kinds = Counter(gist(entry.reason) for entry in entries).most_common(_MOST_UNSCREENED)
    rest = len(entries) - sum(count for _, count in kinds)
    lines = [f"{count:,} x {printable(reason)}" for reason, count in kinds]
    return lines + [f"{rest:,} for other reasons"] * bool(rest)


def without_figures(text: str) -> str:
    """Return a text with `...` for each of its numbers and times."""
    return _FIGURES.sub("...", printable(text))


def reason_gist(reason: str) -> str:
    """Return a reason without the times, lines and speeds that make each one unique."""
    reason = without_figures(reason)
    return re.sub(r",? (between|from|after|before|at) \.\.\..*", " (part of the span)", reason)


def rounding_text(schedule: Schedule) -> str:
    """Return a note on how the blackouts were rounded, and on any opening that this loses."""
    if not schedule.analysis.window.duration_s:
        return "The one lift-off of an instantaneous window is given exactly."
    text = f"Blackouts round outward and openings inward, to {schedule.resolution_s:g} s."
    if schedule.lost_openings:
        text += f" That leaves out {counted(schedule.lost_openings, 'short opening')}"
        text += (
            ", and joins blackouts that meet."
            if len(schedule.closures) < len(schedule.analysis.blackouts)
            else "."
        )
    return text


def audit(result: Result) -> list[tuple[str, str]]:
    """Return rows that say what made the result, when and from what. Inputs have no folders."""
    rows = [
        ("Product", f"launchcola {result.product_version}"),
        ("Analysed", result.created.iso(0) if result.created else ""),
        ("Earth orientation", result.earth_orientation),
        *(("Input", f"{record.name}, SHA-256 {record.sha256}") for record in result.inputs),
        *(("Note", note) for note in result.notes),
    ]
    return [(label, printable(text)) for label, text in rows if text]


def longest_opening_text(schedule: Schedule) -> str:
    """Return a sentence on the longest opening, or nothing unless the window is partly closed."""
    if not (schedule.openings and schedule.analysis.blackouts):
        return ""
    start, end = schedule.longest_openings(1)[0]
    times = f"{schedule.clock.utc(start)} to {schedule.clock.utc(end)} UTC"
    return f"Longest opening: {times} ({length_text((end - start) / NS)})."


def likeliest_text(schedule: Schedule) -> str:
    """Return a sentence on the lift-off most likely to hold, unless a target's verdict has it."""
    if schedule.result.target_s is not None or (best := schedule.likeliest) is None:
        return ""
    chance = chance_text(best.hold)
    if not schedule.analysis.window.duration_s:
        return f"Chance to hold: {chance}."
    return f"Most likely to hold: {schedule.clock.utc(best.instant)} UTC (chance to hold {chance})."


def way_forward_title(result: Result) -> str:
    """Return the heading for `way_forward_lines`, which an open instantaneous window has too."""
    return "The way forward" if result.analysis.blackouts else "Either side of the window"


def outlook_notes(result: Result) -> list[str]:
    """Return the notes on what the chance to hold means, if it was worked out."""
    outlook = result.analysis.outlook
    return [*map(printable, outlook.notes)] if outlook else []


def risk_notes(result: Result) -> list[str]:
    """Return the notes on how probability was worked out, if it was."""
    risk = result.analysis.risk
    if risk is None:
        return []
    floor = f"The curve does not resolve a probability under {probability_text(risk.floor)}."
    return [*map(printable, risk.notes), floor]
