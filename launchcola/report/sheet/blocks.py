"""The parts that one window's sheet and a campaign's share: title, answer, findings and lists."""

import re
from collections.abc import Sequence
from dataclasses import replace

from matplotlib.figure import Figure

from launchcola.mission.plan import time_zone
from launchcola.report import briefing, colours, revision, summary, tables
from launchcola.report.clock import NS
from launchcola.report.lanes import LaneKind
from launchcola.report.plain import counted
from launchcola.report.plots import fonts
from launchcola.report.schedule import Schedule
from launchcola.report.sheet import tabular
from launchcola.report.sheet.pages import (
    LEFT,
    LINE_PT,
    SMALL_PT,
    TEXT_PT,
    WIDTH,
    Footer,
    Pages,
    wrap,
)
from launchcola.report.target import target_verdict
from launchcola.report.timeline.figure import timeline_figure
from launchcola.results.decision import Verdict, why_invalid, why_not_cleared
from launchcola.results.result import Result

UNLISTED_IS_CLOSED = "Take as closed any time that is not given here as open"
# No timeline is lower, and none with its lanes is worth making in less than twice this.
LEAST_PLOT_PT = 95.0

_LABEL_PT = 78.0
_NAME_PT = 130.0
_PANEL_PT = 16.0
_LABEL = re.compile(r"[A-Z][a-z -]+: ")
_PLOT_IN = WIDTH / 72 + 0.45
# The fill and the lettering. NO-GO is the only dark one, in black and white too.
_BADGES: dict[str, tuple[str, str]] = {
    Verdict.GO: (colours.OPEN, colours.OPEN_INK),
    Verdict.NO_GO: (colours.CLOSED, "#ffffff"),
    Verdict.CANNOT_SAY: (colours.CAUTION, colours.CAUTION_INK),
}


def start_page(pages: Pages, schedules: Sequence[Schedule], kind: str, about: str) -> None:
    """Begin a page with the title, and set the footer of every page on these windows."""
    results, name = [each.result for each in schedules], summary.mission_name(schedules[0].result)
    pages.turn()
    pages.footer = Footer(
        f"{about}  |  {name}",
        _alert(results, pages.canvas.getPageNumber()),
        revision.brief_changes(results, schedules[0].campaign),
    )
    pages.write(LEFT, pages.y - 7, kind.upper(), 7.5, bold=True, colour=colours.MUTED)
    x = LEFT + WIDTH - fonts.width_pt(pages.issue, TEXT_PT, bold=True)
    pages.write(x, pages.y - 7, pages.issue, bold=True)
    size_pt = next((size for size in (17, 14) if len(wrap(name, WIDTH, size, True)) == 1), 11)
    pages.write(LEFT, pages.y - 27, name, size_pt, bold=True)
    pages.y -= 34
    pages.rule(pages.y, weight=1.2)
    pages.y -= 7


def _alert(results: Sequence[Result], page: int) -> str:
    unscreened = max(map(briefing.unscreened_count, results))
    parts = ["SYNTHETIC catalogue."] * any(result.catalog.synthetic for result in results)
    parts += [f"{counted(unscreened, 'object')} unscreened."] * bool(unscreened)
    blocked = sum(bool(why_not_cleared(result)) for result in results)
    some = f" in {counted(blocked, 'window')}" * (blocked < len(results))
    parts += [f"NOT CLEARED{some}."] * bool(blocked)
    waived = any(each.waiver for result in results for each in result.analysis.findings)
    parts += ["Findings WAIVED."] * waived
    parts += [f"Read the findings on page {page}."] * bool(briefing.reservations(results))
    return " ".join(parts)


def answer(pages: Pages, schedule: Schedule, *, brief: bool = False) -> None:
    """Draw the verdict with its grounds in a box, then the window and how much of it is closed.

    `brief` is smaller, and keeps only the last of the lift-offs to take instead.
    """
    badge, heading, grounds = _verdict(schedule, brief)
    badge_pt, heading_pt, size_pt = (58.0, 8.5, 7.5) if brief else (84.0, 10.0, TEXT_PT)
    if len(schedule.campaign) > 1:
        name = fonts.shorten(summary.window_name(schedule.result), _NAME_PT, heading_pt, bold=True)
        heading = f"{name}: {heading}"
    x = LEFT + badge_pt + 8
    room_pt = LEFT + WIDTH - x - 4
    headings = wrap(heading, room_pt, heading_pt, bold=True)
    lines = [line for text in grounds for line in _with_bold_label(text, room_pt, size_pt)]
    height = max((heading_pt + 3) * len(headings) + (size_pt + 3) * len(lines) + 7, badge_pt / 2.4)
    pages.need(height)
    fill, ink = _BADGES.get(badge, (colours.PANEL, colours.INK))
    pages.box(LEFT, WIDTH, height, "#ffffff", colours.INK)
    pages.box(LEFT, badge_pt, height, fill, colours.INK)
    word_pt = min(badge_pt / 4, (badge_pt - 10) / fonts.width_pt(badge, 1, bold=True))
    pages.centre(LEFT + badge_pt / 2, pages.y - height / 2, badge, word_pt, ink)
    y = pages.y - 1
    for line in headings:
        y -= heading_pt + 3
        pages.write(x, y, line, heading_pt, bold=True)
    for label, rest in lines:
        y -= size_pt + 3
        pages.write(x, y, label, size_pt, bold=True)
        pages.write(x + fonts.width_pt(label, size_pt, bold=True), y, rest, size_pt)
    pages.y -= height + 4
    _window_lines(pages, schedule, brief)
    pages.y -= 4


