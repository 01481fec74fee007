"""The options that say what a catalogue is made of."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, NamedTuple

import typer

from launchcola.ephemeris.options import TrajectoryOptions, ephemeris_flag, options_given
from launchcola.errors import InputError

Catalogs = Annotated[
    list[Path],
    typer.Option(
        "--catalog",
        metavar="FILE",
        help="Element sets (TLE, 3LE or OMM), or an ephemeris that gives its catalogue number. "
        "Repeat it to merge files.",
    ),
]
Satcat = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="A SATCAT, for each object's type, status and size."),
]
Ephemerides = Annotated[
    list[str] | None,
    typer.Option(
        "--ephemeris",
        metavar="NUMBER=FILE|DIR",
        help="An ephemeris to use in place of an object's elements, or a folder of operators' "
        "files. May be repeated. It is read with the --ephemeris-... options, and no others.",
    ),
]


class GivenEphemerides(NamedTuple):
    """The files of --ephemeris by catalogue number, how to read those, and its folders."""

    files: dict[int, str]
    options: dict[int, TrajectoryOptions]
    folders: dict[str, TrajectoryOptions]


def ephemerides_from(values: Sequence[str] | None, options: TrajectoryOptions) -> GivenEphemerides:
    """Return the values of --ephemeris as absolute paths, with the --ephemeris-... options."""
    found = GivenEphemerides({}, {}, {})
    for value in values or ():
        number, _, file = (part.strip() for part in value.partition("="))
        if not (number.isdecimal() and len(number) < 10 and int(number) and file):
            if not (value and os.path.isdir(folder := _absolute(value))):  # noqa: PTH112
                cause = f"{value[:60]!r} is not a catalogue number and a file, nor a folder."
                remedy = "Write it like 25544=iss.oem, or name a folder of operators' files."
                raise InputError(cause, remedy, source="--ephemeris")
            found.folders[folder] = options
        elif found.files.setdefault(int(number), _absolute(file)) != _absolute(file):
            cause = f"object {int(number)} is given two files."
            raise InputError(cause, "Give only one.", source="--ephemeris")
    if given := options_given(options):
        if not values:
            raise InputError(
                f"{ephemeris_flag(next(iter(given)))} says how to read the files of --ephemeris, "
                "and none is given.",
                "Add --ephemeris NUMBER=FILE, or leave it out.",
            )
        found.options.update(dict.fromkeys(found.files, options))
    return found


def _absolute(path: str) -> str:
    # A shell does not expand the ~ in 25544=~/iss.oem.
    return str((Path.home() / path[2:] if path[:2] == "~/" else Path(path)).absolute())
