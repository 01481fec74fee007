"""A result's tables as CSV files. A campaign's windows share each file."""

import math
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from launchcola.mission.plan import time_zone
from launchcola.report import summary
from launchcola.report.clock import MILLISECOND_S, NS, Clock
from launchcola.report.schedule import Opening, Schedule, schedules_of
from launchcola.report.tables import UNSCREENED_FIELDS, unscreened_rows
from launchcola.report.text.spreadsheet import Cell, write_csv
from launchcola.report.writing import ReportRequest

_Rows = Iterable[Sequence[Cell]]

_SPAN = ("start_utc", "end_utc", "start_s", "end_s", "duration_s")
_LOCAL = ("start_local", "end_local")
_CONJUNCTION = (
    *("object_id", "object_name", *_SPAN, "min_range_liftoff_utc", "min_range_liftoff_s"),
    *("min_range_km", "min_range_met_s", "met_start_s", "met_end_s", "relative_speed_km_s"),
    *("object_kind", "body", "rule", "criterion", "max_pc", "method"),
)
_BEST = ("best_liftoff_utc", "best_liftoff_s", "hold")
_MOST_CAUSES = 20


def write_tables(request: ReportRequest) -> list[Path]:
    """Write the CSV files, and list them.

    Times are to the millisecond, except in closures.csv, which is the director's table.
    """
    results = request.results
    exact, rounded = (
        schedules_of(results, MILLISECOND_S),
        schedules_of(results, request.resolution_s),
    )
    cautions = [*summary.findings(results), *summary.cautions(results)]
    span = (*_SPAN, *_LOCAL) if any(result.timezone for result in results) else _SPAN
    owned = any(schedule.several_owners for schedule in exact)
    clouded = any(each.payloads for result in results for each in result.analysis.conjunctions)
    conjunction = (*_CONJUNCTION, *["payloads"] * clouded)
    closed = (*span, "objects", "cause", *["whose"] * owned)

    def write(
        name: str,
        header: Sequence[str],
        rows: Callable[[Schedule], _Rows],
        of: Sequence[Schedule],
        last: Sequence[str] = (),
    ) -> Path:
        """Write a table with the window's name between the columns of `header` and of `last`."""
        cells = (
            (*row[: len(header)], window, *row[len(header) :])
            for schedule in of
            for window in [summary.window_name(schedule.result)]
            for row in rows(schedule)
        )
        titles = (*header, "window", *last)
        return write_csv(request.folder / f"{name}.csv", titles, cells, cautions)

    def closures(schedule: Schedule) -> _Rows:
        for closure in schedule.closures:
            times = _times(schedule, *closure.span)[: len(span)]
            objects = len({each.object_id for each in closure.conjunctions})
            owners = [" + ".join(schedule.owners(closure))] * owned
            sources = "; ".join(schedule.sources(closure))
            yield *times, objects, schedule.cause(closure, _MOST_CAUSES), *owners, sources

    def disagreements(schedule: Schedule) -> _Rows:
        for times, side in schedule.disagreements():
            yield *_times(schedule, *times)[: len(span)], side

    def openings(schedule: Schedule) -> _Rows:
        for opening in schedule.openings:
            yield *_times(schedule, *opening)[: len(span)], *_best(schedule, opening)

    paths = [
        write("conjunctions", conjunction, lambda s: _conjunctions(s, clouded), exact, ["source"]),
        write("blackouts", closed, closures, exact, ["source"]),
        write("closures", closed, closures, rounded, ["source"]),
        write("openings", span, openings, exact, _BEST),
        write("unscreened", UNSCREENED_FIELDS, _unscreened, exact),
    ]
    if any(result.analysis.range_closures for result in results):
        paths.append(write("disagreements", (*span, "closed_by"), disagreements, exact))
    if any(result.analysis.risk for result in results):
        header = ("liftoff_utc", "liftoff_s", "cumulative_pc", "largest_pc")
        paths.append(write("risk", header, _risk, exact))
    return paths


def _span(clock: Clock, start: int, end: int) -> tuple[Cell, ...]:
    return clock.iso(start), clock.iso(end), start / NS, end / NS, (end - start) / NS


def _times(schedule: Schedule, start: int, end: int) -> tuple[Cell, ...]:
    zone = schedule.result.timezone
    local = (
        " ".join(schedule.clock.local(instant, time_zone(zone))) if zone else ""
        for instant in (start, end)
    )
    return *_span(schedule.clock, start, end), *local


def _best(schedule: Schedule, opening: Opening) -> tuple[Cell, ...]:
    """Return the cells of `_BEST`, with the chance rounded down."""
    if (best := schedule.best_liftoff(opening)) is None:
        return ("",) * len(_BEST)
    hold = math.floor(round(best.hold * 1000, 9)) / 1000
    return schedule.clock.iso(best.instant), best.instant / NS, hold


def _conjunctions(schedule: Schedule, clouded: bool) -> _Rows:
    clock = schedule.clock
    for each in sorted(schedule.analysis.conjunctions, key=lambda each: each.start_s):
        start, end, closest = clock.instants(each)
        yield (
            each.object_id,
            each.object_name,
            *_span(clock, start, end),
            clock.iso(closest),
            closest / NS,
            round(each.min_range_km, 4),
            *(
                round(met_s, 3)
                for met_s in (each.min_range_met_s, each.met_start_s, each.met_end_s)
            ),
            round(each.relative_speed_km_s, 4),
            each.object_kind,
            each.body,
            each.rule,
            each.criterion,
            each.max_pc,
            each.note,
            *[each.payloads] * clouded,
            each.source,
        )


def _unscreened(schedule: Schedule) -> _Rows:
    return unscreened_rows(*schedule.analysis.unscreened, *schedule.analysis.without_elements)


def _risk(schedule: Schedule) -> _Rows:
    if risk := schedule.analysis.risk:
        for liftoff_s, *pcs in zip(
            risk.liftoff_s, risk.cumulative_pc, risk.largest_pc, strict=True
        ):
            if any(start_s <= liftoff_s <= end_s for start_s, end_s in schedule.analysis.uncovered):
                continue
            instant = schedule.clock.nearest(liftoff_s)
            yield schedule.clock.iso(instant), instant / NS, *(float(f"{pc:.4g}") for pc in pcs)
