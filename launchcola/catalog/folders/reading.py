"""Folders of ephemerides laid over a catalogue, with an account of every file that is not used."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path

import numpy as np

from launchcola.catalog.classification import kinds_from_names
from launchcola.catalog.ephemerides import is_unlike, reworded, with_ephemerides
from launchcola.catalog.folders.choosing import Choice, choose, covers
from launchcola.catalog.folders.listing import OperatorFile, files_in, heading_of
from launchcola.catalog.folders.record import FolderRecord, Needs
from launchcola.catalog.identity import is_placeholder
from launchcola.catalog.model import Catalog, semi_major_km
from launchcola.catalog.unscreened import Unscreened, name_list, some_numbers
from launchcola.ephemeris.model import Ephemeris
from launchcola.ephemeris.options import TrajectoryOptions
from launchcola.errors import InputError
from launchcola.files.reading import InputRecord, joint_record
from launchcola.forks import in_shares

# Placeholders, for files that cannot be trusted to stand for a catalogued object.
_FIRST_LENT = 999_000_001
_FIGURES = re.compile(r"\d[\d,.:TZ-]*")
_CENTURY = re.compile(r"^\d\d(?=\d{5}[A-Z])")
_WORD = re.compile(r"[A-Z]+|\d+")
_MOST_NAMED = 5
_FILES_WORTH_A_FORK = 20


@dataclass
class _Account:
    """What has become of the objects so far."""

    tables: dict[int, Ephemeris] = field(default_factory=dict)
    opened: list[InputRecord] = field(default_factory=list)
    inhabitable: list[int] = field(default_factory=list)
    uncovered: list[int] = field(default_factory=list)
    above: list[int] = field(default_factory=list)
    unread: list[Unscreened] = field(default_factory=list)
    lost: list[Unscreened] = field(default_factory=list)
    unmatched: list[Unscreened] = field(default_factory=list)
    unlike: list[Unscreened] = field(default_factory=list)


def with_folders(
    catalog: Catalog,
    folders: Mapping[str, TrajectoryOptions],
    needs: Needs,
    is_inhabitable: Callable[[int, str], bool] = lambda number, name: False,
) -> Catalog:
    """Return the catalogue with the objects of these folders following their ephemerides.

    Only what `needs` asks for is read. An ephemeris that the catalogue has already stays, and
    those of an earlier reading of folders go.
    """
    catalog = without_folders(catalog)
    given = {Path(record.path) for record in catalog.sources}
    listed = {Path(folder): _listing(Path(folder), each, given) for folder, each in folders.items()}
    files = [file for found, _ in listed.values() for file in found]
    rows = {number: row for row, number in enumerate(catalog.object_ids.tolist())}
    objects = _by_object(files, catalog, rows)
    taken = {*rows, *(number for number, _ in objects)}
    lent = (number for number in count(_FIRST_LENT) if number not in taken)
    wanted = [
        (number, other, own, is_inhabitable(number, own[0].name))
        for (number, other), own in objects.items()
        if other or number not in catalog.ephemerides
    ]
    choices = in_shares(lambda each: choose(each[2], needs, each[3]), wanted, _FILES_WORTH_A_FORK)
    account = _Account()
    for (number, other, own, inhabitable), choice in zip(wanted, choices, strict=True):
        row = None if other else rows.get(number)
        entry = Unscreened(number, "", own[0].name if row is None else catalog.names[row])
        _note_faults(account, choice, entry, own[0], row is not None)
        if not (table := choice.table):
            continue
        unlike = row is not None and is_unlike(table, catalog.objects[row])
        if unlike or other:
            number = next(lent)
            name = table.source.name if table.source else ""
            (account.unlike if unlike else account.unmatched).append(Unscreened(number, "", name))
        elif row is not None and not inhabitable and _stays_above(table, needs, catalog, row):
            account.above.append(number)
            continue
        account.tables[number] = replace(table, name=table.name or own[0].path.stem)
        account.inhabitable += [number] * inhabitable
    return _laid_over(catalog, account, needs, listed)


def without_folders(catalog: Catalog) -> Catalog:
    """Return the catalogue as it was before any folders were laid over it."""
    if not (record := catalog.folders):
        return catalog
    return replace(
        catalog.take(~np.isin(catalog.object_ids, record.added)),
        ephemerides=catalog.given_ephemerides,
        sources=tuple(each for each in catalog.sources if each not in record.sources),
        folders=None,
    )


def _listing(
    folder: Path, options: TrajectoryOptions, given: set[Path]
) -> tuple[list[OperatorFile], list[str]]:
    """Return a folder's ephemerides, and the names of its other files."""
    paths = [path for path in files_in(folder) if path.resolve() not in given]
    headings = {path: heading_of(path, options) for path in paths}
    if not (files := [file for file in headings.values() if file]):
        raise InputError(
            "this folder holds no ephemeris.",
            "Give a folder of Modified ITC, OEM or other dated files, one object in each.",
            source=str(folder),
        )
    return files, [path.name for path, file in headings.items() if not file]


