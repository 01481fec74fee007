"""The director's sheet: one window in full, or a campaign at a page a day."""

from collections.abc import Sequence
from pathlib import Path

from launchcola.report import revision, summary
from launchcola.report.briefing import sheet_schedules
from launchcola.report.lanes import LaneKind
from launchcola.report.sheet.campaign import draw_campaign
from launchcola.report.sheet.pages import Pages, binary_streams
from launchcola.report.sheet.window import draw_window
from launchcola.report.writing import ReportRequest
from launchcola.results.result import Result


def write_pdf(request: ReportRequest) -> list[Path]:
    """Write sheet.pdf."""
    return [
        request.write("sheet.pdf", sheet_pdf(request.results, request.resolution_s, request.lanes))
    ]


@binary_streams()
def sheet_pdf(
    results: Sequence[Result], resolution_s: float = 1.0, lanes: LaneKind = "auto"
) -> bytes:
    """Return the PDF, on the results' own paper."""
    first = results[0]
    pages = Pages(summary.mission_name(first), revision.issue_text(results), first.paper)
    schedules = sheet_schedules(results, resolution_s)
    if len(schedules) > 1:
        draw_campaign(pages, schedules, lanes)
    else:
        draw_window(pages, schedules[0], lanes)
    return pages.finish()
