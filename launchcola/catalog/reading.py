"""Read catalogue files, in whichever formats their contents show, into one catalogue."""

import os
import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path

from launchcola.catalog.classification import classified
from launchcola.catalog.ephemerides import (
    check_own_numbers,
    read_given_ephemerides,
    read_object_ephemeris,
    with_ephemerides,
)
from launchcola.catalog.folders.record import AROUND_S, Needs
from launchcola.catalog.formats.entries import Entries
from launchcola.catalog.formats.omm import read_omm
from launchcola.catalog.formats.tle import read_tle
from launchcola.catalog.merging import merge, with_rejections
from launchcola.catalog.model import Catalog
from launchcola.earth.time import Epoch
from launchcola.ephemeris.model import Ephemeris
from launchcola.ephemeris.options import TrajectoryOptions
from launchcola.errors import InputError
from launchcola.files.reading import Source, StrPath, read_source

# Each returns None for a file that is not in its format. The first to know a file reads it.
_READERS = (read_omm, read_tle)
_FORMATS = "Give TLE or 3LE, OMM as CSV, JSON, XML or KVN, or an object's ephemeris."
_WEB_PAGE = re.compile(r"<(?:!doctype\s+html|html|head|title|h1|pre)[\s>]", re.IGNORECASE)
_TITLE = re.compile(r"<(?:title|h1)>([^<]{1,200})", re.IGNORECASE)


def read_catalog(
    *paths: StrPath,
    satcat: StrPath | None = None,
    ephemerides: Mapping[int, StrPath | Ephemeris] | StrPath | None = None,
    ephemeris_options: Mapping[int, TrajectoryOptions] | None = None,
    between: tuple[Epoch | datetime | str, Epoch | datetime | str] | None = None,
) -> Catalog:
    """Merge files of element sets, with each object once and each set kept for its own time.

    `satcat` gives types, sizes and statuses. `ephemerides` maps catalogue numbers to
    tables that stand for those objects; one that names its number may be among `paths` instead.
    `ephemeris_options` says, by the same numbers, how to read the files among `ephemerides`.
    Entries that cannot be read are in the result's `rejected`, and a file with none that can be
    is an InputError.

    `ephemerides` may instead be a folder of operators' files. They are read only `between` two
    times: the first lift-off and the end of the last flight, or the ends of a screening.
    """
    if isinstance(ephemerides, str | os.PathLike):
        catalog = read_catalog(*paths, satcat=satcat, ephemeris_options=ephemeris_options)
        return _with_folder(catalog, ephemerides, between)
    if not paths and not ephemerides:
        raise InputError("no catalogue was given.", _FORMATS)
    files = []
    tables = read_given_ephemerides(ephemerides or {}, ephemeris_options or {})
    given = set(tables)
    for source in map(read_source, paths):
        if entries := _element_sets(source):
            files.append(entries)
        else:
            _add_ephemeris(source, tables)
    catalog = merge(files)
    check_own_numbers(catalog, {n: table for n, table in tables.items() if n not in given})
    if tables:
        catalog = with_ephemerides(catalog, tables)
    catalog = with_rejections(catalog, files)
    return classified(catalog, None if satcat is None else read_source(satcat))


def _with_folder(
    catalog: Catalog, folder: StrPath, between: Sequence[Epoch | datetime | str] | None
) -> Catalog:
    from launchcola.catalog.folders.reading import with_folders

    if not (isinstance(between, tuple | list) and len(between) == 2):
        raise InputError(
            "a folder of ephemerides needs the hours to read.", "Give between=(start, end)."
        )
    start, end = sorted(map(Epoch.of, between))
    folders = {str(Path(folder).absolute()): TrajectoryOptions()}
    return with_folders(catalog, folders, Needs(((start, end),), AROUND_S))


def read_entries(source: Source) -> Entries:
    """Return one file's element sets, of which at least one must be readable."""
    if entries := _element_sets(source):
        return entries
    raise _not_a_catalog(source)


def _element_sets(source: Source) -> Entries | None:
    """Return a file's element sets, or None if it is in no format of theirs."""
    if _WEB_PAGE.search(source.text[:1024]) and source.text.lstrip().startswith("<"):
        title = _TITLE.search(source.text[:8192])
        called = f" ({' '.join(title[1].split())!r})" if title else ""
        raise source.error(
            f"this is a web page{called}, not a catalogue.",
            "The download probably failed or asked for a login: get the file again.",
        )
    found = (read_if_own(source) for read_if_own in _READERS)
    return next(map(_usable, filter(None, found)), None)


def _usable(entries: Entries) -> Entries:
    if len(entries.objects):
        return entries
    if not entries.damaged:
        raise entries.source.error("the file holds no element set.", "Get the file again.")
    first, others = entries.damaged[0], len(entries.damaged) - 1
    raise InputError(
        f"{first.cause}.",
        f"The file has no usable object{f' (other faults: {others:,})' * bool(others)}: "
        "get SGP4 elements afresh, or give the object's ephemeris.",
        source=f"{entries.source.name}, {first.place}",
    )


def _not_a_catalog(source: Source) -> InputError:
    text = source.text[:4096].strip()
    if not text:
        return source.error("the file is empty.", "The download may have failed: get it again.")
    if "NORAD_CAT_ID" in text.upper() and "OBJECT_TYPE" in text.upper():
        return source.error(
            "this is a SATCAT, which has no element sets.", "Give it with --satcat."
        )
    start = text.partition("\n")[0][:120]
    return source.error(f"there is no element set in the file, which begins {start!r}.", _FORMATS)


def _add_ephemeris(source: Source, tables: dict[int, Ephemeris]) -> None:
    """Add a file that was among the element sets to `tables`, under the number that it gives."""
    from launchcola.ephemeris.reading import is_ephemeris

    if not is_ephemeris(source):
        raise _not_a_catalog(source)
    table = read_object_ephemeris(source)
    if not table.object_id:
        raise source.error(
            "this is an ephemeris, and it does not give its object's catalogue number.",
            f"Give it as --ephemeris NUMBER={source.name}",
        )
    if (other := tables.setdefault(table.object_id, table)).source != table.source:
        called = other.source.name if other.source else "another"
        raise source.error(
            f"object {table.object_id} already has an ephemeris, {called}.", "Give only one."
        )
