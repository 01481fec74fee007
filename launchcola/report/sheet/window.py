"""One window's sheet: a first page that stands alone, then every time, and the notes last."""

from launchcola.report import briefing, colours, revision, summary, tables
from launchcola.report.lanes import LaneKind
from launchcola.report.schedule import Schedule
from launchcola.report.sheet import blocks, tabular
from launchcola.report.sheet.pages import HEADING_PT, ROW_PT, WIDTH, Pages
from launchcola.report.timeline.figure import NUMBERED_OPENINGS
from launchcola.results.result import Result

_MOST_OPENINGS = 12
# More openings than this are left to be read from between the blackouts.
_MOST_IN_FULL = 400
_MOST_DISAGREEMENTS = 15

_Rows = list[tuple[str, str]]


def draw_window(pages: Pages, schedule: Schedule, lanes: LaneKind) -> None:
    """Draw the whole sheet of one window."""
    result = schedule.result
    blocks.start_page(pages, [schedule], "Launch window", summary.window_text(result))
    blocks.answer(pages, schedule)
    blocks.findings(pages, [result])
    blocks.bullets(pages, *briefing.way_forward(schedule, urgent=True))
    changes = [*revision.window_changes(result), *revision.input_changes([result])]
    blocks.bullets(pages, revision.changes_title(result), changes)
    listed, shown_facts = len(schedule.openings), _Rows()
    if result.analysis.window.duration_s:
        listed, shown_facts = _rest_of_first_page(pages, schedule, lanes)
    facts = _facts(result, brief=False)
    if not shown_facts:
        blocks.facts(pages, "What was analysed", facts)
    if listed < len(schedule.openings) <= _MOST_IN_FULL:
        title = f"Openings ({len(schedule.openings):,})"
        pages.heading(title, 10 * ROW_PT, f"UTC. {blocks.UNLISTED_IS_CLOSED}")
        tabular.grid(pages, tables.short_opening_table(schedule, schedule.openings))
        pages.paragraph(briefing.CHANCE_KEY * schedule.has_outlook, colours.MUTED)
    blocks.blackouts(pages, schedule)
    blocks.bullets(pages, *briefing.way_forward(schedule, urgent=False))
    _other_tables(pages, schedule)
    if shown_facts and shown_facts != facts:
        blocks.facts(pages, "What was analysed, in full", facts)
    _notes(pages, schedule)


def _facts(result: Result, brief: bool) -> _Rows:
    """Return what was analysed, but for the window's own times, which the answer has."""
    return summary.facts(result, brief)[len(summary.window_rows(result)) :]


def _rest_of_first_page(pages: Pages, schedule: Schedule, lanes: LaneKind) -> tuple[int, _Rows]:
    """Draw the timeline, the longest openings and the facts, as far as there is room.

    The facts give way first, and the lanes before the last of them. Return how many openings are
    listed, and the facts that are.
    """
    result = schedule.result
    full, brief = (_facts(result, brief) for brief in (False, True))
    full_pt, brief_pt = (pages.height_of(blocks.facts, "", rows) for rows in (full, brief))
    table_pt = HEADING_PT + ROW_PT * (min(len(schedule.openings), NUMBERED_OPENINGS) + 1.1)
    spare_pt = pages.room - table_pt
    for shown in (lanes, None)[spare_pt < brief_pt + 2 * blocks.LEAST_PLOT_PT :]:
        figure = blocks.timeline([schedule], shown)
        if (least_pt := blocks.least_height_pt(figure)) + brief_pt <= spare_pt:
            break
    figure_pt = min(72 * figure.get_figheight(), max(spare_pt - brief_pt, least_pt))
    if figure_pt <= spare_pt:
        pages.figure(figure, figure_pt)
    left_pt = spare_pt - figure_pt + 1e-6
    rows, facts_pt = next(
        (each for each in ((full, full_pt), (brief, brief_pt)) if each[1] <= left_pt), ([], 0.0)
    )
    more = max(int((left_pt - facts_pt) / ROW_PT), 0)
    listed = _longest_openings(pages, schedule, min(NUMBERED_OPENINGS + more, _MOST_OPENINGS))
    if rows:
        blocks.facts(pages, "What was analysed", rows)
    if figure_pt > spare_pt:
        pages.figure(figure)
    return listed, rows


def _longest_openings(pages: Pages, schedule: Schedule, most: int) -> int:
    openings, count = schedule.longest_openings(most), len(schedule.openings)
    rounded = f"Rounded inward to {schedule.resolution_s:g} s"
    title = f"Longest openings ({len(openings)} of {count:,})" if len(openings) < count else ""
    title = title or f"Openings ({count})"
    pages.heading(title, ROW_PT, rounded * bool(schedule.analysis.window.duration_s and count))
    table = tables.opening_table(schedule, openings)
    if openings:
        tabular.table(pages, (table.without("To") if schedule.has_outlook else table).numbered())
    else:
        pages.paragraph(blocks.no_opening_text(schedule))
    return len(openings)


def _other_tables(pages: Pages, schedule: Schedule) -> None:
    result = schedule.result
    title, disagreements = tables.disagreement_table(schedule, _MOST_DISAGREEMENTS)
    unscreened = f"Unscreened objects ({briefing.unscreened_count(result):,})"
    for heading, table, width in (
        (title, disagreements, WIDTH),
        *((name, table, 0.62 * WIDTH) for name, table in tables.risk_tables(result).items()),
        (unscreened, tables.unscreened_table(result), WIDTH),
    ):
        if table.rows:
            pages.heading(heading, ROW_PT * min(len(table.rows) + 2, 6))
            tabular.table(pages, table, width)


def _notes(pages: Pages, schedule: Schedule) -> None:
    result = schedule.result
    blocks.bullets(pages, "Notes", briefing.routine_notes([result]))
    if schedule.has_outlook:
        blocks.bullets(pages, summary.OUTLOOK_NOTES_TITLE, summary.outlook_notes(result))
    blocks.bullets(pages, summary.RISK_NOTES_TITLE, summary.risk_notes(result))
    if result.analysis.stages:
        pages.heading("Objects removed at each stage", ROW_PT * (len(result.analysis.stages) + 1.1))
        tabular.table(pages, tables.stage_table(result), 0.62 * WIDTH)
    blocks.facts(pages, "Record", summary.audit(result))
