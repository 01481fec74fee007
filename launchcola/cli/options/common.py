"""The options for a stored result, for where the work runs, and for waivers."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from launchcola.errors import InputError, error_source
from launchcola.findings.waivers import check_waiver

ResultDir = Annotated[
    Path, typer.Argument(metavar="RESULT_DIR", help="The directory of a stored result.")
]
ReportDir = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Where to write. By default, beside the result.")
]
PaperSize = Annotated[
    str | None,
    typer.Option(
        metavar="SIZE",
        help="The paper of the director's sheet: a4 or letter. By default the mission's, or a4.",
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Answer in JSON.")]
Workers = Annotated[
    int | None,
    typer.Option(
        min=1,
        max=1024,
        metavar="N",
        help="Local workers; one for each core by default. The result does not depend on it.",
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS",
        help="Run on the Dask cluster with this scheduler (needs launchcola[dask]).",
    ),
]
Waive = Annotated[
    list[str] | None,
    typer.Option(
        metavar="CODE=REASON",
        help="Accept the findings of this code, which would otherwise stand in the way of a GO. "
        "Every report shows the reason. May be repeated.",
    ),
]


def waivers_from(pairs: Sequence[str] | None) -> dict[str, str]:
    """Return the values of --waive as reasons by code."""
    waivers: dict[str, str] = {}
    with error_source("--waive"):
        for pair in pairs or ():
            code, _, reason = (part.strip() for part in pair.partition("="))
            check_waiver(code, reason)
            if waivers.setdefault(code, reason) != reason:
                raise InputError(f"{code} is given two reasons.", "Give them as one.")
    return waivers
