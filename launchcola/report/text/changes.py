"""The words and the JSON of `diff`: what was open and is now closed comes first."""

from collections.abc import Iterator, Sequence
from typing import Any

from launchcola.mission.comparison import Changes, LiftoffInterval
from launchcola.report.findings_text import finding_lines, other_warnings
from launchcola.report.plain import counted, first_few, length_text, printable
from launchcola.report.text.decision import closed_text, numbered_name, numbers_text, open_text
from launchcola.results.serialization import encode

MOST_ROWS = 10
_MOST_OBJECTS = 3


def change_lines(changes: Changes, most: int | None = MOST_ROWS) -> list[str]:
    """Return the changes as text, with at most `most` rows under each heading."""
    return [printable(line) for line in _lines(changes, most)]


def change_record(changes: Changes) -> dict[str, Any]:
    """Return the changes for a script, whole and unrounded."""
    return dict(encode(changes))


def _lines(changes: Changes, most: int | None) -> Iterator[str]:
    def section(heading: str, rows: Sequence[str]) -> Iterator[str]:
        if rows:
            yield heading
            yield from (f"  {row}" for row in rows[:most])
            if most is not None and len(rows) > most:
                yield f"  and {len(rows) - most:,} more (`launchcola diff --all` lists them)"
            yield ""

    yield from section(
        "NOT CLEARED: the new result gives no GO in",
        [f"{span.start} to {span.end}" for span in changes.not_cleared],
    )
    yield from section(
        f"WAS GO, NOW NOT CLEARED: {_total(changes.no_longer_cleared)}",
        [open_text(span.start, span.end) for span in changes.no_longer_cleared],
    )
    if findings := finding_lines(changes.findings):
        yield from ("Findings of the new result", *(f"  {line}" for line in findings), "")
    if not changes.compared:
        yield from ("The two results have no lift-off time in common.", "")
    elif not changes.newly_closed:
        yield from ("No time that was open is now closed.", "")
    yield from section(
        f"WAS OPEN, NOW CLOSED: {_total(changes.newly_closed)}",
        [_closure(span) for span in changes.newly_closed],
    )
    if unscreened := changes.newly_unscreened:
        yield from section(
            f"Now unscreened: {counted(len(unscreened), 'object')}", [numbers_text(unscreened)]
        )
    yield from section(
        f"Was closed, now open: {_total(changes.newly_open)}",
        [open_text(span.start, span.end) for span in changes.newly_open],
    )
    if changes.compared:
        yield (
            f"Blackouts: {len(changes.new):,} new, {len(changes.gone):,} gone, "
            f"{len(changes.moved):,} moved, {changes.unchanged:,} unchanged."
        )
        yield "These are counted at their exact edges. Reports join those that meet once rounded."
        yield ""
    yield from section("New blackouts", [_closure(span) for span in changes.new])
    yield from section("Blackouts gone", [_closure(span) for span in changes.gone])
    yield from section("Blackouts moved", [_move(*pair) for pair in changes.moved])
    for heading, spans in (
        ("Compared", changes.compared),
        ("Analysed only in the new result", changes.only_after),
        ("No longer analysed, so not known to be open", changes.only_before),
    ):
        yield from section(heading, [f"{span.start} to {span.end}" for span in spans])
    yield from section("Inputs and settings that differ", changes.differences)
    yield from section("Findings gone", finding_lines(changes.findings_gone))
    yield from section("New warnings", other_warnings(changes.new_warnings, changes.findings))
    if unscreened := changes.unscreened:
        heading = f"Unscreened in the new result: {counted(len(unscreened), 'object')}"
        yield from section(heading, [numbers_text(unscreened)])
    if changes.synthetic:
        yield from ("A SYNTHETIC catalogue is compared: its objects are made up.", "")


def _total(spans: Sequence[LiftoffInterval]) -> str:
    length = length_text(sum(span.end - span.start for span in spans))
    return f"{counted(len(spans), 'interval')}, {length} in all"


def _objects(span: LiftoffInterval) -> str:
    names = [f"the range ({span.closed_by_range})"] * bool(span.closed_by_range)
    names += dict.fromkeys(
        numbered_name(cause) + " in the COLA gap" * (cause.criterion == "gap")
        for cause in span.causes
    )
    return first_few(names, _MOST_OBJECTS) or "no trajectory, or a gap too short to use"


def _closure(span: LiftoffInterval) -> str:
    return f"{closed_text(span.start, span.end)}  {_objects(span)}"


def _move(was: LiftoffInterval, now: LiftoffInterval) -> str:
    shifts = f"start {now.start - was.start:+.3f} s, end {now.end - was.end:+.3f} s"
    return f"{closed_text(now.start, now.end)}  {shifts}  {_objects(now)}"
