"""The tables that the screen, the e-mail text and the PDF share, as cells of text."""

from collections.abc import Sequence
from dataclasses import dataclass
from zoneinfo import ZoneInfo

from launchcola.catalog.unscreened import Unscreened
from launchcola.mission.plan import time_zone
from launchcola.report import summary, whose
from launchcola.report.clock import NS, Clock
from launchcola.report.plain import (
    chance_text,
    floored_probability,
    length_text,
    moment,
    percent,
    printable,
    probability_text,
    unscreened_label,
)
from launchcola.report.schedule import Opening, Schedule
from launchcola.report.target import target_verdict
from launchcola.results.decision import why_not_cleared
from launchcola.results.result import Result

UNSCREENED_FIELDS = ("object_id", "object_name", "reason")


@dataclass(frozen=True)
class TextTable:
    """A header and rows of text.

    `sides` has a `<` or `>` for each column. Column `loose` gives way if room is short.
    """

    header: Sequence[str]
    sides: str
    rows: Sequence[Sequence[str]]
    loose: int = -1

    def without(self, name: str) -> "TextTable":
        """Return the table without the named column."""
        at = self.header.index(name)
        header, *rows = ([*row[:at], *row[at + 1 :]] for row in (self.header, *self.rows))
        sides = self.sides[:at] + self.sides[at + 1 :]
        return TextTable(header, sides, rows, self.loose - (self.loose > at))

    def with_column(self, name: str, cells: Sequence[str], side: str = "<") -> "TextTable":
        """Return the table with a last column, by default of words."""
        rows = [(*row, cell) for row, cell in zip(self.rows, cells, strict=True)]
        return TextTable((*self.header, name), self.sides + side, rows, self.loose)

    def numbered(self) -> "TextTable":
        """Return the table with a first column that counts its rows."""
        rows = [(str(number), *row) for number, row in enumerate(self.rows, 1)]
        return TextTable(("No.", *self.header), "<" + self.sides, rows)


def closure_table(schedule: Schedule, most_causes: int = 1) -> TextTable:
    """Return a row for each closure: its times, whose it is if that may vary, and its cause."""
    closures = schedule.closures
    table = span_table(schedule, [closure.span for closure in closures])
    if schedule.several_owners:
        table = table.with_column("Whose", [" + ".join(schedule.owners(c)) for c in closures])
    return table.with_column("Cause", [schedule.cause(each, most_causes) for each in closures])


def disagreement_table(schedule: Schedule, most: int | None = None) -> tuple[str, TextTable]:
    """Return a title, and a row for each of the `most` longest spans that a side alone closes."""
    shown = schedule.disagreements(most)
    count = sum(map(len, whose.disagreements(schedule.analysis).values()))
    title = "Where the range and we disagree"
    title += f": the longest {len(shown)} of {count:,}" * (len(shown) < count)
    table = span_table(schedule, [span for span, _ in shown])
    return title, table.with_column("Closed by", [side for _, side in shown])


def span_table(schedule: Schedule, spans: Sequence[tuple[int, int]]) -> TextTable:
    """Return a row of times for each span, whose ends are instants of the schedule's clock."""
    clock, zone_name = schedule.clock, schedule.result.timezone
    zone = time_zone(zone_name) if zone_name else None
    header = ["Start UTC", "End UTC", "Length s", *["Local time"] * bool(zone), "From open", "To"]
    rows = [
        [
            clock.utc(start),
            clock.utc(end),
            clock.length(start, end),
            *([_local_span(clock, start, end, zone)] if zone else []),
            clock.elapsed(start),
            clock.elapsed(end),
        ]
        for start, end in spans
    ]
    return TextTable(header, "<<>" + "<" * bool(zone) + ">>", rows)


def opening_table(schedule: Schedule, openings: Sequence[Opening]) -> TextTable:
    """Return a row of times for each opening."""
    return with_chances(span_table(schedule, openings), schedule, openings)


def short_opening_table(schedule: Schedule, openings: Sequence[Opening]) -> TextTable:
    """Return a row for each opening, narrow enough to set several side by side."""
    clock = schedule.clock
    rows = [(clock.utc(start), clock.utc(end), clock.length(start, end)) for start, end in openings]
    table = with_chances(TextTable(("From", "To", "s"), "<<>", rows), schedule, openings)
    header = ("From", "To", "s", "Best", "Holds")[: len(table.header)]
    cells = [[c.replace("over ", ">").replace("under ", "<") for c in row] for row in table.rows]
    return TextTable(header, "<<>>>"[: len(header)], cells)


