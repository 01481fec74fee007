"""The files in a folder, and which object and issue each is of, from its name and first lines."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from launchcola.earth.dates import parse_date
from launchcola.earth.time import Epoch
from launchcola.ephemeris.formats import itc, oem
from launchcola.ephemeris.options import TrajectoryOptions
from launchcola.ephemeris.reading import is_ephemeris, read_ephemeris
from launchcola.errors import InputError
from launchcola.files.reading import Source, read_head, unreadable

_HEAD_BYTES = 20_000
# Fewer digits may count the files, and more may be a date.
_NUMBERED = re.compile(r"(\d{5,6})(?:\.[A-Za-z]\w*)*")
# A file so named is meant for an ephemeris, or may hold many.
_MEANT = re.compile(
    r"\.(?:oem|ocm|itc|e|eph|sp3|cpf|zip|tar|tgz|7z|bz2|xz)(?:\.gz)?$", re.IGNORECASE
)
_ITC_DATES = re.compile(r"created:\s*(\d[\d: -]{18})|^\s*((?:19|20)\d{11})", re.IGNORECASE | re.M)
_NO_EPHEMERIS = "it is empty, packed or in no format of an ephemeris."


class OperatorFile(NamedTuple):
    """An ephemeris by its heading. `number` is 0 if it gives none, and `issued` None if undated.

    `fault` is why not even that much could be read.
    """

    path: Path
    options: TrajectoryOptions
    number: int = 0
    name: str = ""
    designator: str = ""
    issued: Epoch | None = None
    fault: InputError | None = None


def files_in(folder: Path) -> Iterator[Path]:
    """Yield every file in a folder and those below it, in order, but for hidden ones."""

    def refuse(error: OSError) -> None:
        raise unreadable(error, error.filename)

    seen = set()
    for here, below, names in os.walk(folder, onerror=refuse, followlinks=True):
        if (real := Path(here).resolve()) in seen:
            below.clear()
            continue
        seen.add(real)
        below[:] = sorted(name for name in below if not name.startswith("."))
        yield from (Path(here, name) for name in sorted(names) if not name.startswith("."))


def heading_of(path: Path, options: TrajectoryOptions) -> OperatorFile | None:
    """Return what a file is of, or None if neither its content nor its name is an ephemeris's."""
    _, number, name = itc.named_by(path.name) or ("", 0, "")
    if found := _NUMBERED.fullmatch(path.name):
        number = int(found[1])
    file = OperatorFile(path, options, number, name)
    try:
        if not path.is_file():
            raise InputError("it is not a file, or is a link to none.", "Get it again.")
        head = read_head(path, _HEAD_BYTES)
        if itc.recognises(head):
            dates = _ITC_DATES.search(head.text)
            return file._replace(issued=_date(dates[1] or dates[2] if dates else ""))
        if oem.recognises(head):
            return _oem_heading(file, head)
        if is_ephemeris(head) or (number and options.columns):
            return _whole_heading(file, head)
    except InputError as error:
        return file._replace(fault=error)
    meant = number or _MEANT.search(path.name)
    return file._replace(fault=InputError(_NO_EPHEMERIS)) if meant else None


def _oem_heading(file: OperatorFile, head: Source) -> OperatorFile:
    def value(key: str) -> str:
        found = re.search(rf"\b{key}[^\S\n]*[=>]([^<\n]*)", head.text, re.IGNORECASE)
        return found[1].strip() if found else ""

    stated = value("OBJECT_ID")
    numbered = stated.isascii() and stated.isdecimal() and len(stated) < 10
    return file._replace(
        number=file.number or (int(stated) if numbered else 0),
        name=value("OBJECT_NAME") or file.name,
        designator="" if numbered else stated,
        issued=_date(value("CREATION_DATE")) or _date(value("START_TIME")),
    )


def _whole_heading(file: OperatorFile, head: Source) -> OperatorFile:
    if "CCSDS_OEM_VERS" in head.text:
        return _oem_heading(file, head)
    if head.data.startswith(b"PK") and _MEANT.search(head.name):
        raise InputError(_NO_EPHEMERIS)
    table = read_ephemeris(file.path, file.options)
    assert table.epoch
    return file._replace(
        number=file.number or table.object_id or 0,
        name=table.name or file.name,
        issued=table.epoch + table.span.start_s,
    )


def _date(text: str) -> Epoch | None:
    with suppress(InputError):
        return parse_date(text)
    return None
