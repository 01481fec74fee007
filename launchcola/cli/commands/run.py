"""`launchcola run`: every window and body of a mission file."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from launchcola.cli.analysing import (
    Formats,
    Out,
    WayForward,
    destination,
    run_and_deliver,
    with_formats,
    with_way_forward,
)
from launchcola.cli.campaign import Campaign
from launchcola.cli.options.common import PaperSize, Scheduler, Waive, Workers, waivers_from


def run(
    mission_file: Annotated[
        Path, typer.Argument(metavar="MISSION.toml", help="As written by `launchcola init`.")
    ],
    window: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Analyse only this window, by name or number."),
    ] = None,
    waive: Waive = None,
    way_forward: WayForward = None,
    formats: Formats = None,
    paper: PaperSize = None,
    out: Out = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Analyse every window and body of a mission file.

    Each window's answer is printed as it finishes. To resume a run that was stopped, give the same
    command again.

    Example: launchcola run mission.toml --formats pdf,html --out reports/first
    """
    from launchcola.mission.file import read_mission
    from launchcola.mission.rerun.amendments import only_window

    mission = read_mission(mission_file)
    mission = replace(mission, waivers={**mission.waivers, **waivers_from(waive)})
    if window is not None:
        mission = only_window(mission, window)
    mission = with_way_forward(mission, way_forward)
    mission = with_formats(mission, formats, paper)
    directory = destination(out, mission.name)
    run_and_deliver(mission, directory, workers, scheduler, campaign=Campaign(out))