def with_chances(table: TextTable, schedule: Schedule, openings: Sequence[Opening]) -> TextTable:
    """Return a table of openings with each one's best lift-off and its chance, if those exist."""
    if not schedule.has_outlook:
        return table
    bests = list(filter(None, map(schedule.best_liftoff, openings)))
    table = table.with_column("Best lift-off", [schedule.clock.utc(b.instant) for b in bests])
    return table.with_column("Chance to hold", [chance_text(b.hold) for b in bests], ">")


def _local_span(clock: Clock, start: int, end: int, zone: ZoneInfo) -> str:
    (_, first, first_zone), (_, last, last_zone) = clock.local(start, zone), clock.local(end, zone)
    return f"{first}{f' {first_zone}' * (first_zone != last_zone)} - {last} {last_zone}"


def stage_table(result: Result) -> TextTable:
    """Return a row for each stage of the engine, with the objects that it removed and left."""
    rows = [
        (printable(stage.name), f"{stage.removed:,}", f"{stage.left:,}")
        for stage in result.analysis.stages
    ]
    return TextTable(("Stage", "Removed", "Left"), "<>>", rows, loose=0)


def unscreened_table(result: Result) -> TextTable:
    """Return a row for each unscreened object, and one that counts those with no elements."""
    rows = [
        (unscreened_label(entry.object_id, entry.object_name), printable(entry.reason))
        for entry in result.analysis.unscreened
    ]
    if absent := len(result.analysis.without_elements):
        reason = "in orbit by the SATCAT, with no elements: unscreened.csv lists them"
        rows.append((f"{absent:,}{' more' * bool(rows)}", reason))
    return TextTable(("Object", "Why it was not screened throughout"), "<<", rows)


def unscreened_rows(*entries: Unscreened) -> list[tuple[int, str, str]]:
    """Return each entry's cells for `UNSCREENED_FIELDS`."""
    return [(e.object_id, printable(e.object_name), printable(e.reason)) for e in entries]


def safest_table(result: Result, most: int = 10) -> TextTable:
    """Return the lowest-risk open lift-offs, each at an instant that is open as printed.

    The margin is to the nearest closure or end of the window.
    """
    risk, schedule = result.analysis.risk, Schedule(result)
    clock, rows = schedule.clock, []
    for liftoff_s, pc in risk.safest if risk else ():
        if risk and (found := schedule.open_instant_near(liftoff_s)):
            instant, (start, end) = found
            margin = clock.length(0, min(instant - start, end - instant))
            words = floored_probability(pc, risk.floor)
            rows.append((clock.utc(instant), clock.elapsed(instant), words, margin))
    header = ("Lift-off UTC", "From open", "Cumulative Pc", "Margin s")
    return TextTable(header, "<>>>", rows[:most]).numbered()


def open_share_table(result: Result) -> TextTable:
    """Return a row for each probability limit, with the share that it would leave open."""
    risk = result.analysis.risk
    rows = [
        (probability_text(limit), percent(share, up=False))
        for limit, share in (risk.open_share if risk and not why_not_cleared(result) else ())
    ]
    return TextTable(("Pc limit per encounter", "Window left open"), ">>", rows)


def risk_tables(result: Result, most_liftoffs: int = 10) -> dict[str, TextTable]:
    """Return the tables of probability, by title. They have no rows if none was worked out."""
    return {
        "Lowest-risk open lift-offs": safest_table(result, most_liftoffs),
        "What a probability limit would leave open": open_share_table(result),
    }


def campaign_table(schedules: Sequence[Schedule], times: bool = False) -> TextTable:
    """Return a row for each window. With `times`, its target and its best lift-off are given."""
    rows = []
    for schedule in schedules:
        result, window = schedule.result, schedule.analysis.window
        longest = [(end - start) / NS for start, end in schedule.longest_openings(1)]
        target = target_verdict(schedule)
        verdict = target.brief if target else ""
        rows.append(
            (
                summary.window_name(result),
                moment(window.open),
                length_text(window.duration_s),
                "unknown" if schedule.why_not_cleared else summary.closed_percent(result),
                length_text(longest[0]) if longest else "none",
                f"{target.when[11:-4]} {verdict}" if target and times else verdict,
            )
        )
    header = ("Window", "Opens UTC", "Length", "Closed", "Longest opening", "Target")
    table = TextTable(header, "<<>>><", rows, loose=0)
    if not any(schedule.has_outlook for schedule in schedules):
        return table
    bests = [
        f"{chance_text(best.hold)}{f' at {each.clock.utc(best.instant)}' * times}" if best else ""
        for each in schedules
        for best in [each.likeliest]
    ]
    return table.with_column("Best chance", bests, ">")
