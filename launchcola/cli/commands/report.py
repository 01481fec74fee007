"""`launchcola report`: reports from a stored result."""

from contextlib import suppress
from dataclasses import replace
from typing import Annotated, cast

import typer

from launchcola.cli.analysing import say_written
from launchcola.cli.options.common import PaperSize, ReportDir, ResultDir
from launchcola.errors import InputError, error_source
from launchcola.report.writing import FORMATS, parse_formats, write_reports


def report(
    result_dir: ResultDir,
    formats: Annotated[
        str,
        typer.Option(
            metavar="LIST",
            help=f"Any of {', '.join(FORMATS[1:])}. png and svg write the timeline; plots adds the "
            "range, ground track and altitude plots.",
        ),
    ] = "all",
    out: ReportDir = None,
    resolution: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help="Round closures outward and openings inward to this, such as 0.1s or 1m. "
            "By default, as the analysis did.",
        ),
    ] = None,
    timezone: Annotated[
        str | None,
        typer.Option(metavar="ZONE", help="Add local time, in a zone such as America/New_York."),
    ] = None,
    lanes: Annotated[
        str, typer.Option(metavar="KIND", help="The timeline's lanes: body, class, rule or auto.")
    ] = "auto",
    paper: PaperSize = None,
    show: Annotated[bool, typer.Option("--show", help="Print the result on screen too.")] = False,
) -> None:
    """Make reports from a stored result, without running the analysis again.

    Example: launchcola report reports/first --formats pdf,html --timezone America/New_York
    """
    from launchcola.mission.plan import parse_resolution, time_zone
    from launchcola.mission.target_misses import lacks_target_misses, with_target_misses
    from launchcola.report.lanes import LaneKind, check_lanes
    from launchcola.results.directory import result_directory
    from launchcola.results.result import parse_paper
    from launchcola.results.store import load_results, load_scenario

    wanted = parse_formats(formats)
    if wanted == ("json",) and not show:
        raise InputError("result.json is the stored result itself.", "Choose another format.")
    with error_source("--lanes"):
        check_lanes(lanes)
    results = load_results(result_dir)
    if resolution is not None:
        with error_source("--resolution"):
            results = tuple(replace(r, resolution_s=parse_resolution(resolution)) for r in results)
    if timezone is not None:
        with error_source("--timezone"):
            results = tuple(replace(r, timezone=time_zone(timezone).key) for r in results)
    if paper is not None:
        with error_source("--paper"):
            results = tuple(replace(r, paper=parse_paper(paper)) for r in results)
    scenario = load_scenario(result_dir) if "plots" in wanted else None
    if any(map(lacks_target_misses, results)):
        # With its inputs gone, an older result's reports say which miss it is that they give.
        with suppress(InputError):
            scenario = scenario or load_scenario(result_dir)
            results = tuple(with_target_misses(result, scenario) for result in results)
    folder = out or result_directory(result_dir)
    paths = write_reports(results, scenario, folder, wanted, lanes=cast(LaneKind, lanes))

    from rich.console import Console

    from launchcola.report.text.console import print_cautions, print_results

    (print_results if show else print_cautions)(results, Console())
    if paths:
        say_written(paths)
