"""Runs a stored analysis again, and carries over the waivers that still hold."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial

from launchcola.earth.constants import DAY_S
from launchcola.ephemeris.options import TrajectoryOptions
from launchcola.errors import InputError
from launchcola.files.reading import StrPath
from launchcola.findings.codes import Level
from launchcola.findings.model import Finding, codes_of
from launchcola.launch.window import Window
from launchcola.mission.comparison import Changes, compare
from launchcola.mission.plan import Mission, absolute
from launchcola.mission.rerun.amendments import delayed, in_window, only_window, with_catalog
from launchcola.mission.rerun.inputs import refresh_inputs, stored_mission
from launchcola.mission.revisions import revised
from launchcola.mission.running import run_mission
from launchcola.results.result import Result, Scenario
from launchcola.results.store import load_results, load_scenario
from launchcola.units import takes_quantities
from launchcola.workers import Progress

# Only figures that move with the window: ages, distances, dates and counts of a whole.
_FIGURES = re.compile(r"(?<![\d(])\d[\d,.:TZ-]*")
# Stored findings may have the first of these words for the second, and their waivers must hold.
_REWORDED = {
    " and tens of kilometres in a week": (
        ", and tens or hundreds of kilometres for satellites that manoeuvre"
    ),
    "that the 2-D probability cannot": "that probability cannot",
    "slow, cut off by a table's end or without a usable": (
        "cut off by a table's end, or have no usable"
    ),
}


@dataclass(frozen=True)
class Rerun:
    """The new `results`, one for each window, their `scenario`, and the `changes` from before."""

    results: tuple[Result, ...]
    scenario: Scenario
    changes: Changes


@takes_quantities
def rerun(
    directory: StrPath,
    *,
    delay_s: float | None = None,
    window: Window | str | None = None,
    catalog: StrPath | Iterable[StrPath] | None = None,
    satcat: StrPath | None = None,
    ephemerides: Mapping[int, StrPath] | StrPath | None = None,
    ephemeris_options: Mapping[int, TrajectoryOptions] | None = None,
    stored_inputs: bool = False,
    waivers: Mapping[str, str] | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Rerun:
    """Repeat the analysis stored in `directory` with any changes, and compare the two.

    `window` is a new Window in place of all the old ones, or the name of the only one to keep.
    `delay_s` moves the stored windows and their targets later. `catalog`, `satcat` and
    `ephemerides` are paths, as for `read_catalog`, and each replaces only its own part. Other files
    that have changed are read again, unless `stored_inputs`. An earlier waiver holds while its
    finding is unchanged. The rest is as for `run_mission`. Nothing is written.
    """
    before = load_results(directory)
    mission = replace(stored_mission(before), waivers=waivers or {})
    if isinstance(window, Window):
        if delay_s is not None:
            raise InputError("delay_s and a Window both say when the window opens.", "Give one.")
        mission = in_window(mission, window)
    elif window is not None:
        mission = only_window(mission, str(window))
    if delay_s is not None:
        mission = delayed(mission, delay_s)
    files = () if catalog is None else _catalog_files(catalog)
    tables, folders = ephemerides if isinstance(ephemerides, Mapping) else {}, {}
    if ephemerides and not isinstance(ephemerides, Mapping):
        folders[absolute(ephemerides)] = TrajectoryOptions()
    mission = with_catalog(mission, files, satcat, tables, ephemeris_options or {}, folders)
    run = partial(run_mission, executor=executor, progress=progress)
    return rerun_mission(mission, before, load_scenario(directory), stored_inputs, run)


def _catalog_files(catalog: StrPath | Iterable[StrPath]) -> list[StrPath]:
    """Return the paths. A pattern that matched nothing must not pass for the stored catalogue."""
    if isinstance(catalog, str) or not isinstance(catalog, Iterable):
        return [catalog]
    if not (files := list(catalog)):
        raise InputError("`catalog` names no file.", "Leave it out to keep the stored catalogue.")
    return files


def rerun_mission(
    mission: Mission,
    before: Sequence[Result],
    stored: Scenario,
    stored_inputs: bool,
    run: Callable[[Mission, Scenario], Sequence[Result]],
) -> Rerun:
    """Return the rerun of `mission`, which amends the one that gave `before` from `stored`."""
    mission, scenario = refresh_inputs(mission, before, stored, stored_inputs)
    results = tuple(with_earlier_waivers(result, before) for result in run(mission, scenario))
    return Rerun(revised(results, before), scenario, compare(before, results))


def with_earlier_waivers(result: Result, before: Sequence[Result]) -> Result:
    """Return a rerun's result with each earlier waiver on the findings that have not changed.

    A waiver accepts what its author saw. It must not come to cover another station, another cut in
    another file, or elements that are a month older. So a finding must say the same at the same
    level. Its figures may drift if no input has changed and the window has moved by a day at most.
    """
    earlier = [
        (each, _is_a_slip(result, old))
        for old in before
        for each in old.analysis.findings
        if each.waiver is not None
    ]

    def reason(now: Finding) -> str | None:
        return now.waiver or next(
            (e.waiver for e, slip in earlier if _same_finding(now, e, slip)), None
        )

    findings = tuple(replace(each, waiver=reason(each)) for each in result.analysis.findings)
    kept = [new for old, new in zip(result.analysis.findings, findings, strict=True) if old != new]
    codes = {each.code for each, _ in earlier}
    lapsed = [f for f in findings if f.code in codes and not f.waiver and f.level is not Level.NOTE]
    notes = [f"The earlier waiver of {codes_of(kept)} still holds."] * bool(kept)
    notes += [
        f"The earlier waiver of {codes_of(lapsed)} has lapsed, because the finding has changed. "
        "To accept it as it is now, pass --waive."
    ] * bool(lapsed)
    analysis = replace(result.analysis, findings=findings)
    return replace(result, analysis=analysis, notes=(*result.notes, *notes))


def _is_a_slip(result: Result, old: Result) -> bool:
    same_inputs = {r.sha256 for r in result.inputs} == {r.sha256 for r in old.inputs}
    now, then = result.analysis.window, old.analysis.window
    return same_inputs and max(abs(now.open - then.open), abs(now.close - then.close)) <= DAY_S


def _same_finding(now: Finding, then: Finding, slip: bool) -> bool:
    stored = then.text
    for old, new in _REWORDED.items():
        stored = stored.replace(old, new)
    texts = {_FIGURES.sub("#", text) if slip else text for text in (now.text, stored)}
    return (now.code, now.level) == (then.code, then.level) and len(texts) == 1
