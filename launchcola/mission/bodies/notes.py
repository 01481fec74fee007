"""The audit record's notes on how tables were read, each said once."""

import re
from collections.abc import Iterator, Sequence

from launchcola.catalog.model import Catalog
from launchcola.launch.body import Body

_MOST_ALIKE = 3
_FIGURES = re.compile(r"\d[\d,.:TZ-]*")


def trajectory_notes(bodies: Sequence[Body]) -> Iterator[str]:
    """Yield each note on the bodies' tables, after the bodies that it is true of.

    Of many payloads' notes that differ only in their figures, the first stands for all.
    """
    alike: dict[str, dict[str, list[Body]]] = {}
    for body in bodies:
        for note in dict.fromkeys(_notes(body)):
            shape = _FIGURES.sub("#", note) if body.parent else note
            alike.setdefault(shape, {}).setdefault(note, []).append(body)
    for notes in alike.values():
        lines = [f"{_names(named, bodies)}: {note}" for note, named in notes.items()]
        if len(lines) > _MOST_ALIKE:
            lines = [f"{lines[0]} {len(lines) - 1:,} more payload notes differ only in figures."]
        yield from lines


def _notes(body: Body) -> Iterator[str]:
    for table in dict.fromkeys([body.trajectory, *body.tables]):
        yield from table.notes
        if body.fixed_in == "inertial":
            yield f"The {table.frame} table is held fixed in inertial space."
        elif not table.frame.rotates:
            yield f"The {table.frame} table is fixed to the Earth for a lift-off at {table.epoch}."


def _names(named: Sequence[Body], bodies: Sequence[Body]) -> str:
    if len(named) == len(bodies) > 1:
        return "Every body"
    payloads = sum(bool(body.parent) for body in named)
    if payloads <= _MOST_ALIKE:
        return ", ".join(body.name for body in named)
    return ", ".join([*(body.name for body in named if not body.parent), f"{payloads:,} payloads"])


def ephemeris_notes(catalog: Catalog) -> Iterator[str]:
    """Yield each note on how the objects' ephemerides were read."""
    yield from catalog.folders.notes if catalog.folders else ()
    numbers: dict[str, list[int]] = {}
    for number, table in catalog.ephemerides.items():
        for note in table.notes:
            numbers.setdefault(note, []).append(number)
    for note, (first, *more) in numbers.items():
        yield f"Ephemeris of {first}{f' and {len(more):,} more' * bool(more)}: {note}"
