"""The director's sheet as plain text, narrow enough for e-mail."""

from collections.abc import Sequence
from pathlib import Path

from rich.cells import cell_len

from launchcola.report import briefing, revision, summary, tables
from launchcola.report.schedule import Schedule
from launchcola.report.tables import TextTable
from launchcola.report.target import target_verdict
from launchcola.report.text import columns
from launchcola.report.writing import ReportRequest
from launchcola.results.result import Result

WIDTH = 78
_MOST_OPENINGS = 5
_MOST_DISAGREEMENTS = 15


def write_sheet(request: ReportRequest) -> list[Path]:
    """Write closures.txt."""
    return [
        request.write("closures.txt", sheet_text(request.results, request.resolution_s).encode())
    ]


def sheet_text(results: Sequence[Result], resolution_s: float = 1.0) -> str:
    """Return the sheet for one window or for a campaign, with every blackout and opening."""
    schedules, several = briefing.sheet_schedules(results, resolution_s), len(results) > 1
    lines = columns.wrap(summary.mission_name(results[0]), WIDTH)
    lines += [revision.issue_text(results), "=" * WIDTH]
    if several:
        lines += _table("CAMPAIGN", tables.campaign_table(schedules))
        lines += _list("FINDINGS", briefing.reservations(results, merged=True), "! ")
        changes = [*revision.campaign_changes(results), *revision.input_changes(results)]
        lines += _list(revision.changes_title(results[0]).upper(), changes, "- ")
    for schedule in schedules:
        lines += ["", "=" * WIDTH] * several + _answer(schedule) + _times(schedule)
    lines += ["", "=" * WIDTH] * several + _notes(results)
    return "\n".join(lines) + "\n"


def _answer(schedule: Schedule) -> list[str]:
    """Return a window's verdict and what stands beside it. Its date leads, for `read_closures`."""
    result = schedule.result
    lines = ["", *columns.labelled(summary.window_rows(result), WIDTH)]
    if target := target_verdict(schedule):
        heading = f"TARGET T-0 {target.when}: {target.verdict} {target.qualifier}"
        lines += _list(heading, target.lines, "  ")
    lines.append("")
    for text in (
        summary.headline(schedule),
        summary.longest_opening_text(schedule),
        summary.likeliest_text(schedule),
        briefing.overlap_text(schedule),
    ):
        lines += columns.wrap(text, WIDTH) * bool(text)
    lines += _list("FINDINGS", briefing.reservations([result]), "! ")
    title, advice = briefing.way_forward(schedule, urgent=True)
    lines += _list(title.upper(), advice, "- ")
    changes = revision.window_changes(result, schedule.campaign)
    changes += revision.input_changes([result]) * (len(schedule.campaign) == 1)
    return lines + _list(revision.changes_title(result).upper(), changes, "- ")


def _times(schedule: Schedule) -> list[str]:
    result, openings = schedule.result, schedule.openings
    longest, lines = schedule.longest_openings(_MOST_OPENINGS), []
    if len(longest) < len(openings):
        lines += _table("LONGEST OPENINGS", tables.opening_table(schedule, longest))
    facts = summary.facts(result)[len(summary.window_rows(result)) :]
    every = _table(f"OPENINGS ({len(openings):,})", tables.opening_table(schedule, openings))
    lines += [*every, "", "WHAT WAS ANALYSED", *columns.labelled(facts, WIDTH)]
    if schedule.closures:
        lines += _table(f"BLACKOUTS ({len(schedule.closures):,})", tables.closure_table(schedule))
        lines += ["", *columns.wrap(briefing.blackouts_caption(schedule), WIDTH)]
    title, advice = briefing.way_forward(schedule, urgent=False)
    lines += _list(title.upper(), advice, "- ")
    title, table = tables.disagreement_table(schedule, _MOST_DISAGREEMENTS)
    lines += _table(title.upper(), table)
    for title, table in tables.risk_tables(result).items():
        lines += _table(title.upper(), table)
    unscreened = [": ".join(row) for row in tables.unscreened_table(result).rows]
    return lines + _list("UNSCREENED OBJECTS", unscreened, "- ")


def _notes(results: Sequence[Result]) -> list[str]:
    lines = _list("NOTES", briefing.routine_notes(results), "- ")
    for title, notes_of in (
        (summary.OUTLOOK_NOTES_TITLE, summary.outlook_notes),
        (summary.RISK_NOTES_TITLE, summary.risk_notes),
    ):
        lines += _list(title.upper(), summary.by_window(results, notes_of), "- ")
    return lines + _list("RECORD", [": ".join(row) for row in briefing.record(results)], "- ")


def _list(title: str, items: Sequence[str], mark: str) -> list[str]:
    lines = [line for item in items for line in columns.wrap(item, WIDTH, mark, "  ")]
    return ["", *columns.wrap(title, WIDTH), *lines] if lines else []


def _table(title: str, table: TextTable) -> list[str]:
    """Return a table's lines. Times are never cut: columns that follow from others give way."""
    lines = columns.lay_out(table, WIDTH)
    for name in ("To", "From open", "Length s", "Length", "Longest opening"):
        if name in table.header and max(map(cell_len, lines)) > WIDTH:
            table = table.without(name)
            lines = columns.lay_out(table, WIDTH)
    return ["", title, *lines] if table.rows else []
