"""A result on screen. The answer comes last, where a terminal leaves it in view."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from typing import TypeVar

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from launchcola.launch.analysis import Conjunction
from launchcola.launch.window import Window
from launchcola.report import summary, tables, whose
from launchcola.report.clock import Clock
from launchcola.report.payloads import body_text
from launchcola.report.plain import counted, printable, probability_text, unscreened_label
from launchcola.report.schedule import Opening, Schedule, schedules_of
from launchcola.report.tables import TextTable
from launchcola.report.target import target_verdict
from launchcola.report.text import columns
from launchcola.report.way_forward import way_forward_lines
from launchcola.results.decision import Verdict, why_invalid
from launchcola.results.result import Result

_WHOLE_UP_TO = 15
_SHOWN_OF_MORE = 8
_WIDE = 150

_VERDICT_STYLES = {Verdict.GO: "bold green", Verdict.NO_GO: "bold red"}
_Row = TypeVar("_Row")


class Printout:
    """Styled lines, gathered to go to the console as plain text, never as markup."""

    def __init__(self, console: Console) -> None:
        self.width = max(console.width, 80)
        self.wide = self.width >= _WIDE
        self._console = console
        self._text = Text()

    def lines(self, lines: Iterable[str], style: str = "") -> None:
        """Add lines as they are."""
        for line in lines:
            self._text.append(line, style).append("\n")

    def say(self, words: str, style: str = "", first: str = "") -> None:
        """Add words wrapped to the width, with `first` hanging before the first line."""
        self.lines(columns.wrap(words, self.width, first, " " * len(first)), style)

    def heading(self, words: str, style: str = "bold") -> None:
        """Add words after a blank line."""
        self.lines([""] * bool(self._text))
        self.say(words, style)

    def table(self, title: str, table: TextTable) -> None:
        """Add a table under its title, unless it has no rows."""
        if table.rows:
            self.heading(title)
            lines = columns.lay_out(table, self.width, cut=True)
            self.lines(lines[:2], "dim")
            self.lines(lines[2:])

    def facts(self, rows: Iterable[tuple[str, str]]) -> None:
        """Add each text beside its label."""
        safe = [(printable(label), printable(text)) for label, text in rows]
        self.lines(columns.labelled(safe, self.width))

    def bullets(self, title: str, lines: Sequence[str]) -> None:
        """Add a list under its title, unless it is empty."""
        if lines:
            self.heading(title)
            for line in lines:
                self.say(line, first="- ")

    def cautions(self, warnings: Sequence[str], findings: Sequence[str]) -> None:
        """Add the warnings and then the findings, in colour."""
        if warnings:
            self.heading("Warnings", "bold yellow")
            for warning in warnings:
                self.say(warning, "yellow", "! ")
        if findings:
            self.heading("Findings")
            for line in findings:
                self.say(line, "bold red" if "BLOCKING " in line else "bold yellow", "! ")

    def show(self) -> None:
        """Print all that was added."""
        self._console.print(self._text, soft_wrap=True, end="")


def print_result(result: Result, console: Console, campaign: Sequence[Result] = ()) -> None:
    """Print Woodburn's Table 2, the blackouts, openings, stage counts, cautions and the answer."""
    out, exact = Printout(console), Schedule(result)
    schedule = Schedule(result, result.resolution_s, campaign)
    out.say(summary.mission_name(result), "bold")
    out.facts([*summary.facts(result), *(("Note", note) for note in result.notes)])
    out.table("Objects removed at each stage", tables.stage_table(result))
    _conjunctions(out, exact)
    _blackouts(out, schedule, exact)
    _openings(out, schedule, exact)
    title, table = tables.disagreement_table(exact, _SHOWN_OF_MORE)
    out.table(title, table.without("From open").without("To"))
    for title, table in tables.risk_tables(result, 5).items():
        out.table(title, table)
    out.bullets(summary.RISK_NOTES_TITLE, summary.risk_notes(result))
    if schedule.has_outlook:
        out.bullets(summary.OUTLOOK_NOTES_TITLE, summary.outlook_notes(result))
    out.bullets(
        f"Unscreened: {counted(len(result.analysis.unscreened), 'object')}",
        summary.unscreened_summary(
            result.analysis.unscreened, unscreened_label, summary.reason_gist
        ),
    )
    out.cautions(summary.cautions([result]), summary.findings([result]))
    _answer(out, schedule)
    out.show()


