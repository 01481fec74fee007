"""A result's time of issue and revision, and what changed since the one before, in words."""

import math
from collections.abc import Sequence

from launchcola.numerics.intervals import Interval, total_s
from launchcola.report.clock import Clock
from launchcola.report.plain import counted, first_few, length_text, moment, printable
from launchcola.report.summary import window_name
from launchcola.results.decision import decide
from launchcola.results.result import Result, RevisionChanges

_MOST_SPANS = 3
_MOST_DIFFERENCES = 6


def issue_text(results: Sequence[Result]) -> str:
    """Return the revision, and when its analysis ended. Redrawing a report changes neither."""
    parts = [f"Revision {results[0].revision}" if results[0].revision else "No revision number"]
    if issued := max((result.created for result in results if result.created), default=None):
        parts.append(f"issued {moment(issued, 0)} UTC")
    return ", ".join(parts)


def changes_title(result: Result) -> str:
    """Return the heading for what changed, or nothing if there was no revision before."""
    if not result.revision or result.revision < 2:
        return ""
    issued = result.changes and result.changes.issued
    return f"Changes since revision {result.revision - 1}" + (
        f", issued {moment(issued, 0)} UTC" if issued else ""
    )


def window_changes(result: Result, campaign: Sequence[Result] = ()) -> list[str]:
    """Return sentences on what became of a window's T-0, its open time and its findings."""
    if (changes := result.changes) is None:
        return ["That revision could not be read, so nothing is compared."] * bool(
            changes_title(result)
        )
    window, lines = result.analysis.window, [_target_text(result, changes, campaign or [result])]
    if (old := changes.window) is None:
        lines.append("This window is new.")
    elif _has_moved(result):
        lines.append(f"The window was {moment(old.open)} to {moment(old.close)} UTC.")
    if not changes.compared:
        lines.append("No lift-off time is in both revisions.")
    elif window.duration_s:
        lines += _time_lines(result, changes)
    lines += [f"Findings {printable('; '.join(changes.findings))}."] * bool(changes.findings)
    return [line for line in lines if line]


def input_changes(results: Sequence[Result]) -> list[str]:
    """Return a sentence on the inputs and settings that differ, if any were compared."""
    compared = [result.changes for result in results if result.changes]
    texts = list(dict.fromkeys(printable(text) for each in compared for text in each.differences))
    if not texts:
        return ["The inputs and settings are the same."] * bool(compared)
    more = len(texts) - _MOST_DIFFERENCES
    rest = f"; and {more:,} more, in result.json" * (more > 0)
    return [f"Differences: {'; '.join(texts[:_MOST_DIFFERENCES])}{rest}."]


def campaign_changes(results: Sequence[Result], campaign: Sequence[Result] = ()) -> list[str]:
    """Return what became of each T-0 that is not as it was, then of all these windows' time."""
    campaign = campaign or results
    if not any(result.changes for result in results):
        return window_changes(results[0])
    flips: dict[str, list[str]] = {}
    for result in results:
        if flip := _flip(result, campaign):
            flips.setdefault(flip, []).append(window_name(result))
    lines = [f"{', '.join(names)}: {flip}." for flip, names in flips.items()]
    lines = lines or ["No T-0 has a new verdict."] * any(r.t0_s is not None for r in results)
    return [*lines, f"In all: {_totals(results)}."]


def brief_changes(results: Sequence[Result], campaign: Sequence[Result]) -> str:
    """Return these windows' changes in one line, or nothing if none were worked out."""
    if not any(result.changes for result in results):
        return ""
    flips = [flip for result in results if (flip := _flip(result, campaign))]
    flips = [f"{len(flips)} T-0s have new verdicts"] if len(flips) > 1 else flips
    return f"Since the one before: {'; '.join([*flips, _totals(results)])}."


def _totals(results: Sequence[Result]) -> str:
    every = [result.changes for result in results if result.changes]
    parts = [
        f"{_length(spans, up=words != 'newly open')} {words}"
        for words, spans in (
            ("no longer cleared", [span for each in every for span in each.no_longer_cleared]),
            ("newly closed", [span for each in every for span in each.newly_closed]),
            ("newly open", [span for each in every for span in each.newly_open]),
        )
        if spans
    ]
    moved = sum(_has_moved(result) for result in results)
    parts += [f"{counted(moved, 'window')} new or moved"] * bool(moved)
    return ", ".join(parts) or "no time newly closed or open"


def _has_moved(result: Result) -> bool:
    old, window = result.changes and result.changes.window, result.analysis.window
    return not old or (old.open, old.close) != (window.open, window.close)


def _flip(result: Result, campaign: Sequence[Result]) -> str:
    """Return how the verdict on T-0, wherever that now is, has changed: nothing if it has not."""
    was, now = result.changes and result.changes.verdict, _verdict(result, campaign)
    which = "T-0 HAS MOVED: IT" if _target_has_moved(result) else "T-0"
    return f"{which} WAS {was} AND IS NOW {now}" if was and now and was != now else ""


def _target_has_moved(result: Result) -> bool:
    old = result.changes.target if result.changes else None
    if old is None or result.t0_s is None:
        return True
    return abs(old - result.analysis.window.open - result.t0_s) > 1e-6


def _verdict(result: Result, campaign: Sequence[Result]) -> str:
    if result.t0_s is None:
        return ""
    return decide(campaign, result.analysis.window.open + result.t0_s).verdict.value


def _target_text(result: Result, changes: RevisionChanges, campaign: Sequence[Result]) -> str:
    if changes.target is None:
        return _new_target_text(result, changes)
    if _target_has_moved(result):
        old = f"T-0 was {moment(changes.target)} UTC, which was {changes.verdict}."
        return f"{_new_target_text(result, changes)} {old}".lstrip()
    return f"{_flip(result, campaign) or f'T-0 is still {changes.verdict}'}."


def _new_target_text(result: Result, changes: RevisionChanges) -> str:
    """Return a warning if a T-0 that the revision before lacked is at a time that it left open."""
    t0_s = result.t0_s
    lost = t0_s is not None and any(a <= t0_s <= b for a, b in changes.newly_closed)
    return "THE NEW T-0 WAS OPEN AND IS NOW CLOSED." * lost


def _time_lines(result: Result, changes: RevisionChanges) -> list[str]:
    parts = [f"No longer cleared: {_length(changes.no_longer_cleared)}."] * bool(
        changes.no_longer_cleared
    )
    clock, closed = Clock(result.analysis.window, result.resolution_s), "none"
    if changes.newly_closed:
        longest = sorted(changes.newly_closed, key=lambda span: -span.duration_s)
        times = [
            " to ".join(map(clock.utc, clock.outward(*span))) for span in longest[:_MOST_SPANS]
        ]
        times += [""] * (len(longest) - len(times))
        closed = f"{_length(longest)} ({first_few(times, _MOST_SPANS)})"
    opened = "none"
    if changes.newly_open:
        spans = changes.newly_open
        opened = f"{_length(spans, up=False)} in {counted(len(spans), 'span')}"
    return [*parts, f"Newly closed: {closed}.", f"Newly open: {opened}."]


def _length(spans: Sequence[Interval], up: bool = True) -> str:
    seconds = total_s(spans)
    if seconds >= 10:
        seconds = (math.ceil if up else math.floor)(round(seconds, 6))
    return length_text(seconds) if seconds else "an instant"
