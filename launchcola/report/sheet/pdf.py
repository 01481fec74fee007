"""The director's sheet: a first page that stands alone, then the closure table and the record."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from launchcola.report import colours, summary, tables
from launchcola.report.lanes import LaneKind
from launchcola.report.plain import counted
from launchcola.report.schedule import Schedule, schedules_of
from launchcola.report.sheet.pages import (
    HEADING_PT,
    LEFT,
    LINE_PT,
    ROW_PT,
    WIDTH,
    Pages,
    binary_streams,
    wrap,
)
from launchcola.report.target import target_verdict
from launchcola.report.timeline.figure import NUMBERED_OPENINGS, timeline_figure
from launchcola.report.writing import ReportRequest
from launchcola.results.decision import Verdict, why_not_cleared
from launchcola.results.result import Result

_MOST_OPENINGS = 12
_MOST_DISAGREEMENTS = 15
_LABEL_PT = 78.0
_BADGE_PT = 108.0
_PANEL_PT = 23.0
_PLOT_IN = WIDTH / 72 + 0.45
# The fill and the lettering. NO-GO is the only dark one, in black and white too.
_BADGES = {
    Verdict.GO: (colours.OPEN, colours.OPEN_INK),
    Verdict.NO_GO: (colours.CLOSED, "#ffffff"),
    Verdict.CANNOT_SAY: (colours.CAUTION, colours.CAUTION_INK),
}

_Lines = list[tuple[str, str]]


def write_pdf(request: ReportRequest) -> list[Path]:
    """Write sheet.pdf."""
    return [
        request.write("sheet.pdf", sheet_pdf(request.results, request.resolution_s, request.lanes))
    ]


@binary_streams()
def sheet_pdf(
    results: Sequence[Result], resolution_s: float = 1.0, lanes: LaneKind = "auto"
) -> bytes:
    """Return the PDF. A campaign opens with a page on all its windows, then a sheet for each."""
    pages = Pages(summary.mission_name(results[0]))
    schedules = schedules_of(results, resolution_s)
    if len(results) > 1:
        _campaign_page(pages, schedules)
    for number, schedule in enumerate(schedules):
        result = schedule.result
        pages.turn()
        pages.name = f"{summary.window_text(result)}  |  {summary.mission_name(result)}"
        pages.alert = _alert([result], pages.canvas.getPageNumber())
        pages.canvas.bookmarkPage(f"window{number}")
        pages.canvas.addOutlineEntry(summary.window_name(result), f"window{number}")
        _first_page(pages, schedule, lanes)
        _risk(pages, result)
        _disagreements(pages, schedule)
        _closures(pages, schedule)
        _record(pages, result)
    return pages.finish()


def _alert(results: Sequence[Result], first_page: int) -> str:
    unscreened = max(len(result.analysis.unscreened) for result in results)
    parts = ["SYNTHETIC catalogue."] * any(result.catalog.synthetic for result in results)
    parts += [f"{counted(unscreened, 'object')} unscreened."] * bool(unscreened)
    findings = [each for result in results for each in result.analysis.findings]
    parts += ["NOT CLEARED."] * any(map(why_not_cleared, results))
    parts += ["Findings WAIVED."] * any(each.waiver for each in findings)
    to_read = bool(summary.cautions(results) or summary.findings(results))
    parts += [f"Read the warnings on page {first_page}."] * to_read
    return " ".join(parts)


def _title(pages: Pages, result: Result, kind: str) -> None:
    pages.write(LEFT, pages.y - 7, kind.upper(), 7.5, bold=True, colour=colours.MUTED)
    name = summary.mission_name(result)
    size_pt = next((size for size in (19, 15) if len(wrap(name, WIDTH, size, True)) == 1), 12)
    pages.write(LEFT, pages.y - 29, name, size_pt, bold=True)
    pages.y -= 38
    pages.rule(pages.y, weight=1.2)
    pages.y -= 8


def _campaign_page(pages: Pages, schedules: Sequence[Schedule]) -> None:
    results = [schedule.result for schedule in schedules]
    pages.alert = _alert(results, 1)
    _title(pages, results[0], "Launch campaign closures")
    _findings(pages, results)
    warnings = _bulleted(summary.cautions(results))
    _warnings(pages, _first_of(warnings, 14, "each window's sheet has them all"))
    facts = [("Site", results[0].site), ("Rules", results[0].rules)]
    facts.append(("Catalogue", f"At the first window: {summary.catalog_text(results[0])}"))
    pages.labelled(_labelled([fact for fact in facts if fact[1]]), _LABEL_PT)
    pages.y -= 6
    pages.figure(timeline_figure(results, width_in=_PLOT_IN, bare=True))
    pages.heading("Windows")
    pages.table(tables.campaign_table(schedules))
    for schedule in schedules:
        pages.heading(summary.window_name(schedule.result))
        pages.paragraph(f"{summary.headline(schedule)} {summary.longest_opening_text(schedule)}")
        if target := target_verdict(schedule):
            pages.paragraph(" ".join([f"{target.heading}.", *target.lines]))


def _first_page(pages: Pages, schedule: Schedule, lanes: LaneKind) -> None:
    """Draw the page that stands alone.

    Short of room, the lanes go first, then details, and warnings last. Those come overleaf.
    """
    result = schedule.result
    _title(pages, result, "Launch window closures")
    _status(pages, schedule)
    _findings(pages, [result])
    warnings, facts = _bulleted(summary.cautions([result])), _labelled(summary.facts(result))
    openings_pt = HEADING_PT + ROW_PT * (min(len(schedule.openings), NUMBERED_OPENINGS) + 2)
    for shown in (lanes, None):
        figure = timeline_figure(
            result, lanes=shown, resolution_s=schedule.resolution_s, width_in=_PLOT_IN, bare=True
        )
        spare = int((pages.room - 72 * figure.get_figheight() - openings_pt - 38) / LINE_PT)
        if len(warnings) + len(facts) <= spare:
            break
    brief_facts = facts
    if len(warnings) + len(facts) > spare:
        brief_facts = _labelled(summary.facts(result, brief=True))
    brief_warnings = _first_of(warnings, spare - len(brief_facts), "they continue overleaf")
    _warnings(pages, brief_warnings)
    pages.labelled(brief_facts, _LABEL_PT)
    pages.y -= 6
    pages.figure(figure)
    rounded = f"Rounded inward to {schedule.resolution_s:g} s" * bool(
        result.analysis.window.duration_s
    )
    pages.heading("Longest openings", ROW_PT, rounded)
    # Room that is left over goes to more openings.
    most = min(max(int(pages.room / ROW_PT - 1.1), 1), _MOST_OPENINGS)
    openings = tables.span_table(schedule, schedule.longest_openings(most))
    if openings.rows:
        pages.table(openings.numbered())
    else:
        none = "None can be cleared." if schedule.why_not_cleared else "None."
        pages.paragraph("None is long enough to list." if schedule.lost_openings else none)
    cut_short = brief_warnings is not warnings or brief_facts is not facts
    if cut_short or len(schedule.closures) > 3 or result.analysis.risk:
        pages.turn()
    if brief_warnings is not warnings:
        pages.heading("Warnings in full")
        pages.labelled(warnings, 10)
    if brief_facts is not facts:
        pages.heading("The analysis in full")
        pages.labelled(facts, _LABEL_PT)


def _status(pages: Pages, schedule: Schedule) -> None:
    for line in wrap(summary.headline(schedule), WIDTH, 11.5, bold=True):
        pages.y -= 16
        pages.write(LEFT, pages.y + 3, line, 11.5, bold=True)
    if opening := summary.longest_opening_text(schedule):
        pages.y -= 14
        pages.write(LEFT, pages.y + 3, opening, 9.5)
    pages.y -= 8
    if (target := target_verdict(schedule)) is None:
        return
    indent = _BADGE_PT + 10
    lines = [line for text in target.grounds for line in wrap(text, WIDTH - indent - 6)]
    height = max(26 + LINE_PT * len(lines), 46)
    fill, ink = _BADGES[target.verdict]
    pages.box(LEFT, WIDTH, height, "#ffffff", colours.INK)
    pages.box(LEFT, _BADGE_PT, height, fill, colours.INK)
    size_pt = 12 if target.verdict is Verdict.CANNOT_SAY else 22
    pages.centre(LEFT + _BADGE_PT / 2, pages.y - height / 2, target.verdict.value, size_pt, ink)
    pages.write(LEFT + indent, pages.y - 16, f"Target T-0  {target.when}", 10, bold=True)
    for place, line in enumerate(lines):
        pages.write(LEFT + indent, pages.y - 29 - LINE_PT * place, line)
    pages.y -= height + 8


def _bulleted(texts: Sequence[str]) -> _Lines:
    return _labelled([("•", text) for text in texts], 30)


def _first_of(lines: _Lines, most: int, where: str) -> _Lines:
    most = max(most, 4)
    if len(lines) <= most:
        return lines
    return [*lines[: most - 1], ("!", f"THERE ARE MORE WARNINGS: {where}.")]


def _findings(pages: Pages, results: Sequence[Result]) -> None:
    """Draw every finding, over as many pages as that takes."""
    lines = _bulleted(summary.findings(results))
    ink = colours.CLOSED if any(map(why_not_cleared, results)) else colours.CAUTION_INK
    while lines:
        pages.need(_PANEL_PT + LINE_PT)
        fitting = int((pages.room - _PANEL_PT) / LINE_PT)
        _warnings(pages, lines[:fitting], "FINDINGS", ink)
        lines = lines[fitting:]


def _warnings(
    pages: Pages, lines: _Lines, title: str = "WARNINGS", ink: str = colours.CAUTION_INK
) -> None:
    if not lines:
        return
    height = _PANEL_PT + LINE_PT * len(lines)
    pages.need(height)
    pages.box(LEFT, WIDTH, height, colours.CAUTION)
    pages.box(LEFT, 4, height, ink)
    pages.write(LEFT + 12, pages.y - 13, title, 7.5, bold=True, colour=ink)
    for place, (mark, line) in enumerate(lines):
        y = pages.y - 25 - LINE_PT * place
        pages.write(LEFT + 12, y, mark)
        pages.write(LEFT + 22, y, line)
    pages.y -= height + 8


def _labelled(rows: Sequence[tuple[str, str]], indent_pt: float = _LABEL_PT) -> _Lines:
    return [
        ("" if place else label, line)
        for label, text in rows
        for place, line in enumerate(wrap(text, WIDTH - indent_pt))
    ]


def _risk(pages: Pages, result: Result) -> None:
    if result.analysis.risk is None:
        return
    for title, table in tables.risk_tables(result).items():
        if table.rows:
            pages.heading(title)
            pages.table(table, 0.62 * WIDTH)
    pages.heading(summary.RISK_NOTES_TITLE)
    for note in summary.risk_notes(result):
        pages.paragraph(note)


def _disagreements(pages: Pages, schedule: Schedule) -> None:
    title, table = tables.disagreement_table(schedule, _MOST_DISAGREEMENTS)
    if table.rows:
        pages.heading(title)
        pages.table(table)


def _closures(pages: Pages, schedule: Schedule) -> None:
    pages.heading(f"Closures: {len(schedule.closures):,}" if schedule.closures else "Closures")
    if not schedule.closures:
        pages.paragraph("None.")
        return
    pages.paragraph(summary.rounding_text(schedule), colours.MUTED)
    pages.y -= 3
    table = tables.closure_table(schedule)
    unbroken = [(*row[:-1], re.sub(" (?=more$)", "\xa0", row[-1])) for row in table.rows]
    pages.table(replace(table, rows=unbroken))


def _record(pages: Pages, result: Result) -> None:
    if count := len(result.analysis.unscreened) + len(result.analysis.without_elements):
        pages.heading(f"Unscreened objects: {count:,}")
        pages.table(tables.unscreened_table(result))
    if result.analysis.stages:
        pages.heading("Objects removed at each stage")
        pages.table(tables.stage_table(result), 0.62 * WIDTH)
    pages.heading("Record")
    pages.labelled(_labelled(summary.audit(result)), _LABEL_PT)
