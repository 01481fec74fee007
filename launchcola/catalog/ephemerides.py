"""Ephemerides that stand for objects in place of their element sets: read, checked and added."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from launchcola.catalog.formats.entries import MAX_OBJECT_ID
from launchcola.catalog.identity import unlike_orbits
from launchcola.catalog.model import OBJECT, Catalog
from launchcola.earth.constants import DAY_S
from launchcola.earth.frames import Frame, transform
from launchcola.ephemeris.elements import OrbitShape, period_s
from launchcola.ephemeris.model import Ephemeris
from launchcola.ephemeris.options import EPHEMERIS_KEYS, TrajectoryOptions, ephemeris_flag, flag
from launchcola.errors import InputError
from launchcola.files.reading import Source, StrPath

# Well beyond the difference between mean and osculating elements, or a routine manoeuvre.
_LIKE_INCLINATION_RAD = 0.02
# An escape is classed as an orbit of a million km.
_LONGEST_PERIOD_S = period_s(1e6)
_FIELDS = {flag(name): name for name in EPHEMERIS_KEYS}
_FLAG = re.compile(rf"(?<![\w-])(?:{'|'.join(_FIELDS)})(?![\w-])")


def read_given_ephemerides(
    given: Mapping[int, StrPath | Ephemeris], options: Mapping[int, TrajectoryOptions]
) -> dict[int, Ephemeris]:
    """Return the ephemerides given by catalogue number, reading those that are files."""
    files = {n: file for n, file in given.items() if not isinstance(file, Ephemeris)}
    if not isinstance(options, Mapping) or not options.keys() <= files.keys():
        raise InputError(
            "`ephemeris_options` must go by the numbers of files in `ephemerides`.",
            'Write it like {25544: TrajectoryOptions(frame="TEME")}.',
        )
    return {
        _checked_number(n): table
        if isinstance(table, Ephemeris)
        else read_object_ephemeris(table, n, options.get(n))
        for n, table in given.items()
    }


def read_object_ephemeris(
    file: StrPath | Source, number: int | None = None, options: TrajectoryOptions | None = None
) -> Ephemeris:
    """Return the ephemeris of object `number`, which is None for a file among the element sets.

    The reader's messages name a trajectory's flags, which do not reach an object's ephemeris, so
    they are reworded.
    """
    from launchcola.ephemeris.reading import read_ephemeris

    try:
        table = read_ephemeris(file, options)
    except InputError as error:
        remedy = reworded(error.remedy) + _where(error.remedy, number)
        raise InputError(
            reworded(error.cause), remedy, source=error.source, line=error.line
        ) from None
    return replace(
        table,
        notes=tuple(map(reworded, table.notes)),
        warnings=tuple(reworded(text) + _where(text, number) for text in table.warnings),
    )


def check_own_numbers(catalog: Catalog, tables: Mapping[int, Ephemeris]) -> None:
    """Raise InputError if an ephemeris names a catalogued object that is in another orbit.

    The number in a file may be its operator's own, and must not displace a stranger.
    """
    for number in _unlike_their_elements(catalog, tables):
        source = tables[number].source
        raise InputError(
            f"the ephemeris gives its object as {number}, but the catalogue's {number} is in "
            "another orbit.",
            "Give it as --ephemeris NUMBER=FILE, with its catalogue number or an unused one.",
            source=source.name if source else None,
        )


def with_ephemerides(catalog: Catalog, tables: Mapping[int, Ephemeris]) -> Catalog:
    """Return the catalogue with these objects following their tables, adding any that it lacks."""
    for number in np.intersect1d(catalog.object_ids[catalog.objects["namesake"] > 0], list(tables)):
        raise InputError(
            f"{len(catalog.indices_of(number))} objects share the number {number}, and its "
            "ephemeris would displace them all.",
            "Give the ephemeris an unused number, or give each object a number of its own.",
        )
    known = set(catalog.object_ids.tolist())
    new = {number: table for number, table in tables.items() if number not in known}
    objects = np.concatenate([catalog.objects, *map(_osculating_elements, new, new.values())])
    warnings = []
    for number, table in tables.items():
        name = table.source.name if table.source else table.name or f"the ephemeris of {number}"
        warnings += [
            text if text.startswith(name) else f"{name}: {text}" for text in table.warnings
        ]
        if table.object_id not in (None, number):
            warnings.append(
                f"{name} says that it is of object {table.object_id}, but stands for {number}, "
                "as was asked. Check the number."
            )
    for number in _unlike_their_elements(catalog, tables):
        warnings.append(
            f"The ephemeris for object {number} is in a different orbit from that object's "
            "elements, which it replaces. Check the number."
        )
    grown = replace(
        catalog,
        objects=objects,
        names=(*catalog.names, *(table.name for table in new.values())),
        designators=(*catalog.designators, *[""] * len(new)),
        ephemerides={
            **catalog.ephemerides,
            **{n: replace(t, object_id=n) for n, t in tables.items()},
        },
        sources=(*catalog.sources, *(table.source for table in tables.values() if table.source)),
        warnings=(*catalog.warnings, *warnings),
    )
    return grown.take(np.argsort(grown.object_ids, kind="stable")) if new else grown


def _unlike_their_elements(catalog: Catalog, tables: Mapping[int, Ephemeris]) -> Iterator[int]:
    """Yield the objects whose tables start in an orbit that their element sets are nowhere near."""
    for own in catalog.objects[np.isin(catalog.object_ids, list(tables))]:
        number = int(own["object_id"])
        if is_unlike(tables[number], own):
            yield number


def is_unlike(table: Ephemeris, elements: NDArray[Any]) -> bool:
    """Return whether a table starts in an orbit that one element set is nowhere near."""
    start = _osculating_elements(int(elements["object_id"]), table)
    return bool(unlike_orbits(start, elements, _LIKE_INCLINATION_RAD).any())


def _osculating_elements(number: int, table: Ephemeris) -> NDArray[Any]:
    """Return one set with the size, shape and tilt at the first state, to class the object by."""
    if table.epoch is None:
        raise InputError(f"the ephemeris of object {number} has no date.")
    first = table.segments[0]
    state = first.position_km[:1], first.velocity_km_s[:1]
    (position,), (velocity,) = transform(
        *state, table.frame, Frame.TEME, table.epoch, first.time_s[:1]
    )
    orbit = OrbitShape.of(position, velocity)
    day, seconds = (table.epoch + float(first.time_s[0])).utc()
    elements = np.zeros(1, OBJECT)
    elements["object_id"], elements["epoch_mjd"], elements["epoch_fraction"] = (
        number,
        day,
        seconds / DAY_S,
    )
    elements["mean_motion"] = 60 * 2 * np.pi / min(orbit.period_s, _LONGEST_PERIOD_S)
    elements["eccentricity"] = min(orbit.eccentricity, 0.999)
    elements["inclination"] = orbit.inclination
    elements["supplemental"] = True
    return elements


def _checked_number(number: object) -> int:
    if not isinstance(number, Integral) or not 0 < int(number) <= MAX_OBJECT_ID:
        raise InputError(
            f"an ephemeris cannot stand for object {number!r}.",
            f"Give a catalogue number from 1 to {MAX_OBJECT_ID}.",
        )
    return int(number)


def reworded(text: str) -> str:
    """Return a reader's message with the flags that reach an object's ephemeris."""
    return _FLAG.sub(lambda found: ephemeris_flag(_FIELDS[found[0]]), text)


def _where(advice: str, number: int | None) -> str:
    """Return a sentence on where else the first option that `advice` names is given, if any."""
    if not (found := _FLAG.search(advice)):
        return ""
    if number is None:
        return " Such options reach only a file given as --ephemeris NUMBER=FILE."
    key = EPHEMERIS_KEYS[_FIELDS[found[0]]]
    return f" In a mission file, that is {number} = {{ file = ..., {key} = ... }}."
