"""Files of two-line element sets, with or without name lines."""

import re
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from launchcola.catalog.formats import tle_lines
from launchcola.catalog.formats.entries import (
    MAX_NAME,
    Elements,
    Entries,
    UnreadableEntry,
    check_count,
    check_damage,
    set_faults_apart,
)
from launchcola.catalog.formats.tle_columns import WIDTH, Characters, read_columns
from launchcola.catalog.model import MAX_OBJECTS
from launchcola.files.reading import Source
from launchcola.numerics.arrays import Ints, Mask

_GAP = r"[^\S\n]"
_SIGNATURE = re.compile(
    rf"^{_GAP}{{0,80}}(?:1{_GAP}{{1,9}}[A-Z]?\d{{1,9}}[ A-Z]"
    r".{0,60}\d\.\d{8}.{0,40}\d{5}[+-]\d"
    rf"|2{_GAP}{{1,9}}[A-Z]?\d{{1,9}}(?:{_GAP}{{1,9}}\d{{1,3}}\.\d{{4}}){{2}}{_GAP}{{1,9}}\d{{7}})",
    re.MULTILINE | re.IGNORECASE,
)
# CelesTrak gives its supplemental sets the classification C.
_SUPPLEMENTAL = re.compile(r"1\s*[A-Z]?\d+C", re.IGNORECASE)
_HEAD = 1 << 16
# A shorter line is a name, such as `1 KUNS-PF`, unless a catalogue number follows its digit.
_SHORTEST = 40
_INVISIBLE = "\ufeff\u200b\x1a"
_TEXT = 0


def read_tle(source: Source) -> Entries | None:
    """Return a file's two-line sets, or None if its start has no line of one.

    All are read at once by their columns, and any that this finds fault with again, one by one.
    """
    if not _SIGNATURE.search(_visible(source.text[:_HEAD])):
        return None
    lines = _Lines(source)
    firsts = np.flatnonzero((lines.role[:-1] == 1) & (lines.role[1:] == 2))
    check_count(source, len(firsts))
    characters = lines.characters(firsts)
    elements, sound = read_columns(characters, lines.characters(firsts + 1))
    length = lines.length[firsts]
    sound &= (length == lines.length[firsts + 1]) & (length >= WIDTH - 1) & (length <= WIDTH)
    designators = _designators(characters)
    supplemental = characters[:, 7] == ord("C")
    faults = {}
    extra = []
    for set_index in np.flatnonzero(~sound).tolist():
        first, second = lines.text[firsts[set_index]], lines.text[firsts[set_index] + 1]
        designators[set_index], fault = _read_carefully(first, second, elements, set_index)
        supplemental[set_index] = _SUPPLEMENTAL.match(first) is not None
        if fault:
            faults[set_index] = (int(firsts[set_index]) + fault[0], fault[1])
            check_damage(source, len(faults))
            if (other := tle_lines.claimed_id(second)) not in (0, elements.object_id[set_index]):
                extra.append(UnreadableEntry(lines.place(firsts[set_index] + 1), fault[1], other))
    for set_index, cause in elements.impossible().items():
        faults.setdefault(set_index, (int(firsts[set_index]) + 1, cause))
    objects = elements.as_objects()
    objects["supplemental"] = supplemental
    entries = set_faults_apart(
        source,
        objects,
        lines.names(firsts),
        designators,
        {set_index: cause for set_index, (_, cause) in faults.items()},
        lambda set_index: lines.place(faults[set_index][0]),
    )
    lopsided = (length == WIDTH) & (lines.length[firsts + 1] == WIDTH - 1)
    lopsided[list(faults)] = False
    return replace(
        entries,
        damaged=[*entries.damaged, *extra, *_strays(source, lines, firsts)],
        warnings=[*entries.warnings, *_unchecked(source, lines, firsts[lopsided] + 1)],
    )


def _visible(text: str) -> str:
    for mark in _INVISIBLE:
        text = text.replace(mark, "")
    return text


