"""What the commands that run an analysis do alike: show progress, store, report and print."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from launchcola.cli.progress import answering, progress_bar
from launchcola.errors import error_source
from launchcola.files.writing import write_text
from launchcola.report.plain import printable
from launchcola.report.writing import DEFAULT_FORMATS, FORMATS, parse_formats, write_reports

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from launchcola.cli.campaign import Campaign
    from launchcola.mission.comparison import Changes
    from launchcola.mission.plan import Mission
    from launchcola.results.result import Result, Scenario
    from launchcola.workers import Outcome, Progress

Out = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR",
        help="Where to write, replacing any result there. By default, a new folder in reports/.",
    ),
]
Formats = Annotated[
    str | None,
    typer.Option(
        metavar="LIST",
        help=f"Reports to write: {', '.join(FORMATS)}, or all. By default the mission's own, or "
        f"{','.join(DEFAULT_FORMATS)}. result.json is always written.",
    ),
]
WayForward = Annotated[
    bool | None,
    typer.Option(
        "--way-forward/--no-way-forward",
        help="If a window is shut, try probability and the times around it, which takes some "
        "seconds. On, unless the mission says otherwise.",
        show_default=False,
    ),
]

_MOST_NAMES = 12
_FIRST_RUN = "First run: compiling the engine, which takes up to a minute. Later runs skip it."


def run_and_deliver(
    mission: Mission,
    directory: Path,
    workers: int | None,
    scheduler: str | None = None,
    scenario: Scenario | None = None,
    campaign: Campaign | None = None,
) -> None:
    """Read a mission's inputs, unless given their `scenario`, then analyse, print and store."""
    from launchcola.cli.overlap import read_while_importing

    scenario = scenario or read_while_importing(mission)
    with campaign.until_stored() if campaign else nullcontext():
        results = analyse(mission, scenario, workers, scheduler, campaign)
        paths = deliver(results, scenario, directory, mission.formats)
    say_written(paths)


def with_formats(mission: Mission, formats: str | None, paper: str | None) -> Mission:
    """Return the mission with its reports settled, so that a rerun writes the same ones."""
    from launchcola.results.result import parse_paper

    if paper is not None:
        with error_source("--paper"):
            mission = replace(mission, paper=parse_paper(paper))
    if formats is not None:
        return replace(mission, formats=parse_formats(formats))
    with error_source(f"{mission.source.name if mission.source else 'settings'}, formats"):
        return replace(mission, formats=parse_formats(",".join(mission.formats or DEFAULT_FORMATS)))


def with_way_forward(mission: Mission, wanted: bool | None) -> Mission:
    """Return the mission with the flag's choice, if one was made."""
    return mission if wanted is None else replace(mission, way_forward=wanted)


def destination(out: Path | None, name: str) -> Path:
    """Return where to store a result, checked now so that a typo costs no long analysis."""
    from launchcola.results.directory import check_replaceable, check_writable, fresh_directory

    directory = out or fresh_directory(name)
    check_writable(directory)
    check_replaceable(directory)
    return directory


def run_on_workers(
    work: Callable[[Executor, Progress], Outcome],
    workers: int | None,
    scheduler: str | None,
    first_run_notice: str,
) -> Outcome:
    """Return `work(executor, progress)`, under a progress bar and any notice of local compiling."""
    with (
        _workers(workers, scheduler, first_run_notice) as executor,
        progress_bar("Screening") as bar,
    ):
        return work(executor, bar)


@contextmanager
def _workers(workers: int | None, scheduler: str | None, notice: str) -> Iterator[Executor]:
    from launchcola.workers import open_executor

    with open_executor(workers, scheduler) as executor:
        if notice and not scheduler:
            print(notice, file=sys.stderr, flush=True)
        yield executor


def analyse(
    mission: Mission,
    scenario: Scenario,
    workers: int | None,
    scheduler: str | None,
    campaign: Campaign | None,
) -> tuple[Result, ...]:
    """Return a mission's results, showing progress. Several windows run as a `campaign`."""
    from launchcola.launch.engine import needs_compiling
    from launchcola.mission.running import run_mission

    with _workers(workers, scheduler, _FIRST_RUN if needs_compiling() else "") as executor:
        if campaign and len(mission.attempts) > 1:
            return campaign.run(mission, scenario, executor)
        with progress_bar("Screening") as progress:
            return run_mission(mission, scenario, executor=executor, progress=progress)


def deliver(
    results: Sequence[Result],
    scenario: Scenario,
    directory: Path,
    formats: Sequence[str],
    changes: Changes | None = None,
) -> list[Path]:
    """Print the results and any `changes`, then store them with their reports, which are slow.

    Nothing is printed of results that are unfit to store, such as any that hold a NaN. Results
    that replace another are its next revision.
    """
    from launchcola.results.store import save_with_reports

    if before := _stored_file(directory):
        from launchcola.mission.revisions import superseding

        results = superseding(results, directory)

    def write(folder: Path) -> None:
        _print_answer(results, changes)
        write_reports(results, scenario, folder, formats)
        if changes:
            from launchcola.report.text.changes import change_lines

            write_text(folder / "changes.txt", "\n".join(change_lines(changes, None)))

    try:
        return save_with_reports(results, scenario, directory, write)
    except BaseException:
        if _stored_file(directory) == before:
            earlier = " still holds the earlier result" if before else " holds no result"
            print(printable(f"Nothing was stored: {directory}{earlier}."), file=sys.stderr)
        raise


def _print_answer(results: Sequence[Result], changes: Changes | None) -> None:
    from launchcola.report.text.console import print_results

    with answering() as console:
        print_results(results, console)
        if changes:
            from launchcola.report.text.changes import change_lines

            print("Changes from the earlier result\n", *change_lines(changes), sep="\n")


def _stored_file(directory: Path) -> tuple[int, int] | None:
    """Return what tells a directory's result.json from its replacement, or None if it has none."""
    from launchcola.results.directory import RESULT_FILE

    try:
        status = (directory / RESULT_FILE).stat()
    except OSError:
        return None
    return status.st_ino, status.st_mtime_ns


def say_written(paths: Sequence[Path]) -> None:
    """Print the folder and the names of the files written."""
    names = ", ".join(path.name for path in paths[:_MOST_NAMES])
    more = f" and {len(paths) - _MOST_NAMES} more" * (len(paths) > _MOST_NAMES)
    print(printable(f"Written to {paths[0].parent}: {names}{more}"))
