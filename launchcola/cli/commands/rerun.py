"""`launchcola rerun`: a stored analysis again, after a slip, a scrub or a new catalogue."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from launchcola.cli.analysing import (
    Formats,
    Out,
    WayForward,
    analyse,
    deliver,
    destination,
    say_written,
    with_formats,
    with_way_forward,
)
from launchcola.cli.campaign import Campaign
from launchcola.cli.options.catalog import Ephemerides, Satcat, ephemerides_from
from launchcola.cli.options.common import PaperSize, Scheduler, Waive, Workers, waivers_from
from launchcola.cli.options.trajectory import with_reading_options
from launchcola.cli.options.window import Close, Duration, Target, window_from
from launchcola.earth.time import Epoch, parse_duration
from launchcola.ephemeris.options import TrajectoryOptions
from launchcola.errors import InputError, error_source
from launchcola.launch.window import Window
from launchcola.mission.plan import Mission, time_in
from launchcola.mission.rerun.amendments import delayed, in_window, only_window, with_catalog

_PICK_ONE = "Pick one with --window."


@with_reading_options
def rerun(
    result_dir: Annotated[
        Path, typer.Argument(metavar="RESULT_DIR", help="The result to repeat. It is not altered.")
    ],
    delay: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Move every window and target later, as by 20m or 1d."),
    ] = None,
    opens: Annotated[
        str | None,
        typer.Option("--open", metavar="UTC", help="When a new window opens, in place of the old."),
    ] = None,
    close: Close = None,
    duration: Duration = None,
    window: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="Keep only this window of a campaign, by name or number."
        ),
    ] = None,
    target: Target = None,
    catalog: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", help="New element sets, in place of the old. May be repeated."
        ),
    ] = None,
    satcat: Satcat = None,
    ephemerides: Ephemerides = None,
    stored_inputs: Annotated[
        bool,
        typer.Option("--stored-inputs", help="Use the stored copies even of files that changed."),
    ] = False,
    waive: Waive = None,
    way_forward: WayForward = None,
    formats: Formats = None,
    paper: PaperSize = None,
    out: Out = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    *,
    ephemeris_options: TrajectoryOptions,
) -> None:
    """Repeat an analysis with a delay, a new window or a new catalogue, and show what changed.

    Every other setting is kept. Input files that have changed are read again, and the stored
    copies stand in for those that have gone. A waiver holds while its finding is unchanged.

    Example: launchcola rerun reports/first --delay 20m --catalog today.csv
    """
    from launchcola.mission.rerun.inputs import stored_mission
    from launchcola.mission.rerun.running import rerun_mission, with_earlier_waivers
    from launchcola.results.directory import result_directory
    from launchcola.results.store import load_results, load_scenario

    before = load_results(result_dir)
    if out and out.exists() and out.samefile(result_directory(result_dir)):
        raise InputError("a rerun leaves the old result as it is.", "Give --out another directory.")
    mission = replace(stored_mission(before), waivers=waivers_from(waive))
    if window is not None:
        mission = only_window(mission, window)
    mission = _retargeted(_rescheduled(mission, delay, opens, close, duration), target)
    tables = ephemerides_from(ephemerides, ephemeris_options)
    mission = with_catalog(mission, catalog or (), satcat, *tables)
    mission = with_way_forward(mission, way_forward)
    mission = with_formats(mission, formats, paper)
    directory = destination(out, mission.name or "rerun")
    campaign = Campaign(out, partial(with_earlier_waivers, before=before))
    run = partial(analyse, workers=workers, scheduler=scheduler, campaign=campaign)
    with campaign.until_stored():
        again = rerun_mission(mission, before, load_scenario(result_dir), stored_inputs, run)
        paths = deliver(again.results, again.scenario, directory, mission.formats, again.changes)
    say_written(paths)


def _rescheduled(
    mission: Mission, delay: str | None, opens: str | None, close: str | None, duration: str | None
) -> Mission:
    if delay is not None:
        if opens is not None:
            raise InputError("--delay and --open both say when the window opens.", "Give one.")
        with error_source("--delay"):
            mission = delayed(mission, parse_duration(delay))
    if opens is None and close is None and duration is None:
        return mission
    old = [attempt.window for attempt in mission.attempts]
    if opens is None and len(old) > 1:
        raise InputError("the result has several windows that could be changed.", _PICK_ONE)
    with error_source("--open"):
        start = old[0].open if opens is None else Epoch.parse(opens)
    if close is not None or duration is not None:
        return in_window(mission, window_from(start, close, duration))
    if len({each.duration_s for each in old}) > 1:
        raise InputError("the result's windows differ in length.", "Give --duration or --close.")
    return in_window(mission, Window(start, old[0].duration_s))


def _retargeted(mission: Mission, target: str | None) -> Mission:
    if target is None:
        return mission
    if len(mission.attempts) > 1:
        raise InputError("the result has several windows that could take the target.", _PICK_ONE)
    (attempt,) = mission.attempts
    with error_source("--target"):
        attempt = replace(attempt, target_s=time_in(attempt.window, target))
    return replace(mission, attempts=(attempt,))