def _by_object(
    files: list[OperatorFile], catalog: Catalog, rows: dict[int, int]
) -> dict[tuple[int, str], list[OperatorFile]]:
    """Return the files by number, and by a text that is empty if they stand for that number.

    One with no number goes by its designator. That and a placeholder need the catalogue's name too,
    and files are issues of one object only if they bear one name. Any other stands alone.
    """
    designators = list(map(_plain_designator, catalog.designators))
    bearers = Counter(designators)
    designated = {d: row for row, d in enumerate(designators) if d and bearers[d] == 1}
    shared = set(catalog.object_ids[catalog.objects["namesake"] > 0].tolist())

    def number_of(file: OperatorFile) -> int:
        if file.number or (row := designated.get(_plain_designator(file.designator))) is None:
            return file.number
        # An operator often has a launch's pieces in another order, and must not displace a sibling.
        names = (set(_WORD.findall(name.upper())) for name in (file.name, catalog.names[row]))
        ours, theirs = sorted(names, key=len)
        return int(catalog.object_ids[row]) if ours and ours <= theirs else 0

    numbers = list(map(number_of, files))
    holders: dict[int, str] = {}
    objects: dict[tuple[int, str], list[OperatorFile]] = {}
    for file, number, lent in zip(files, numbers, is_placeholder(np.array(numbers)), strict=True):
        holder = catalog.names[rows[number]] if lent and number in rows else file.name
        another = file.name and holders.setdefault(number, holder) != file.name
        doubted = not number or number in shared or another
        objects.setdefault((number, str(file.path) if doubted else ""), []).append(file)
    return objects


def _plain_designator(text: str) -> str:
    """Return 98067A for that, 1998-067A and 1998-067-A."""
    return _CENTURY.sub("", text.upper().replace("-", "").replace(" ", ""))


def _note_faults(
    account: _Account, choice: Choice, entry: Unscreened, file: OperatorFile, has_elements: bool
) -> None:
    account.opened += choice.opened
    instead = "; its elements were screened in its place" * has_elements
    if choice.table:
        instead = (
            "; what could be read was screened"
            if choice.lost
            else "; an older file was screened in its place"
        )
    for fault in choice.faults[:1]:
        place = f"{fault.source}{f', line {fault.line}' * (fault.line is not None)}"
        reason = f"{place}: {reworded(fault.cause).removesuffix('.')}{instead}"
        account.unread.append(replace(entry, reason=reason))
        account.lost += [
            replace(entry, object_name=entry.object_name or fault.source or "")
        ] * choice.lost
    if choice.table or choice.faults:
        return
    if has_elements:
        account.uncovered.append(entry.object_id)
    else:
        reason = f"{file.path.name}: it covers none of the span, and the object has no elements"
        account.unread.append(replace(entry, reason=reason))
        account.lost.append(entry)


def _stays_above(table: Ephemeris, needs: Needs, catalog: Catalog, row: int) -> bool:
    """Return whether an object's table, which has every hour, shows that it cannot matter.

    The object is then left on its elements, so those must be as high, or they would close
    lift-offs in its name. They play no part in the bound.
    """
    elements = catalog.objects[row]
    return (
        needs.ceiling_km is not None
        and semi_major_km(elements) * (1 - elements["eccentricity"]) > needs.ceiling_km
        and min(each.radii_km()[0] for each in table.segments) > needs.ceiling_km
        and covers(table, needs.stretches(False))
        and not table.warnings
    )


