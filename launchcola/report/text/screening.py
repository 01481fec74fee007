"""A screening in words and on screen. The answer comes last, where a terminal leaves it in view."""

from collections.abc import Sequence

from rich.console import Console

from launchcola.catalog.health.record import GENERAL, sources_text
from launchcola.report.findings_text import finding_lines, other_warnings, qualifier
from launchcola.report.plain import counted, length_text, moment, printable, probability_text
from launchcola.report.summary import SYNTHETIC, unscreened_summary
from launchcola.report.tables import TextTable
from launchcola.report.text.console import Printout
from launchcola.results.screening_result import ScreeningResult
from launchcola.screening.methods import FILTER_TITLES
from launchcola.screening.outcome import Approach, Screening

_SHOWN = 30
_NAMED_PRIMARIES = 4
_PRIMARY_WIDTH = 12
_NEGLIGIBLE_PC = 1e-20
_MARKS = {"minimum": "", "edge": "*", "co-located": "="}
_LEGEND = {
    "edge": "* closest at an end of the span or of an ephemeris",
    "co-located": "= co-located throughout, and listed once",
    "3d": "^ Pc by the 3-D method: the errors are too long, or the pass too slow, for the 2-D one",
}


def print_screening(result: ScreeningResult, console: Console) -> None:
    """Print the filters' counts, the closest approaches, the cautions and the answer."""
    out, found = Printout(console), result.screening
    out.say(title(found), "bold")
    facts = [("Span", span_text(found)), ("Catalogue", _catalog_text(result))]
    out.facts([*facts, *(("Note", note) for note in result.notes)])
    out.table("Left after each filter", _filter_table(found))
    shown = closest(found.approaches, _SHOWN)
    which = "" if len(shown) == len(found.approaches) else f": the {_SHOWN} closest"
    for at, table in enumerate(_approach_tables(found, shown, out.wide)):
        out.table("Their geometry and risk" if at else f"Approaches{which}", table)
    if shown:
        out.say("R, I, C: radial, in-track and cross-track, from the primary, in km.", "dim")
        kinds = {kind for each in shown for kind in (each.kind, each.pc_method)}
        out.lines([line for kind, line in _LEGEND.items() if kind in kinds], "dim")
    out.bullets(
        f"Unscreened: {counted(len(found.unscreened), 'object')}",
        unscreened_summary(
            found.unscreened, object_text, lambda why: why.partition(", between")[0]
        ),
    )
    out.cautions(warnings(result), finding_lines(found.findings))
    out.heading(headline(found))
    out.show()


def title(found: Screening) -> str:
    """Return a title that names the primaries, if they are few."""
    if found.primary_ids is None:
        return "Close approaches within the catalogue"
    if len(found.primary_ids) > _NAMED_PRIMARIES:
        return f"Close approaches to {len(found.primary_ids):,} primaries"
    names = zip(found.primary_ids, found.catalog.names, strict=False)
    return f"Close approaches to {', '.join(object_text(*named) for named in names)}"


def span_text(found: Screening) -> str:
    """Return the screening's UTC times and its length."""
    end = found.start + found.duration_s
    return f"{moment(found.start)} to {moment(end)} UTC ({length_text(found.duration_s)})"


def _catalog_text(result: ScreeningResult) -> str:
    catalog = result.catalog
    if not catalog.objects:
        return "none: the primaries were screened against one another"
    age = "" if catalog.median_age_days is None else f"; median age {catalog.median_age_days:.1f} d"
    noun = "synthetic object" if catalog.synthetic else "object"
    sources = f"; {sources_text(catalog.sources)}" * bool(catalog.sources.keys() - {GENERAL})
    return f"{counted(catalog.objects, noun)}{age}{sources}; coverage: {catalog.coverage}"


def object_text(object_id: int, name: str) -> str:
    """Return an object's number and name. An ephemeris with no number goes by its name alone."""
    return f"{object_id if object_id > 0 else ''} {printable(name)}".strip() or "unreadable entry"


def headline(found: Screening) -> str:
    """Return the answer in a sentence or two, and the findings that qualify it."""
    return f"{_answer(found)} {qualifier(found.findings)}".rstrip()


