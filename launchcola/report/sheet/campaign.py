"""A campaign's sheet: one page on all its windows, then one for each UTC day on which any opens.

What does not fit gives way, and the page says so. Findings never do: they take another page.
"""

import math
from collections.abc import Sequence
from functools import partial
from itertools import groupby

from launchcola.report import briefing, colours, revision, summary, tables
from launchcola.report.clock import NS
from launchcola.report.lanes import LaneKind
from launchcola.report.plain import counted
from launchcola.report.schedule import Opening, Schedule
from launchcola.report.sheet import blocks, tabular
from launchcola.report.sheet.pages import HEADING_PT, ROW_PT, SMALL_PT, Pages
from launchcola.report.target import target_verdict
from launchcola.results.decision import Verdict

_WHERE = (
    "The full tables of blackouts with their causes, of openings and of unscreened objects, all "
    "the notes and the record are in closures.txt. To write it: launchcola report DIR --formats txt"
)
_LEAST_ROWS = 3
_ENOUGH_ROWS = 10
_WITH_LANES_PT = 330.0


def draw_campaign(pages: Pages, schedules: Sequence[Schedule], lanes: LaneKind) -> None:
    """Draw the summary page and each day's."""
    in_order = sorted(schedules, key=lambda each: each.analysis.window.open)
    days = {day: list(own) for day, own in groupby(in_order, _day)}
    about = f"{counted(len(schedules), 'window')}, {' to '.join(sorted({min(days), max(days)}))}"
    blocks.start_page(pages, in_order, "Launch campaign", about)
    pages.bookmark("Summary")
    _summary_page(pages, in_order)
    for day, own in days.items():
        blocks.start_page(pages, own, f"Launch day {day} UTC", f"{day} UTC")
        pages.bookmark(day)
        _day_page(pages, own, lanes)


def _day(schedule: Schedule) -> str:
    return schedule.analysis.window.open.iso()[:10]


def _foot(pages: Pages, schedules: Sequence[Schedule], key: str = "") -> None:
    """Draw what was analysed, any key, and where to find all that the page leaves out."""
    pages.y -= 4
    facts = briefing.brief_facts([schedule.result for schedule in schedules])
    pages.paragraph(f"{key} {facts}".strip(), size_pt=SMALL_PT)
    pages.paragraph(_WHERE, colours.MUTED, SMALL_PT)


def _summary_page(pages: Pages, schedules: Sequence[Schedule]) -> None:
    results = [schedule.result for schedule in schedules]
    _answers_as_rows(pages, schedules)
    changes = [*revision.campaign_changes(results), *revision.input_changes(results)]
    blocks.bullets(pages, revision.changes_title(results[0]), changes)
    room_pt = pages.room - pages.height_of(_foot, schedules)
    notes = briefing.routine_notes(results, merged=True)
    notes += briefing.outlook_meaning(results)
    if (notes_pt := pages.height_of(blocks.bullets, "Notes", notes)) > room_pt:
        notes, notes_pt = [], 0.0
    if (room_pt := room_pt - notes_pt) >= blocks.LEAST_PLOT_PT:
        figure = blocks.timeline(schedules, None)
        if blocks.least_height_pt(figure, len(schedules)) <= room_pt:
            pages.figure(figure, room_pt)
    blocks.bullets(pages, "Notes", notes)
    record = briefing.record(results)
    if pages.height_of(blocks.facts, "", record) + pages.height_of(_foot, schedules) <= pages.room:
        blocks.facts(pages, "Record", record)
    _foot(pages, schedules)


def _day_page(pages: Pages, schedules: Sequence[Schedule], lanes: LaneKind) -> None:
    """Draw a day's answers as fully as leaves room for a few openings of each, then its times."""
    listing = [each for each in schedules if each.analysis.window.duration_s and each.openings]
    foot_pt = pages.height_of(_day_foot, schedules)
    full, short, brief = (partial(_answers, brevity=brevity) for brevity in range(3))
    whole_pt = sum(_list_pt(_OpeningList(each, with_best=False).rows) for each in listing)
    least_pt = min(len(listing) * _list_pt(_LEAST_ROWS), whole_pt)
    choices = ((full, whole_pt), (short, min(whole_pt, 3 * least_pt)), (brief, least_pt))
    head = next(
        (
            h
            for h, lists_pt in choices
            if pages.height_of(h, schedules) + lists_pt + foot_pt <= pages.room
        ),
        _answers_as_rows,
    )
    head(pages, schedules)
    if head is _answers_as_rows:
        causes = [
            f"{summary.window_name(each.result)}: {' '.join(target.grounds)}"
            for each in schedules
            if (target := target_verdict(each)) and target.verdict is Verdict.NO_GO
        ]
        if pages.height_of(blocks.bullets, "", causes) + least_pt + foot_pt <= pages.room:
            blocks.bullets(pages, "What closes each T-0", causes)
    if pages.room - foot_pt >= len(listing) * _list_pt(1):
        _times(pages, schedules, listing, lanes, foot_pt)
    for schedule in schedules:
        table = partial(blocks.blackouts, schedule=schedule, of=_of(schedule, schedules))
        room_pt = pages.room - foot_pt
        few = schedule.analysis.window.duration_s and 0 < len(schedule.closures) < room_pt / ROW_PT
        if few and max(pages.height_of(table), blocks.LEAST_PLOT_PT) <= room_pt:
            table(pages)
    _day_foot(pages, schedules)


