"""Numbers a result as the next revision of an earlier one, and records what changed."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from launchcola.errors import InputError
from launchcola.findings.model import notable
from launchcola.mission.comparison import LiftoffInterval, compare
from launchcola.mission.plan import overlap
from launchcola.numerics.intervals import Interval
from launchcola.results.decision import decide
from launchcola.results.result import Result, RevisionChanges
from launchcola.results.store import load_outline, stored_revision


def revised(results: Sequence[Result], before: Sequence[Result]) -> tuple[Result, ...]:
    """Return the results as the revision that follows `before`, which is 1 if it has no number."""
    number, before = (before[0].revision or 1) + 1, [_bare(result) for result in before]
    places = range(len(results)) if len(results) == len(before) else [None] * len(results)
    earlier = [_counterpart(*pair, before) for pair in zip(results, places, strict=True)]
    dropped = [
        old.analysis.window.name or old.analysis.window.open.iso()
        for old in before
        if not any(old is each for each in earlier)
    ]
    notes = [f"windows dropped: {', '.join(dropped)}"] * bool(dropped)
    return tuple(
        replace(result, revision=number, changes=_changes(_bare(result), old, before, notes))
        for result, old in zip(results, earlier, strict=True)
    )


def superseding(results: Sequence[Result], directory: Path) -> tuple[Result, ...]:
    """Return the results numbered above the one in `directory`, which they are about to replace."""
    if (held := stored_revision(directory)) < (results[0].revision or 1):
        return tuple(results)
    try:
        return revised(results, load_outline(directory))
    except InputError:
        return tuple(replace(result, revision=held + 1, changes=None) for result in results)


def _bare(result: Result) -> Result:
    """Return a result without its conjunctions, which are slow to compare and change no time."""
    return replace(result, analysis=replace(result.analysis, conjunctions=()))


def _changes(
    result: Result, earlier: Result | None, before: Sequence[Result], notes: Sequence[str]
) -> RevisionChanges:
    window, found = result.analysis.window, compare(before, result)

    def in_window(spans: Sequence[LiftoffInterval]) -> tuple[Interval, ...]:
        return tuple(Interval(span.start - window.open, span.end - window.open) for span in spans)

    target = None
    if earlier and earlier.t0_s is not None:
        target = earlier.analysis.window.open + earlier.t0_s
    elif result.t0_s is not None and earlier and overlap(earlier.analysis.window, window):
        target = window.open + result.t0_s
    return RevisionChanges(
        issued=before[0].created,
        window=earlier.analysis.window if earlier else None,
        target=target,
        verdict=decide(before, target).verdict.value if target else "",
        compared=in_window(found.compared),
        newly_closed=in_window(found.newly_closed),
        newly_open=in_window(found.newly_open),
        no_longer_cleared=in_window(found.no_longer_cleared),
        differences=(*notes, *found.differences),
        findings=tuple(_findings_changed(earlier, result)) if earlier else (),
    )


def _counterpart(result: Result, place: int | None, before: Sequence[Result]) -> Result | None:
    """Return the earlier window of the same name, or else of the same time, or else place."""
    window = result.analysis.window
    alike = [each for each in before if window.name and each.analysis.window.name == window.name]
    alike += [each for each in before if each.analysis.window.open == window.open]
    alike += [each for each in before if overlap(each.analysis.window, window)]
    if place is not None and not (window.name and before[place].analysis.window.name):
        alike.append(before[place])
    return alike[0] if alike else None


def _findings_changed(earlier: Result, result: Result) -> list[str]:
    old, new = (
        dict.fromkeys(
            f"{each.code} ({'waived' if each.waiver else each.level})"
            for each in notable(side.analysis.findings)
        )
        for side in (earlier, result)
    )
    return [
        f"{fate}: {', '.join(only)}"
        for fate, ours, theirs in (("new", new, old), ("gone", old, new))
        if (only := [name for name in ours if name not in theirs])
    ]