def print_results(results: Sequence[Result], console: Console) -> None:
    """Print each window's result, and for a campaign a table of them all."""
    for result in results:
        print_result(result, console, results)
        console.line()
    if len(results) > 1:
        out = Printout(console)
        table = tables.campaign_table(schedules_of(results))
        crowded = "Best chance" in table.header and not out.wide
        out.table("Campaign", table.without("Length") if crowded else table)
        out.show()
        console.line()


def print_early_answer(
    label: str, finished: Sequence[Result], to_come: Sequence[Window], console: Console
) -> None:
    """Print the answer for the last of the `finished` windows, in the words of `print_result`.

    Where windows overlap the most cautious answer stands, so a window `to_come` that holds the
    target may yet take a GO away. There is then no verdict on it.
    """
    result, window = finished[-1], finished[-1].analysis.window
    out, schedule = Printout(console), Schedule(result, result.resolution_s, finished)
    name = f"{printable(window.name)}, " * bool(window.name)
    out.lines([f"{label}: {name}{summary.window_text(result)}"], "bold")
    out.lines([f"  {summary.headline(schedule)} {summary.longest_opening_text(schedule)}".rstrip()])
    out.lines(f"  {line}" for line in [summary.likeliest_text(schedule)] if line)
    if target := target_verdict(schedule):
        when = window.open + (result.target_s or 0.0)
        if target.verdict is Verdict.NO_GO or not any(w.open <= when <= w.close for w in to_come):
            out.lines([f"  {target.heading}"], _VERDICT_STYLES.get(target.verdict, "bold yellow"))
        else:
            out.lines([f"  Target T-0 {target.when}: waits for another window that holds it"])
    doubts = [*summary.findings([result]), *summary.cautions([result])]
    out.lines((f"  ! {line}" for line in doubts), "yellow")
    out.lines([""])
    out.show()


def print_cautions(results: Sequence[Result], console: Console) -> None:
    """Print only the warnings and findings."""
    out = Printout(console)
    out.cautions(summary.cautions(results), summary.findings(results))
    out.show()


def _pick(rows: Sequence[_Row], chosen: Sequence[_Row], best: str) -> tuple[Sequence[_Row], str]:
    """Return a short table whole or the chosen part of a long one, and words to say which."""
    if len(rows) <= _WHOLE_UP_TO:
        return rows, f"{len(rows)}"
    return chosen, f"the {len(chosen)} {best} of {len(rows):,} (all are in the files)"


def _conjunctions(out: Printout, schedule: Schedule) -> None:
    every = schedule.analysis.conjunctions
    if not every:
        out.heading("Conjunctions: none")
        return
    best = "closest" + " by rule" * schedule.several_rules
    shown, which = _pick(every, schedule.closest_by_rule(every, _SHOWN_OF_MORE), best)
    shown = sorted(shown, key=lambda each: each.start_s)
    out.heading(f"Conjunctions: {which}")
    table = _conjunction_table(schedule.clock, shown, out.wide)
    lines = columns.lay_out(table, out.width, cut=True)
    if not out.wide:
        out.say("Lift-off times are in UTC, and beneath in seconds after the window opens.", "dim")
    out.lines(lines[:2], "dim")
    depth = 1 if out.wide else 2
    for place, each in enumerate(shown):
        out.lines(lines[2 + depth * place : 2 + depth * (place + 1)])
        if details := _details(schedule, each):
            out.say(details, "dim", "  ")


def _conjunction_table(clock: Clock, conjunctions: Sequence[Conjunction], wide: bool) -> TextTable:
    """Return a row for each conjunction, or two on a narrow screen."""
    rows: list[tuple[str, ...]] = []
    for each in conjunctions:
        instants = clock.instants(each)
        utc, seconds = [*map(clock.utc, instants)], [*map(clock.seconds, instants)]
        name, range_km = printable(each.object_name), f"{each.min_range_km:.3f}"
        length = clock.length(*instants[:2])
        if wide:
            rows.append((str(each.object_id), name, *utc, *seconds, length, range_km))
        else:
            rows.append((name, *utc[:2], length, utc[2], range_km))
            rows.append((f"  {each.object_id}", *seconds[:2], "", seconds[2], ""))
    if wide:
        times = [f"{name} {unit}" for unit in ("UTC", "s") for name in ("Start", "End", "Closest")]
        return TextTable(("Number", "Object", *times, "Length s", "Min km"), "><>>>>>>>>", rows, 1)
    header = ("Object", "Start", "End", "Length s", "Closest at", "Min km")
    return TextTable(header, "<>>>>>", rows, 0)


