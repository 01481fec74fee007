"""Modified ITC, as Starlink publishes: four header lines, then states with their covariance."""

import re
from itertools import compress, count

import numpy as np

from launchcola.earth.file_frames import FileFrame
from launchcola.earth.timescales import read_date, read_dates
from launchcola.ephemeris.covariance import from_triangle
from launchcola.ephemeris.draft import Draft, StateRows
from launchcola.ephemeris.formats.numbers import row_numbers
from launchcola.errors import InputError
from launchcola.files.delimited import text_lines
from launchcola.files.reading import Source

_STAMP = r"(?:19|20)\d{11}(?:\.\d*)?"
_BLANK = r"[^\S\n]"
_OPENING = re.compile(
    rf"^{_BLANK}*(\w+)\s*\n{_BLANK}*{_STAMP}(?:{_BLANK}+\S+){{6}}{_BLANK}*$", re.MULTILINE
)
STOP = re.compile(r"ephemeris_stop:\s*(\d[\d: -]{18})", re.IGNORECASE)
_FILE_NAME = re.compile(r"(?=(?<![^\W_])([A-Za-z][^\W_]{2,8})_(\d{1,9})_([^_]+)_)", re.ASCII)
_HEAD = re.compile(r"(?:\n+|.){,2000}")
_RECORD_LINES = 4


def recognises(source: Source) -> bool:
    """Return whether the file is in Modified ITC."""
    opening = _opening(source.text)
    return opening is not None and opening[1][0].isalpha()


def read(draft: Draft) -> None:
    """Read a Modified ITC file into the draft."""
    text = draft.source.text
    opening = _opening(text)
    assert opening is not None
    start = text.count("\n", 0, opening.start(1)) + 1
    every = list(map(str.strip, text_lines(draft.source)[start:]))
    lines, rows = list(compress(count(start + 1), every)), list(filter(None, every))
    # Some files leave out the covariance.
    size = 1 if len(rows) > 1 and re.match(rf"\s*{_STAMP}\s", rows[1]) else _RECORD_LINES
    stamps, states = zip(*([*row.split(None, 1), ""][:2] for row in rows[::size]), strict=True)
    draft.origin, time_s = read_dates(stamps, lines[::size], "UTC")
    if len(rows) % size:
        raise InputError(
            "the last state lacks some of its three lines of covariance.",
            "The file may be cut off: get it again.",
            line=lines[-1],
        )
    numbers = row_numbers(states, lines[::size], [6])
    block = StateRows(time_s, numbers[:, :3], numbers[:, 3:], np.array(lines[::size]))
    draft.add_states(block, _read_file_name(draft))
    if size > 1:
        thirds = [row_numbers(rows[at::size], lines[at::size], [7]) for at in (1, 2, 3)]
        draft.add_covariance(time_s, from_triangle(np.hstack(thirds)), opening[1])
    if stop := STOP.search(text[: opening.start()]):
        short_s = read_date(stop[1], "UTC") - draft.origin - time_s[-1]
        if short_s > 1:
            draft.warn(f"the states end {short_s:,.0f} s before ephemeris_stop. It may be cut off.")


def _opening(text: str) -> re.Match[str] | None:
    """Return the header's last line with the first state. Any run of empty lines may part them."""
    head = _HEAD.match(text)
    return _OPENING.search(head[0]) if head else None


def named_by(file_name: str) -> tuple[str, int, str] | None:
    """Return the frame, number and name in a file's name such as MEME_48430_STARLINK-2729_..."""
    found = (named for named in _FILE_NAME.finditer(file_name) if FileFrame.known(named[1]))
    return next(((named[1], int(named[2]), named[3]) for named in found), None)


def _read_file_name(draft: Draft) -> FileFrame:
    """Return the frame, and note the object, that the file's name gives."""
    draft.units_remedy = "A Modified ITC file must be in km and km/s."
    draft.frame_remedy = "Give the file the name it came with, or name its frame with --frame."
    if named := named_by(draft.source.name):
        frame, draft.object_id, draft.name = named
        return draft.stated_frame(frame)
    if not draft.given_frame:
        draft.warn(
            "the file's name does not give its frame, so the usual one, EME2000 (MEME), was "
            "taken. Pass --frame to be sure."
        )
    return draft.given_frame or FileFrame.named("MEME")