class _Lines:
    """The lines that are neither blank nor comments. `role` is 1, 2 or _TEXT for each."""

    def __init__(self, source: Source) -> None:
        content = _visible(source.text)
        check_count(source, content.count("\n") - 5 * MAX_OBJECTS)
        every = list(map(str.strip, content.split("\n")))
        # One byte stands for each character, so that lengths hold.
        plain = "\n".join([*every, "\n" * WIDTH]).encode("ascii", "replace")
        self._bytes = np.frombuffer(plain, np.uint8)
        ends = np.flatnonzero(self._bytes == ord("\n"))[: len(every)]
        starts = np.append(0, ends[:-1] + 1)
        kept = np.flatnonzero((ends > starts) & (self._bytes[starts] != ord("#")))
        self.text: list[str] = [every[index] for index in kept.tolist()]
        self.length = (ends - starts)[kept]
        self._numbers = kept + 1
        self._starts = starts[kept]
        self.role = self._roles()

    def _roles(self) -> Ints:
        digit = self._bytes[self._starts].astype(np.int64) - ord("0")
        numbered: Mask = (digit == 1) | (digit == 2)
        role = np.where(numbered, digit, _TEXT)
        plain = (self._bytes[self._starts + 1] == ord(" ")) & (self.length >= _SHORTEST)
        for index in np.flatnonzero(numbered & ~plain).tolist():
            if not tle_lines.claimed_id(self.text[index]):
                role[index] = _TEXT
        return role

    def characters(self, indices: Ints) -> Characters:
        """Return the first WIDTH characters from the start of each of these lines."""
        return sliding_window_view(self._bytes, WIDTH)[self._starts[indices]]

    def place(self, index: int) -> str:
        """Return where a line is in the file, in words."""
        return f"line {self._numbers[index]}"

    def names(self, firsts: Ints) -> list[str]:
        """Return the name above each of these lines. A title above the only name is not one."""
        named = (firsts > 0) & (self.role[firsts - 1] == _TEXT)
        if len(firsts) > 2 and not named[1:].any():
            named[0] = False
        text = self.text
        names = [
            text[index] if index >= 0 else "" for index in np.where(named, firsts - 1, -1).tolist()
        ]
        return [name[1:].lstrip() if name[:2].rstrip() == "0" else name for name in names]


def _designators(first: Characters) -> list[str]:
    """Return the designator in each line 1, with `98067A` spelled as `1998-067A`."""
    field = first[:, 9:17]
    year = 10 * field[:, 0].astype(np.int64) + field[:, 1] - 11 * ord("0")
    spelled = np.zeros((len(field), 11), np.uint32)
    spelled[:, :2] = np.where(year[:, None] >= 57, tuple(b"19"), tuple(b"20"))
    spelled[:, 2:4], spelled[:, 4], spelled[:, 5:] = field[:, :2], ord("-"), field[:, 2:]
    designators = list(map(str.rstrip, spelled.view("U11").ravel().tolist()))
    for index in np.flatnonzero((field[:, :6] == ord(" ")).any(axis=1)).tolist():
        designators[index] = tle_lines.designator(field[index].tobytes().decode("ascii"))
    return designators


def _read_carefully(
    first: str, second: str, elements: Elements, set_index: int
) -> tuple[str, tuple[int, str] | None]:
    """Fill in one set. Return its designator, and any fault with its line (0 or 1)."""
    elements.object_id[set_index] = tle_lines.claimed_id(first) or tle_lines.claimed_id(second)
    elements.epoch_mjd[set_index] = 0
    line = 0
    try:
        one, designator, ephemeris_type = tle_lines.read_first(first)
        _store(one, elements, set_index)
        if fault := tle_lines.model_fault(ephemeris_type):
            return "", (0, fault)
        line = 1
        two = tle_lines.read_second(second, first)
    except tle_lines.LineError as error:
        return "", (line, str(error))
    if one["object_id"] != two["object_id"]:
        return "", (0, f"line 1 is of object {one['object_id']} but line 2 of {two['object_id']}")
    _store(two, elements, set_index)
    return designator, None


def _store(values: dict[str, float], elements: Elements, set_index: int) -> None:
    for name, value in values.items():
        getattr(elements, name)[set_index] = value


def _strays(source: Source, lines: _Lines, firsts: Ints) -> list[UnreadableEntry]:
    """Return the lines that are part of no set. Only a title at the top is let pass."""
    role = lines.role
    used = np.zeros(len(role), np.bool_)
    used[firsts] = used[firsts + 1] = True
    used[:-1] |= (role[:-1] == _TEXT) & (role[1:] != _TEXT)
    top = int(np.argmax(role != _TEXT))
    strays = np.flatnonzero(~used).tolist()
    check_damage(source, len(strays))
    damaged = []
    for index in strays:
        line, place = lines.text[index], lines.place(index)
        if role[index] != _TEXT:
            cause = f"line {role[index]} of a set has no line {3 - role[index]} beside it"
            name = lines.names(np.array([index]))[0][:MAX_NAME] if role[index] == 1 else ""
            damaged.append(UnreadableEntry(place, cause, tle_lines.claimed_id(line), name))
        elif index >= top or line.startswith("0 ") or re.search(r"\d\.\d{8}", line):
            damaged.append(UnreadableEntry(place, f"{line[:40]!r} belongs to no element set"))
    return damaged


def _unchecked(source: Source, lines: _Lines, seconds: Ints) -> list[str]:
    """Return a warning of these second lines, which lack the checksum that their first has."""
    if not len(seconds):
        return []
    return [
        f"{source.name}: in {len(seconds):,} of the sets, first at {lines.place(seconds[0])}, "
        "line 1 has a checksum and line 2 is one character shorter. That was taken for a missing "
        "checksum, but could be a digit lost from the mean motion."
    ]