def _details(schedule: Schedule, conjunction: Conjunction) -> str:
    parts = [f"rule: {conjunction.rule}"] * schedule.several_rules
    parts += [f"body: {body_text(conjunction)}"] * schedule.several_bodies
    parts += [conjunction.source] * schedule.several_sources
    if whose.in_gap(conjunction):
        parts += [whose.gap_text(conjunction), conjunction.note.removeprefix("COLA gap: ")]
    elif conjunction.max_pc is not None:
        parts.append(f"Pc {probability_text(conjunction.max_pc)}")
    elif conjunction.note:
        parts.append(conjunction.note)
    return printable("; ".join(filter(None, parts)))


def _blackouts(out: Printout, schedule: Schedule, exact: Schedule) -> None:
    """Add the blackouts that every report lists and counts, with their edges to the millisecond."""
    clock = exact.clock
    by_span = {clock.outward(*each.exact): each for each in schedule.closures if each.exact}
    shown, which = _longest(list(by_span))
    table = _span_table(clock, shown)
    if schedule.several_owners:
        table = table.with_column("Whose", [" + ".join(schedule.owners(by_span[s])) for s in shown])
    if schedule.several_sources:
        table = table.with_column(
            "Source", ["; ".join(schedule.sources(by_span[s])) for s in shown]
        )
    if shown:
        out.table(f"Merged blackouts: {which}", _fitted(table, out.width))
    else:
        out.heading("Merged blackouts: none")
    for span in schedule.analysis.uncovered[:_WHOLE_UP_TO]:
        start, end = map(clock.utc, clock.outward(*span))
        out.say(f"Closed for want of a valid trajectory: {start} to {end} UTC.")


def _openings(out: Printout, schedule: Schedule, exact: Schedule) -> None:
    """Add the openings that every report lists, with their edges to the millisecond."""
    starts = [opening.start for opening in exact.openings]
    by_span: dict[tuple[int, int], Opening] = {}
    for opening in schedule.openings:
        around = bisect_right(starts, (opening.start + opening.end) // 2)
        by_span[exact.openings[around - 1] if around else opening] = opening
    shown, which = _longest(list(by_span))
    if shown:
        table = _span_table(exact.clock, shown)
        table = tables.with_chances(table, schedule, [by_span[span] for span in shown])
        out.table(f"Openings: {which}", _fitted(table, out.width))
    else:
        none = "none long enough to list" if schedule.lost_openings else "none"
        out.heading(f"Openings: {'none can be cleared' if schedule.why_not_cleared else none}")
    if schedule.lost_openings:
        out.say(
            f"These tables leave out {counted(schedule.lost_openings, 'opening')} too short to list"
            f" at {schedule.resolution_s:g} s, and join blackouts that then meet."
            " openings.csv has every one.",
            "dim",
        )


def _longest(spans: Sequence[tuple[int, int]]) -> tuple[Sequence[tuple[int, int]], str]:
    longest = sorted(spans, key=lambda span: span[0] - span[1])[:_SHOWN_OF_MORE]
    return _pick(spans, sorted(longest), "longest")


def _span_table(clock: Clock, spans: Sequence[tuple[int, int]]) -> TextTable:
    rows = [(*map(clock.utc, s), *map(clock.seconds, s), clock.length(*s)) for s in spans]
    return TextTable(("Start UTC", "End UTC", "Start s", "End s", "Length s"), "<<>>>", rows)


def _fitted(table: TextTable, width: int) -> TextTable:
    """Return a table of spans without the columns that follow from others, if room is short."""
    for name in ("End s", "Start s"):
        if max(map(cell_len, columns.lay_out(table, 10 * width))) > width:
            table = table.without(name)
    return table


def _answer(out: Printout, schedule: Schedule) -> None:
    out.heading(summary.headline(schedule))
    if schedule.why_not_cleared and not why_invalid(schedule.result):
        out.say("Mend the inputs, or accept a finding with --waive CODE=REASON.")
    for line in filter(
        None, [summary.longest_opening_text(schedule), summary.likeliest_text(schedule)]
    ):
        out.say(line)
    if target := target_verdict(schedule):
        out.say(target.heading, _VERDICT_STYLES.get(target.verdict, "bold yellow"))
        for line in target.lines:
            out.say(line, first="  ")
    out.bullets(summary.way_forward_title(schedule.result), way_forward_lines(schedule.result))
