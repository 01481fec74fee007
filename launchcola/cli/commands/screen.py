"""`launchcola screen`: close approaches between orbiting objects."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from launchcola.cli.analysing import run_on_workers
from launchcola.cli.options import catalog as shared
from launchcola.cli.options.common import Scheduler, Workers
from launchcola.cli.options.trajectory import with_reading_options
from launchcola.earth.time import Epoch, parse_duration
from launchcola.ephemeris.options import TrajectoryOptions
from launchcola.errors import InputError, error_source
from launchcola.report.screening_files import (
    DEFAULT_FORMATS,
    FORMATS,
    MOST_MESSAGES,
    write_screening_reports,
)
from launchcola.report.writing import parse_formats
from launchcola.screening.methods import METHODS, chain_for

_USUAL_FORMATS = ",".join(DEFAULT_FORMATS)
_FIRST_RUN = "First run: compiling the screener. Later runs skip this."


@with_reading_options
def screen(
    range_km: Annotated[
        float, typer.Option("--range", metavar="KM", help="Report approaches closer than this.")
    ],
    more_primaries: Annotated[
        list[str] | None,
        typer.Argument(metavar="[ID_OR_FILE]...", help="More primaries, after --primary."),
    ] = None,
    catalog: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Element sets, or an ephemeris. May be repeated."),
    ] = None,
    primary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ID_OR_FILE", help="A catalogue number, an ephemeris or a file of element sets."
        ),
    ] = None,
    state: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[NAME=]UTC,X,Y,Z,VX,VY,VZ",
            help="A primary's state vector in km and km/s, in --frame. May be repeated.",
        ),
    ] = None,
    everything: Annotated[
        bool, typer.Option("--all", help="Screen the catalogue against itself.")
    ] = False,
    launch: Annotated[
        Path | None,
        typer.Option(
            metavar="RESULT_DIR",
            help="Coast and screen a launch result's bodies, for a lift-off at --start. Its own "
            "catalogue and a duration of 56h are the defaults.",
        ),
    ] = None,
    start: Annotated[str, typer.Option(metavar="UTC", help="When the span starts.")] = "",
    duration: Annotated[
        str, typer.Option(metavar="TIME", help="The span's length, such as 24h or 7d.")
    ] = "",
    method: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help=f"auto, {', '.join(METHODS)}, or a list of filters. All find the same.",
        ),
    ] = "auto",
    satcat: shared.Satcat = None,
    ephemerides: shared.Ephemerides = None,
    radius_m: Annotated[
        float | None, typer.Option(metavar="METRES", help="Each primary's hard-body radius.")
    ] = None,
    rules: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Take the error model and radii from this rule file."),
    ] = None,
    ballistic: Annotated[
        float | None,
        typer.Option(
            metavar="KG/M2", help="Mass / (drag coefficient × area) for --state and --launch: 100."
        ),
    ] = None,
    formats: Annotated[
        str, typer.Option(metavar="LIST", help=f"What to write: {', '.join(FORMATS)}, or all.")
    ] = _USUAL_FORMATS,
    max_cdms: Annotated[
        int, typer.Option(min=0, metavar="N", help="Write CDMs for this many of the closest.")
    ] = MOST_MESSAGES,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where to write. By default, a new folder in reports/."),
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    *,
    options: TrajectoryOptions,
    ephemeris_options: TrajectoryOptions,
) -> None:
    """Find the close approaches of satellites to the catalogue, or to one another.

    Say what to screen with --primary and --state, or --all, or --launch. Exits 0 whatever it
    finds, and 2 on bad input.

    Example: launchcola screen --catalog catalog.csv --primary 25544 --start 2026-03-01T00:00:00Z
    --duration 24h --range 20
    """
    if [bool(primary or state), everything, launch is not None].count(True) != 1:
        raise InputError(
            "give --primary or --state, or else --all, or else --launch.",
            "For example, --primary 25544.",
        )
    if more_primaries and not primary:
        raise InputError(f"{more_primaries[0][:200]!r} follows no --primary.")
    if not start or not (duration or launch):
        what = "lift-off with --start" if launch else "span with --start and --duration"
        raise InputError(f"give the {what}.", "For example, --start 2026-03-01T14:30:00Z.")
    with error_source("--start"):
        opens = Epoch.parse(start)
    with error_source("--duration"):
        duration_s = parse_duration(duration) if duration else None
    with error_source("--method"):
        chain_for(method, 1)
    with error_source("--formats"):
        chosen = parse_formats(formats, FORMATS)

    from rich.console import Console

    from launchcola.mission.handover import COLA_GAP_S
    from launchcola.mission.screening_request import ScreeningRequest, prepare_screening
    from launchcola.report.text.screening import print_screening
    from launchcola.results.directory import fresh_directory
    from launchcola.results.screening_result import check_screening_destination, save_screening
    from launchcola.screening.engine import needs_compiling

    tables = shared.ephemerides_from(ephemerides, ephemeris_options)
    request = ScreeningRequest(
        start=opens,
        duration_s=COLA_GAP_S if duration_s is None else duration_s,
        range_km=range_km,
        method=method,
        all=everything,
        primaries=(*(primary or ()), *(more_primaries or ())),
        states=tuple(state or ()),
        launch=None if launch is None else str(launch),
        catalogs=tuple(map(str, catalog or ())),
        satcat=None if satcat is None else str(satcat),
        ephemerides=tables.files,
        ephemeris_options=tables.options,
        ephemeris_folders=tables.folders,
        radius_m=radius_m,
        rules=rules,
        ballistic_kg_m2=ballistic,
        reading=options,
    )
    directory = out or fresh_directory("screen")
    check_screening_destination(directory)
    notice = _FIRST_RUN if needs_compiling() else ""
    result = run_on_workers(prepare_screening(request), workers, scheduler, notice)
    write = partial(write_screening_reports, result, formats=chosen, most_messages=max_cdms)
    paths = save_screening(result, directory, write)
    print_screening(result, Console())
    _say_written(directory, paths, sum(a.kind == "minimum" for a in result.screening.approaches))


def _say_written(directory: Path, paths: list[Path], passes: int) -> None:
    from launchcola.report.plain import counted, printable
    from launchcola.results.screening_result import MESSAGE_FOLDER

    names = [path.name for path in paths if path.parent == directory]
    if messages := {path.stem for path in paths if path.parent != directory}:
        which = " (the closest; --max-cdms gives more)" * (len(messages) < passes)
        names.append(f"{counted(len(messages), 'CDM')} in {MESSAGE_FOLDER}/{which}")
    print(printable(f"Written to {directory}: {', '.join(names)}"))
