"""A result's time of issue and revision, and what changed since the one before, in words."""

from collections.abc import Sequence

from launchcola.numerics.intervals import Interval, total_s
from launchcola.report.clock import Clock
from launchcola.report.plain import counted, first_few, length_text, moment, printable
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
    """Return sentences on what became of a window's T-0 and of its open time."""
    if (changes := result.changes) is None:
        return ["That revision could not be read, so nothing is compared."] * bool(
            changes_title(result)
        )
    window, lines = result.analysis.window, [_target_text(result, changes, campaign or [result])]
    if (old := changes.window) is None:
        lines.append("This window is new.")
    elif (old.open, old.close) != (window.open, window.close):
        lines.append(f"The window was {moment(old.open)} to {moment(old.close)} UTC.")
    if not changes.compared:
        lines.append("No lift-off time is in both revisions.")
    elif window.duration_s:
        lines.append(_time_text(result, changes))
    return [line for line in lines if line]


def input_changes(results: Sequence[Result]) -> list[str]:
    """Return a sentence on the inputs, settings and findings that differ, if any were compared."""
    compared = [result.changes for result in results if result.changes]
    texts = list(dict.fromkeys(printable(text) for each in compared for text in each.differences))
    if not texts:
        return ["The inputs and settings are the same."] * bool(compared)
    more = len(texts) - _MOST_DIFFERENCES
    rest = f"; and {more:,} more, in result.json" * (more > 0)
    return [f"Differences: {'; '.join(texts[:_MOST_DIFFERENCES])}{rest}."]


def brief_changes(result: Result, campaign: Sequence[Result]) -> str:
    """Return a window's changes for a narrow column."""
    if (changes := result.changes) is None:
        return ""
    parts = []
    if changes.verdict and _verdict(result, campaign) not in ("", changes.verdict):
        parts.append(f"T-0 was {changes.verdict}")
    for words, spans in (
        ("not cleared", changes.no_longer_cleared),
        ("closed", changes.newly_closed),
        ("opened", changes.newly_open),
    ):
        parts += [f"{_length(spans)} {words}"] * bool(spans)
    return ", ".join([*parts, *["new times"] * (not changes.compared)]) or "none"


def _verdict(result: Result, campaign: Sequence[Result]) -> str:
    if result.t0_s is None:
        return ""
    return decide(campaign, result.analysis.window.open + result.t0_s).verdict.value


def _target_text(result: Result, changes: RevisionChanges, campaign: Sequence[Result]) -> str:
    if changes.target is None:
        return ""
    verdict = _verdict(result, campaign)
    if (
        result.t0_s is None
        or abs(changes.target - result.analysis.window.open - result.t0_s) > 1e-6
    ):
        return f"T-0 was {moment(changes.target)} UTC, which was {changes.verdict}."
    if verdict == changes.verdict:
        return f"T-0 is still {verdict}."
    return f"T-0 WAS {changes.verdict} AND IS NOW {verdict}."


def _time_text(result: Result, changes: RevisionChanges) -> str:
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
        opened = f"{_length(changes.newly_open)} in {counted(len(changes.newly_open), 'span')}"
    return " ".join([*parts, f"Newly closed: {closed}. Newly open: {opened}."])


def _length(spans: Sequence[Interval]) -> str:
    seconds = total_s(spans)
    return length_text(round(seconds) if seconds >= 10 else seconds) if seconds else "an instant"