def _laid_over(
    catalog: Catalog,
    account: _Account,
    needs: Needs,
    listed: Mapping[Path, tuple[list[OperatorFile], list[str]]],
) -> Catalog:
    tables = account.tables
    bare = {n: replace(t, notes=(), warnings=()) for n, t in tables.items()}
    grown = with_ephemerides(catalog, bare)
    added = ~np.isin(grown.object_ids, catalog.object_ids)
    grown.objects["kind"][added] = kinds_from_names([grown.names[k] for k in np.flatnonzero(added)])
    sources = []
    for folder, (files, _) in listed.items():
        own = {str(file.path.resolve()) for file in files}
        opened = (record for record in account.opened if record.path in own)
        sources.append(joint_record(f"{folder.name}/", str(folder), opened))
    record = FolderRecord(
        tuple(sources),
        needs,
        tuple(tables),
        tuple(grown.object_ids[added].tolist()),
        tuple(account.inhabitable),
        tuple(account.uncovered),
        tuple(account.above),
        tuple(account.unread),
        tuple(_warnings(account)),
        tuple(_notes(account, needs, listed)),
    )
    return replace(
        grown,
        sources=(*catalog.sources, *sources),
        warnings=catalog.warnings,
        folders=record,
    )


def _warnings(account: _Account) -> Iterator[str]:
    if account.lost:
        yield (
            f"No usable ephemeris for {len(account.lost):,} of the folder's objects: "
            f"{name_list(account.lost, _MOST_NAMED)}. Get their files again, or take them out. "
            "The list of what is unscreened gives each cause."
        )
    if account.unlike:
        yield (
            "Each of these files is in a different orbit from that object's elements, so both are "
            "screened, the file under a number of its own: "
            f"{name_list(account.unlike, _MOST_NAMED)}. Check the numbers."
        )
    if account.unmatched:
        yield (
            "These files name no one object of the catalogue, so each is screened as a further "
            f"object of unknown status: {name_list(account.unmatched, _MOST_NAMED)}. Name each "
            "by its catalogue number, like 25544.oem."
        )
    yield from _once_each(text for t in account.tables.values() for text in t.warnings)


def _notes(
    account: _Account, needs: Needs, listed: Mapping[Path, tuple[list[OperatorFile], list[str]]]
) -> Iterator[str]:
    hours = ", ".join(f"{a.iso(0, 'up')} to {b.iso(0, 'down')}" for a, b in needs.stretches(False))
    yield (
        f"{len(account.opened):,} of the {sum(len(files) for files, _ in listed.values()):,} "
        f"ephemerides in {', '.join(f'{folder.name}/' for folder in listed)} were read, for "
        f"{hours}. They stand for {len(account.tables):,} of the objects."
    )
    if account.above:
        yield (
            f"By their ephemerides, {len(account.above):,} more stay above the reach of every "
            f"flight ({some_numbers(account.above)})."
        )
    for folder, (_, strays) in listed.items():
        if strays:
            more = f" and {len(strays) - _MOST_NAMED:,} more" * (len(strays) > _MOST_NAMED)
            names = ", ".join(strays[:_MOST_NAMED])
            yield f"Passed over in {folder.name}/, as no ephemeris: {names}{more}."
    notes = (f"Ephemeris of {n}: {note}" for n, t in account.tables.items() for note in t.notes)
    yield from _once_each(notes)


def _once_each(texts: Iterable[str]) -> Iterator[str]:
    """Yield the first of the texts that differ only in their files and figures, with a count."""
    alike: dict[str, list[str]] = {}
    for text in texts:
        alike.setdefault(_FIGURES.sub("#", text.partition(": ")[2]), []).append(reworded(text))
    for first, *more in alike.values():
        yield first + f" So for {len(more):,} more of the files." * bool(more)