def _verdict(schedule: Schedule, brief: bool) -> tuple[str, str, list[str]]:
    """Return the badge's word, the line beside it and the grounds. Only a T-0 is ever called GO."""
    if target := target_verdict(schedule):
        lines = [*target.grounds, *target.alternatives[-1:]] if brief else [*target.lines]
        return target.verdict.value, f"Target T-0 {target.when} {target.qualifier}".rstrip(), lines
    word = "PART OPEN" if schedule.analysis.blackouts else "ALL OPEN"
    if not schedule.analysis.openings and not why_invalid(schedule.result):
        word = Verdict.NO_GO.value
    elif schedule.why_not_cleared:
        word = Verdict.CANNOT_SAY.value
    lines = [summary.longest_opening_text(schedule), summary.likeliest_text(schedule)]
    return word, summary.headline(schedule), [schedule.why_not_cleared or "", *lines]


def _with_bold_label(text: str, room_pt: float, size_pt: float) -> list[tuple[str, str]]:
    """Return wrapped lines, each as its bold part and the rest. Only a leading label is bold."""
    label = found[0] if (found := _LABEL.match(text)) else ""
    bolder_pt = fonts.width_pt(label, size_pt, bold=True) - fonts.width_pt(label, size_pt)
    return [
        ("", line) if at else (label, line.removeprefix(label))
        for at, line in enumerate(wrap(text, room_pt - bolder_pt, size_pt))
    ]


def _window_lines(pages: Pages, schedule: Schedule, brief: bool) -> None:
    result = schedule.result
    texts = [f"{label}: {text}." for label, text in summary.window_rows(result)[: 2 - brief]]
    if result.target_s is not None:
        if result.timezone and not brief:
            zone = time_zone(result.timezone)
            _, time, short = schedule.clock.local(round(result.target_s * NS), zone)
            texts.append(f"T-0 is {time} {short}.")
        if brief:
            texts.append(f"{summary.closed_text(schedule)}.")
        else:
            pages.paragraph(f"{summary.closed_text(schedule)}.", size_pt=9, bold=True)
    text = " ".join([*texts, briefing.overlap_text(schedule)]).strip()
    pages.paragraph(text, size_pt=SMALL_PT if brief else TEXT_PT)


def findings(pages: Pages, results: Sequence[Result], size_pt: float = TEXT_PT) -> None:
    """Draw all that limits trust in the answer, over as many pages as that takes."""
    texts, step = briefing.reservations(results, merged=True), size_pt + 2
    lines = _lines([("•", text) for text in texts], 26, size_pt)
    ink = colours.CLOSED if any(map(why_not_cleared, results)) else colours.CAUTION_INK
    while lines:
        pages.need(_PANEL_PT + step + 1)
        fitting = int(min((pages.room - _PANEL_PT) / step, len(lines)))
        height = _PANEL_PT + step * fitting
        pages.box(LEFT, WIDTH, height, colours.CAUTION)
        pages.box(LEFT, 4, height, ink)
        pages.write(LEFT + 12, pages.y - 10, "FINDINGS", SMALL_PT, bold=True, colour=ink)
        for place, (mark, line) in enumerate(lines[:fitting], 1):
            y = pages.y - 11 - step * place
            pages.write(LEFT + 12, y, mark, size_pt)
            pages.write(LEFT + 21, y, line, size_pt)
        pages.y -= height
        lines = lines[fitting:]


def bullets(pages: Pages, title: str, texts: Sequence[str]) -> None:
    """Draw a heading and a list, or nothing if the list is empty."""
    if texts:
        pages.heading(title, LINE_PT)
        pages.labelled(_lines([("•", text) for text in texts], 10), 10)


def facts(pages: Pages, title: str, rows: Sequence[tuple[str, str]]) -> None:
    """Draw a heading, and text beside its labels."""
    pages.heading(title, 2 * LINE_PT)
    pages.labelled(_lines(rows, _LABEL_PT), _LABEL_PT)


def _lines(
    rows: Sequence[tuple[str, str]], indent_pt: float, size_pt: float = TEXT_PT
) -> list[tuple[str, str]]:
    return [
        ("" if place else label, line)
        for label, text in rows
        for place, line in enumerate(wrap(text, WIDTH - indent_pt, size_pt))
    ]


def timeline(schedules: Sequence[Schedule], lanes: LaneKind | None) -> Figure:
    """Return the timeline of these windows, at the page's width."""
    return timeline_figure(
        [schedule.result for schedule in schedules],
        lanes=lanes,
        resolution_s=schedules[0].resolution_s,
        width_in=_PLOT_IN,
        bare=True,
    )


def least_height_pt(figure: Figure, windows: int = 1) -> float:
    """Return the height to which a timeline can be pressed, and still be read."""
    natural_pt = 72 * figure.get_figheight()
    return natural_pt - 32 if windows == 1 else min(natural_pt, 20.0 * windows + 62)


def no_opening_text(schedule: Schedule) -> str:
    """Return why a window has no opening to list."""
    if schedule.why_not_cleared:
        return "None can be cleared."
    return "None is long enough to list." if schedule.lost_openings else "None."


def blackouts(pages: Pages, schedule: Schedule, of: str = "") -> None:
    """Draw the table of every blackout, under the count that the answer gives."""
    pages.heading(
        f"Blackouts ({len(schedule.closures):,}){of}", 7 * LINE_PT if schedule.closures else LINE_PT
    )
    if not schedule.closures:
        pages.paragraph("None.")
        return
    pages.paragraph(briefing.blackouts_caption(schedule), colours.MUTED)
    pages.y -= 3
    table = tables.closure_table(schedule)
    unbroken = [(*row[:-1], re.sub(" (?=more$)", "\xa0", row[-1])) for row in table.rows]
    tabular.table(pages, replace(table, rows=unbroken))
