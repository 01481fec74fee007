"""The options that describe a window and a catalogue, for `blackout` and `rerun`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from launchcola.earth.time import Epoch, parse_duration
from launchcola.errors import InputError
from launchcola.launch.window import Window

Close = Annotated[str | None, typer.Option(metavar="UTC", help="When the window closes.")]
Duration = Annotated[
    str | None,
    typer.Option(metavar="TIME", help="The window's length, such as 30m; 0s if instantaneous."),
]
Target = Annotated[
    str | None,
    typer.Option(
        metavar="UTC|TIME",
        help="Target T-0, in UTC or after the window opens (10m). The nearest open lift-off and "
        "the one with the widest margin are recommended.",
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
        metavar="NUMBER=FILE",
        help="An ephemeris to use in place of an object's elements. May be repeated.",
    ),
]


@contextmanager
def option(flag: str) -> Iterator[None]:
    """Name the option in any error raised inside."""
    try:
        yield
    except InputError as error:
        error.source = error.source or flag
        raise


def window_from(opens: Epoch, close: str | None, duration: str | None) -> Window:
    if (close is None) == (duration is None):
        raise InputError(
            "the window needs either --close or --duration, and not both.",
            "For an instantaneous window, give --duration 0s.",
        )
    with option("--duration" if close is None else "--close"):
        length_s = parse_duration(duration or "") if close is None else Epoch.parse(close) - opens
        return Window(opens, length_s)


def ephemerides_from(pairs: Sequence[str] | None) -> dict[int, str]:
    found = {}
    for pair in pairs or ():
        number, _, path = pair.partition("=")
        if not (path and number.isascii() and number.isdecimal() and len(number) < 10):
            cause = f"{pair[:60]!r} is not a catalogue number and a file."
            raise InputError(cause, "Write it like 25544=iss.oem.", source="--ephemeris")
        found[int(number)] = absolute(Path(path))
    return found


def absolute(path: Path) -> str:
    """So that a rerun finds the file from any directory. A pipe keeps the name it was given."""
    return str(path.resolve() if path.is_file() else path)