def _answer(found: Screening) -> str:
    passes = [each for each in found.approaches if each.kind != "co-located"]
    together = len(found.approaches) - len(passes)
    besides = f", besides {counted(together, 'co-located pair')}" * bool(together)
    within = f"within {found.range_km:g} km{besides}"
    if not passes:
        return f"No approach {within}{' among the objects screened' * bool(found.unscreened)}."
    least = min(passes, key=lambda each: each.miss_km)
    one = object_text(least.primary_id, least.primary_name)
    other = object_text(least.secondary_id, least.secondary_name)
    when = moment(found.start + least.tca_s, 3)
    return (
        f"{len(passes):,} approach{'es' * (len(passes) > 1)} {within}. Closest: "
        f"{least.miss_km:.3f} km, {one} and {other}, at {when} UTC."
    )


def cautions(result: ScreeningResult) -> list[str]:
    """Return whatever must be known before trusting a quiet result. Every output shows these."""
    return [*finding_lines(result.screening.findings), *warnings(result)]


def warnings(result: ScreeningResult) -> list[str]:
    """Return the cautions that are not findings."""
    found = result.screening
    texts = [SYNTHETIC * result.catalog.synthetic, *other_warnings(found.warnings, found.findings)]
    if count := len(result.screening.unscreened):
        texts.append(
            f"{counted(count, 'object')} unscreened for all or part of the span: "
            "approaches to them may be missing."
        )
    return [printable(text) for text in texts if text]


def closest(approaches: Sequence[Approach], count: int) -> list[Approach]:
    """Return the closest approaches in order of time. Co-located pairs get only spare room."""
    ranked = sorted(approaches, key=lambda each: (each.kind == "co-located", each.miss_km))
    return sorted(ranked[:count], key=lambda each: each.tca_s)


def _pair_cell(approach: Approach, both: bool) -> str:
    """Return who meets whom. Numbers come first, as a narrow screen cuts the end off."""
    if not both:
        return object_text(approach.secondary_id, approach.secondary_name)
    own = approach.primary_name
    own = own if len(own) <= _PRIMARY_WIDTH else f"{own[: _PRIMARY_WIDTH - 3]}..."
    names = " / ".join(filter(None, (own, approach.secondary_name)))
    return printable(f"{approach.primary_id} / {approach.secondary_id} {names}")


def _filter_table(found: Screening) -> TextTable:
    whole_s = found.filters[0].duration_s
    rows = [
        (
            FILTER_TITLES.get(count.name, "before any"),
            f"{count.pairs:,}",
            f"{count.stretches:,}",
            f"{100 * count.duration_s / whole_s:.3g}%",
        )
        for count in found.filters
    ]
    return TextTable(("Filter", "Pairs", "Stretches", "Share of pair time"), "<>>>", rows, loose=0)


def _approach_tables(
    found: Screening, approaches: Sequence[Approach], wide: bool
) -> list[TextTable]:
    """Return one table, or on a narrow screen two that share their row numbers."""
    both = found.primary_ids is None or len(found.primary_ids) > 1
    when = ("#", "Closest UTC", "Miss km", "Entry s", "Exit s")
    how = ("R", "I", "C", "km/s", "Max Pc", "Pc")
    who = "Primary / secondary" if both else "Secondary"
    times, shapes, names = [], [], [_pair_cell(each, both) for each in approaches]
    for number, each in enumerate(approaches, 1):
        stay = (f"{edge_s - each.tca_s:+.1f}" for edge_s in (each.entry_s, each.exit_s))
        closest_utc = moment(found.start + each.tca_s, 3)[5:] + _MARKS[each.kind]
        times.append((str(number), closest_utc, f"{each.miss_km:.3f}", *stay))
        parts = (each.radial_km, each.in_track_km, each.cross_track_km, each.relative_speed_km_s)
        chances = _chance(each.max_pc), _chance(each.pc) + "^" * (each.pc_method == "3d")
        shapes.append((*(f"{part:.3f}" for part in parts), *chances))
    if wide:
        cells = [(*a, *b, name) for a, b, name in zip(times, shapes, names, strict=True)]
        return [TextTable((*when, *how, who), "><>>>>>>>>><", cells)]
    return [
        TextTable(
            (*when, who), "><>>><", [(*a, name) for a, name in zip(times, names, strict=True)]
        ),
        TextTable(("#", *how), ">" * 7, [(a[0], *b) for a, b in zip(times, shapes, strict=True)]),
    ]


def _chance(pc: float | None) -> str:
    if pc is None:
        return "-"
    return probability_text(pc) if pc >= _NEGLIGIBLE_PC else f"<{probability_text(_NEGLIGIBLE_PC)}"
