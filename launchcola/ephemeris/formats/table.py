"""Tables of states: text with any usual delimiter, or a sheet of a workbook."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from launchcola.earth.frames import Frame
from launchcola.earth.geodesy import local_axes
from launchcola.ephemeris.draft import Draft, Rows
from launchcola.ephemeris.formats.cells import Cells, read_cells
from launchcola.ephemeris.formats.columns import (
    FIXED,
    POSITIONS,
    TIMES,
    VELOCITIES,
    Column,
    find_triple,
    only,
)
from launchcola.ephemeris.formats.geographic import SEA_LEVEL_WARNING, check_angles, place_position
from launchcola.ephemeris.formats.layout import Layout, find_layout, rows_above_header
from launchcola.ephemeris.formats.table_covariance import covariance_columns, read_covariance
from launchcola.ephemeris.formats.table_times import read_times
from launchcola.ephemeris.formats.table_titles import inertial_mention, known_frame, read_titles
from launchcola.ephemeris.formats.units import ANGLES, LENGTHS
from launchcola.ephemeris.segments import MAX_SEGMENTS
from launchcola.errors import InputError
from launchcola.files.delimited import MAX_TITLE_LINES, text_lines
from launchcola.files.reading import Source
from launchcola.files.workbook import is_workbook, sheet_lines, sheet_names
from launchcola.numerics.arrays import Floats

_SOME_INERTIAL = ("eci", "inertial")
_NAME_FRAME = "Name the frame with --frame: GCRF, EME2000 or TEME if inertial, ITRF if not."
_OTHER_FILES = (
    (re.compile(r"^1 [ \dA-Z]{5}.{60,}\n2 ", re.M), "holds element sets, not a trajectory"),
    (re.compile(r"MEAN_MOTION"), "holds element sets, not a trajectory"),
    (re.compile(r"CCSDS_(?!OEM)\w+_VERS"), "is a CCSDS message but not an OEM"),
    (re.compile(r"\A\s*<"), "is XML or a web page but not an OEM"),
    (re.compile(r"\x00"), "is binary, such as an old .xls workbook or an archive"),
    (re.compile(r"\A\s*\Z"), "is empty"),
)


def recognises(source: Source) -> bool:
    try:
        find_layout(source.text[:20_000].split("\n")[:20], None)
    except InputError:
        return False
    return True


def read(draft: Draft) -> None:
    draft.units_remedy = "Name the columns x_{unit}, y_{unit}, z_{unit}, or pass --units {unit}."
    draft.frame_remedy = _NAME_FRAME
    lines, layout = _workbook_table(draft) if is_workbook(draft.source) else _text_table(draft)
    stated_frame = read_titles(draft, lines[: layout.start])
    if above := rows_above_header(lines, layout):
        cause = f"{len(above):,} rows of numbers stand above the header, and were not read."
        draft.warn(cause, above[0])
    positions, velocities = _choose_states(draft, layout.columns, stated_frame)
    unstated = not (stated_frame or draft.options.frame or any(c.tag for c in positions))
    if unstated and positions[0].role == "x" and (word := inertial_mention(lines[: layout.start])):
        raise InputError(
            f"a title mentions {word[0]!r}, but nothing states the table's frame.",
            _NAME_FRAME,
            line=word[1],
        )
    times = [column for column in layout.columns if column.role in TIMES]
    labels = [column] if (column := only(layout.columns, "segment")) else []
    spreads = covariance_columns(layout.columns)
    cells = read_cells(draft, lines, layout, times + positions + velocities + labels, spreads)
    del lines
    if layout.width is None:
        draft.notes.append(f"The table was taken to start at line {cells.lines[0]}.")
    time_s = read_times(draft, cells, times)
    rows = Rows(time_s, *_states(draft, cells, positions, velocities), np.array(cells.lines))
    cuts = []
    if labels:
        cuts = [row for row, (a, b) in enumerate(pairwise(cells.texts[labels[0]]), 1) if a != b]
    edges = [0, *cuts[:MAX_SEGMENTS], len(time_s)]
    draft.blocks = [rows.take(slice(start, end)) for start, end in pairwise(edges)]
    if spreads:
        read_covariance(draft, cells, spreads, time_s, bare_positions=not positions[2].unit)


def _text_table(draft: Draft) -> tuple[list[str], Layout]:
    try:
        lines = text_lines(draft.source)
        return lines, find_layout(lines, draft.options.columns)
    except InputError:
        for sign, what in _OTHER_FILES:
            if sign.search(draft.source.text[:4000]):
                raise InputError(
                    f"the file {what}.",
                    "Give a table (text or .xlsx), a CCSDS OEM, an STK .e or a Modified ITC file.",
                ) from None
        raise


def _workbook_table(draft: Draft) -> tuple[list[str], Layout]:
    """The one sheet that holds a table, as two may be two bodies."""
    source, options = draft.source, draft.options
    names = sheet_names(source)
    if options.sheet:
        if not (chosen := [name for name in names if name.lower() == options.sheet.lower()]):
            raise InputError(
                f"there is no sheet {options.sheet!r}.", f"The sheets are {', '.join(names)}."
            )
        names = chosen
    layouts, errors = {}, []
    for name in names:
        try:
            layouts[name] = find_layout(sheet_lines(source, name, MAX_TITLE_LINES), options.columns)
        except InputError as error:
            errors.append(error)
    if not layouts:
        raise errors[0] if errors else InputError("the workbook has no sheet.")
    if len(layouts) > 1:
        raise InputError(
            f"the sheets {', '.join(layouts)} each hold a table.", "Choose one with --sheet."
        )
    ((name, layout),) = layouts.items()
    draft.notes.append(f"The table is on the sheet {name!r}.")
    return sheet_lines(source, name), layout


def _choose_states(
    draft: Draft, columns: list[Column], stated: Frame | None
) -> tuple[list[Column], list[Column]]:
    """Set the frame, and choose the columns. Earth-fixed ones go first, as they need no date."""
    given = stated or (Frame.named(draft.options.frame) if draft.options.frame else None)
    tags = list(dict.fromkeys([*FIXED, *(column.tag for column in columns)]))
    if given and not given.rotates:
        tags.sort(
            key=lambda tag: (tag in FIXED, tag in _SOME_INERTIAL, known_frame(tag) is not given)
        )
    found = (find_triple(columns, POSITIONS, allowed) for t in tags for allowed in ([t], [t, ""]))
    if not (positions := next(filter(None, found), None)):
        raise InputError("the position columns name different frames.", "Say which with --columns.")
    tag = max(column.tag for column in positions)
    draft.frame = _frame(draft, positions[0], tag, given)
    if draft.options.ignore_velocity:
        return positions, []
    if draft.frame.rotates:
        kin, triples = list(FIXED), VELOCITIES[: 4 if positions[0].role == "lat" else 2]
    else:
        kin, triples = ["", tag, *_SOME_INERTIAL], VELOCITIES[:1]
    velocities = find_triple(columns, triples, [tag]) or find_triple(columns, triples, kin)
    missing = set(VELOCITIES[0]) - {column.role for column in columns}
    if not velocities and len(missing) == 1:
        raise InputError(
            f"the header has no column for {missing.pop()}.",
            "Add it, or pass --ignore-velocity to use the positions alone.",
        )
    return positions, velocities or []


def _frame(draft: Draft, first: Column, tag: str, given: Frame | None) -> Frame:
    if tag and tag not in (*_SOME_INERTIAL, "ecef", "ecf", "ecr", "fixed", "wgs84"):
        return draft.stated_frame(tag)
    frame = given or (Frame.EFG if first.role == "e" else Frame.ITRF)
    if tag in _SOME_INERTIAL and frame.rotates:
        raise InputError(f"the column {first.title!r} is inertial.", _NAME_FRAME)
    if tag not in _SOME_INERTIAL and (tag or first.role != "x") and not frame.rotates:
        raise InputError(
            f"the column {first.title!r} is Earth-fixed, but the frame is given as {frame}.",
            "Leave out --frame.",
        )
    return frame


def _states(
    draft: Draft, cells: Cells, positions: list[Column], velocities: list[Column]
) -> tuple[Floats, Floats | None]:
    # A header that --units overrules on length is not believed on speed either.
    last = positions[2]
    overruled = last.unit in LENGTHS and LENGTHS[last.unit] != cells.factor(last, None)
    if overruled:
        draft.notes.append(f"--units overruled the unit of the column {last.title!r}.")
        cells = replace(cells, units={"speed": cells.units["length"], **cells.units})
    if positions[0].role != "lat":
        stated = next((LENGTHS[c.unit] for c in positions if c.unit in LENGTHS), 1.0)
        draft.length_km = cells.factor(last, stated)
        position = cells.stack(positions, stated)
        return position, cells.stack(velocities, draft.length_km) if velocities else None
    draft.length_km, draft.height_unit_km = None, cells.factor(last, None)
    place = _place(draft, cells, positions)
    velocity = cells.stack(velocities, cells.factor(last, None)) if velocities else None
    if velocity is not None and velocities[1].role == "vn":
        velocity[:, 2] *= -1 if velocities[2].role == "vd" else 1
        velocity = np.einsum("ni,nij->nj", velocity, local_axes(place[:, 0], place[:, 1]))
    return place_position(place), velocity


def _place(draft: Draft, cells: Cells, columns: list[Column]) -> Floats:
    """Latitude, longitude and height. Physics cannot tell every wrong unit of height."""
    place = np.hstack([cells.stack(columns[:2], ANGLES["deg"]), cells.stack(columns[2:], None)])
    check_angles(place, cells.lines)
    guessed = not columns[0].unit and "angle" not in cells.units
    if guessed and (np.abs(np.degrees(place[:, :2])) <= [np.pi / 2, 2 * np.pi]).all():
        raise InputError(
            "the latitudes and longitudes have no unit, and could be radians.",
            "Pass --units rad or --units deg.",
        )
    if columns[2].role == "msl":
        draft.warn(SEA_LEVEL_WARNING)
    return place
