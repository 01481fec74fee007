"""`launchcola blackout`: one window, described on the command line."""

from enum import StrEnum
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
from launchcola.cli.options.catalog import (
    Catalogs,
    Ephemerides,
    Satcat,
    ephemerides_from,
)
from launchcola.cli.options.common import PaperSize, Waive, Workers, waivers_from
from launchcola.cli.options.trajectory import with_reading_options
from launchcola.cli.options.window import Close, Duration, Target, window_from
from launchcola.earth.time import Epoch, parse_duration
from launchcola.ephemeris.options import TrajectoryOptions
from launchcola.errors import InputError, error_source
from launchcola.mission import plan


class FixedIn(StrEnum):
    """The choices of --fixed-in."""

    earth = "earth"
    inertial = "inertial"


@with_reading_options
def blackout(
    trajectories: Annotated[
        list[Path],
        typer.Argument(metavar="TRAJECTORY...", help="A trajectory file for each body."),
    ],
    catalog: Catalogs,
    opens: Annotated[str, typer.Option("--open", metavar="UTC", help="When the window opens.")],
    close: Close = None,
    duration: Duration = None,
    range_km: Annotated[
        float | None, typer.Option("--range", metavar="KM", help="Radius of a keep-out sphere.")
    ] = None,
    ellipsoid: Annotated[
        str | None,
        typer.Option(metavar="RADIAL,INTRACK,CROSS", help="Semi-axes of a keep-out, in km."),
    ] = None,
    rules: Annotated[
        str | None,
        typer.Option(metavar="PRESET|FILE", help="A rule set: faa-450, another preset or a file."),
    ] = None,
    satcat: Satcat = None,
    ephemerides: Ephemerides = None,
    fixed_in: Annotated[
        FixedIn, typer.Option(help="What the flight stays fixed in as lift-off moves.")
    ] = FixedIn.earth,
    coast_until: Annotated[
        str | None,
        typer.Option(metavar="MET", help="Coast each table or separation state on to this time."),
    ] = None,
    pad: Annotated[
        str | None, typer.Option(metavar="TIME", help="Lengthen each blackout at both ends.")
    ] = None,
    shortest_opening: Annotated[
        str | None, typer.Option(metavar="TIME", help="Close any opening shorter than this.")
    ] = None,
    pc_limit: Annotated[
        float | None,
        typer.Option(
            metavar="PC",
            help="With --range or --ellipsoid: a lift-off is also open if no encounter's "
            "probability is above this. Needs the vehicle's covariance.",
        ),
    ] = None,
    pc_only: Annotated[
        bool,
        typer.Option("--pc-only", help="Let distance decide only where probability cannot."),
    ] = False,
    sigma: Annotated[
        list[str] | None,
        typer.Option(
            metavar="MET=RADIAL,INTRACK,CROSS",
            help="The vehicle's 1-sigma errors in km at one MET, like 6h=1,20,2. Give two or more.",
        ),
    ] = None,
    radius_m: Annotated[
        float, typer.Option(metavar="METRES", help="Each body's hard-body radius.")
    ] = plan.BodyPlan.radius_m,
    target: Target = None,
    merge_rows: Annotated[
        bool, typer.Option("--merge-rows", help="Join one object's overlapping rows.")
    ] = False,
    name: Annotated[
        str, typer.Option(metavar="TEXT", help="The mission's name, for reports.")
    ] = "",
    site: Annotated[
        str, typer.Option(metavar="TEXT", help="The launch site, checked if it is known.")
    ] = "",
    timezone: Annotated[
        str | None,
        typer.Option(metavar="ZONE", help="Also report local time, as in America/New_York."),
    ] = None,
    resolution: Annotated[
        str, typer.Option(metavar="TIME", help="Reports round blackouts outward to this.")
    ] = "1s",
    waive: Waive = None,
    way_forward: WayForward = None,
    formats: Formats = None,
    paper: PaperSize = None,
    out: Out = None,
    workers: Workers = None,
    *,
    options: TrajectoryOptions,
    ephemeris_options: TrajectoryOptions,
) -> None:
    """Find every lift-off time in a window that leads to a close approach.

    Give the window's end with --close or --duration, and the keep-out with one of --range,
    --ellipsoid and --rules. Exits 0 whatever it finds, and 2 on bad input.

    Example: launchcola blackout flight.csv --catalog catalog.csv --open 2026-03-01T14:30:00Z
    --duration 30m --range 5
    """
    with error_source("--open"):
        start = Epoch.parse(opens)
    window = window_from(start, close, duration)
    with error_source("--target"):
        attempt = plan.LaunchAttempt(
            window, None if target is None else plan.time_in(window, target)
        )
    with error_source("--resolution"):
        resolution_s = plan.parse_resolution(resolution)
    sigmas = tuple(sorted(map(_sigmas, sigma or ()), key=lambda each: each.met_s))
    if [range_km, ellipsoid, rules].count(None) != 2:
        raise InputError(
            "give exactly one of --range, --ellipsoid and --rules.",
            "For example, --range 5 or --rules faa-450.",
        )
    with error_source("--pad"):
        pad_s = plan.optional_duration(pad)
    with error_source("--shortest-opening"):
        shortest_opening_s = plan.optional_duration(shortest_opening)
    with error_source("--coast-until"):
        coast_until_s = None if coast_until is None else plan.met_of(coast_until)
    tables = ephemerides_from(ephemerides, ephemeris_options)
    mission = plan.Mission(
        name=name,
        bodies=tuple(
            plan.BodyPlan(
                body,
                plan.absolute(path),
                options,
                radius_m,
                fixed_in=fixed_in.value,
                sigmas=sigmas,
                coast_until_s=coast_until_s,
            )
            for body, path in zip(plan.body_names(trajectories), trajectories, strict=True)
        ),
        catalog=plan.CatalogPlan(
            tuple(map(plan.absolute, catalog)),
            plan.absolute(satcat) if satcat else None,
            tables.files,
            ephemeris_options=tables.options,
            ephemeris_folders=tables.folders,
        ),
        rules=plan.RulesPlan(
            use=None if rules is None else _rule_set(rules),
            range_km=range_km,
            ellipsoid_km=None if ellipsoid is None else _three_km("--ellipsoid", ellipsoid),
            pc_limit=pc_limit,
            pc_only=pc_only,
            pad_s=pad_s,
            shortest_opening_s=shortest_opening_s,
        ),
        attempts=(attempt,),
        site=site,
        timezone=plan.time_zone(timezone).key if timezone else None,
        resolution_s=resolution_s,
        merge_rows=merge_rows,
        waivers=waivers_from(waive),
    )
    mission = with_way_forward(mission, way_forward)
    run_and_deliver(
        with_formats(mission, formats, paper), destination(out, name or "blackout"), workers
    )


def _rule_set(given: str) -> str:
    from launchcola.risk.rules.files import PRESETS

    return given if given.lower() in PRESETS or not Path(given).is_file() else plan.absolute(given)


def _three_km(flag: str, text: str) -> tuple[float, float, float]:
    try:
        radial, in_track, cross_track = map(float, text.split(","))
    except ValueError:
        raise InputError(
            f"{text[:60]!r} is not three numbers.",
            "Give radial, in-track and cross-track in km, like 2,25,5.",
            source=flag,
        ) from None
    return radial, in_track, cross_track


def _sigmas(text: str) -> plan.Sigmas:
    met, equals, sizes = text.partition("=")
    if not equals:
        raise InputError(f"{text[:60]!r} has no MET.", "Write it like 6h=1,20,2.", source="--sigma")
    with error_source("--sigma"):
        return plan.Sigmas(parse_duration(met), *_three_km("--sigma", sizes))
