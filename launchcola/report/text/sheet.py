"""The director's sheet as plain text, narrow enough for e-mail."""

from collections.abc import Sequence
from pathlib import Path

from rich.cells import cell_len

from launchcola.report import summary, tables
from launchcola.report.schedule import Schedule, schedules_of
from launchcola.report.tables import TextTable
from launchcola.report.target import target_verdict
from launchcola.report.text import columns
from launchcola.report.writing import ReportRequest
from launchcola.results.result import Result

WIDTH = 78
_MOST_DISAGREEMENTS = 15


def write_sheet(request: ReportRequest) -> list[Path]:
    """Write closures.txt."""
    return [
        request.write("closures.txt", sheet_text(request.results, request.resolution_s).encode())
    ]


def sheet_text(results: Sequence[Result], resolution_s: float = 1.0) -> str:
    """Return the sheet for one window or for a campaign."""
    schedules = schedules_of(results, resolution_s)
    lines = [*columns.wrap(summary.mission_name(results[0]), WIDTH), "=" * WIDTH]
    lines += _list("FINDINGS", summary.findings(results), "! ")
    lines += _list("WARNINGS", summary.cautions(results), "! ")
    if len(schedules) > 1:
        lines += _table("CAMPAIGN", tables.campaign_table(schedules))
    for schedule in schedules:
        lines += ["", "=" * WIDTH] * (len(schedules) > 1) + _window(schedule)
    return "\n".join(lines) + "\n"


def _window(schedule: Schedule) -> list[str]:
    result = schedule.result
    lines = ["", *columns.labelled(summary.facts(result), WIDTH), ""]
    lines += columns.wrap(summary.headline(schedule), WIDTH)
    lines += columns.wrap(summary.rounding_text(schedule), WIDTH)
    if target := target_verdict(schedule):
        lines += _list(f"TARGET T-0 {target.when}: {target.verdict}", target.grounds, "  ")
    lines += _table("LONGEST OPENINGS", tables.span_table(schedule, schedule.longest_openings(5)))
    for title, table in tables.risk_tables(result).items():
        lines += _table(title.upper(), table)
    lines += _list(summary.RISK_NOTES_TITLE.upper(), summary.risk_notes(result), "- ")
    title, table = tables.disagreement_table(schedule, _MOST_DISAGREEMENTS)
    lines += _table(title.upper(), table)
    lines += _table("CLOSURES", tables.closure_table(schedule))
    unscreened = [": ".join(row) for row in tables.unscreened_table(result).rows]
    lines += _list("UNSCREENED OBJECTS", unscreened, "- ")
    return lines + _list("RECORD", [": ".join(row) for row in summary.audit(result)], "- ")


def _list(title: str, items: Sequence[str], mark: str) -> list[str]:
    lines = [line for item in items for line in columns.wrap(item, WIDTH, mark, "  ")]
    return ["", title, *lines] if lines else []


def _table(title: str, table: TextTable) -> list[str]:
    """Return a table's lines. Times are never cut: columns that follow from others give way."""
    lines = columns.lay_out(table, WIDTH)
    for name in ("To", "From open", "Length s"):
        if name in table.header and max(map(cell_len, lines)) > WIDTH:
            table = table.without(name)
            lines = columns.lay_out(table, WIDTH)
    return ["", title, *lines] if table.rows else []