def _times(
    pages: Pages,
    schedules: Sequence[Schedule],
    listing: Sequence[Schedule],
    lanes: LaneKind,
    foot_pt: float,
) -> None:
    """Draw a day's timeline and openings.

    To list every opening, their best lift-offs give way, and then the timeline. If even that is
    not enough, the timeline stays and the shortest openings go.
    """
    room_pt = pages.room - foot_pt
    wide, narrow = ([_OpeningList(each, best) for each in listing] for best in (True, False))

    def left_by(lists: Sequence[_OpeningList], most_rows: float = math.inf) -> float:
        return room_pt - sum(_list_pt(int(min(each.rows, most_rows))) for each in lists)

    spare_pt = left_by(narrow) if left_by(narrow) >= 0 else left_by(narrow, _ENOUGH_ROWS)
    if spare_pt >= blocks.LEAST_PLOT_PT and any(s.analysis.window.duration_s for s in schedules):
        figure = blocks.timeline(schedules, lanes if left_by(wide) > _WITH_LANES_PT else None)
        if (least_pt := blocks.least_height_pt(figure, len(schedules))) <= spare_pt:
            pages.figure(figure, max(left_by(wide), least_pt))
            room_pt = pages.room - foot_pt + 1e-6
    lists = wide if left_by(wide) >= 0 else narrow
    most = max((each.rows for each in lists), default=0)
    while most > 1 and left_by(lists, most) < 0:
        most -= 1
    for each in lists:
        each.draw(pages, most, _of(each.schedule, schedules))


def _day_foot(pages: Pages, schedules: Sequence[Schedule]) -> None:
    pages.y -= 4
    pages.paragraph(f"{blocks.UNLISTED_IS_CLOSED}.", bold=True)
    pages.y += 4
    chances = any(each.has_outlook and each.analysis.window.duration_s for each in schedules)
    _foot(pages, schedules, briefing.CHANCE_KEY * chances)


def _of(schedule: Schedule, schedules: Sequence[Schedule]) -> str:
    return f" for {summary.window_name(schedule.result)}" * (len(schedules) > 1)


def _answers(pages: Pages, schedules: Sequence[Schedule], brevity: int) -> None:
    """Draw each window's answer. A `brevity` of 1 cuts the advice short, and 2 the rest too."""
    results, brief = [schedule.result for schedule in schedules], brevity > 1
    for schedule in schedules:
        blocks.answer(pages, schedule, brief=brief)
    blocks.findings(pages, results, SMALL_PT)
    changes = []
    for schedule in schedules:
        result, (title, lines) = schedule.result, briefing.way_forward(schedule, urgent=True)
        if brevity and len(lines) > 3:
            lines = [*lines[:2], "None of that is cleared until it is run. closures.txt has more."]
        blocks.bullets(pages, title + _of(schedule, schedules), lines)
        own = revision.window_changes(result, schedule.campaign)
        named = f"{summary.window_name(result)}: {' '.join(own)}"
        changes += [named] if own and len(schedules) > 1 else own
    if brief and changes:
        changes = revision.campaign_changes(results, schedules[0].campaign)
    blocks.bullets(pages, revision.changes_title(results[0]), changes)


def _answers_as_rows(pages: Pages, schedules: Sequence[Schedule]) -> None:
    tabular.table(pages, tables.campaign_table(schedules, times=True), one_line=True, bold="Target")
    pages.y -= 6
    blocks.findings(pages, [schedule.result for schedule in schedules], SMALL_PT)


def _list_pt(rows: int) -> float:
    return HEADING_PT + tabular.grid_height(rows)


class _OpeningList:
    """A window's openings in order of time, or as many of the longest as there is room for."""

    def __init__(self, schedule: Schedule, with_best: bool) -> None:
        self.schedule, self._with_best = schedule, with_best
        # The last is the widest, if the window passes midnight.
        sample = [*schedule.longest_openings(1), schedule.openings[-1]]
        self._across = tabular.grid_columns(self._table(sample))
        self.rows = -(-len(schedule.openings) // self._across)

    def _table(self, openings: Sequence[Opening]) -> tables.TextTable:
        table = tables.short_opening_table(self.schedule, openings)
        return table.without("Best") if self.schedule.has_outlook and not self._with_best else table

    def draw(self, pages: Pages, rows: int, of: str) -> None:
        """Draw a heading that counts what is listed, and so many rows."""
        schedule, count = self.schedule, len(self.schedule.openings)
        shown = sorted(self._by_worth()[: rows * self._across])
        title, aside = (
            f"Openings ({count:,}){of}",
            f"UTC, rounded inward to {schedule.resolution_s:g} s",
        )
        if len(shown) < count:
            title = f"Openings ({len(shown):,} of {count:,}){of}"
            aside = f"{count - len(shown):,} shorter ones are left out: take them as closed"
        pages.heading(title, 0, aside)
        tabular.grid(pages, self._table(shown), self._across)

    def _by_worth(self) -> list[Opening]:
        """Return the openings of the target and of the likeliest lift-off, then the longest."""
        schedule = self.schedule
        marks = [schedule.likeliest.instant] if schedule.likeliest else []
        if schedule.result.target_s is not None:
            marks.append(round(schedule.result.target_s * NS))
        return sorted(
            schedule.openings,
            key=lambda each: (
                not any(each.start <= at <= each.end for at in marks),
                each.start - each.end,
            ),
        )
