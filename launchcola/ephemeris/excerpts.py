"""Some hours of a long ephemeris, found by bisection so that the rest is never parsed.

Modified ITC and OEM in KVN are cut as text. Any other format is read whole, and cut afterwards.
"""

import re
from bisect import bisect_left
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from launchcola.earth.dates import parse_date
from launchcola.earth.frames import Frame
from launchcola.earth.time import Epoch
from launchcola.ephemeris.covariance import position_covariance_rtn
from launchcola.ephemeris.formats import itc, oem
from launchcola.ephemeris.model import SEGMENT_COLUMNS, CovarianceTable, Ephemeris, Segment
from launchcola.ephemeris.options import TrajectoryOptions
from launchcola.ephemeris.reading import read_ephemeris
from launchcola.errors import InputError
from launchcola.files.reading import Source
from launchcola.numerics.arrays import Floats

Span = tuple[Epoch, Epoch]
_Piece = tuple[int, int]

# Each matches the line feed before a record, and captures its time.
_ITC_STATE = re.compile(r"\n[^\S\n]*((?:19|20)\d{11}(?:\.\d*)?)\s")
_OEM_STATE = re.compile(r"\n[^\S\n]*(\d{4}-[\d-]+T[\d:.]+Z?)\s")
_OEM_COVARIANCE = re.compile(r"\n[^\S\n]*EPOCH[^\S\n]*=[^\S\n]*(\S+)")
_OEM_STOP = re.compile(r"\n[^\S\n]*(?:USEABLE_)?STOP_TIME\s*=\s*(\S+)")
_OEM_OBJECT = re.compile(r"\n[^\S\n]*OBJECT_ID\s*=\s*(\S+)")
_OEM_DATED = re.compile(r"TIME_SYSTEM\s*=\s*(?:UTC|TAI|GPS|TT|TDB|UT1)\s")
# Times are compared as if they were UTC, from which none of those scales is this far.
OFF_UTC_S = 120.0
# Filling in a coarse step takes three rows on either side.
_SPARE_ROWS = 5
_READERS_WARNING = "may be cut off"
# A bisection meets the same record several times, and files share their times.
_date = lru_cache(maxsize=1 << 14)(parse_date)


class Excerpt(NamedTuple):
    """A file's table for some hours, or None if it has none of them.

    `stated` is the span that the file claims, which is more than it has if it is cut off.
    """

    table: Ephemeris | None
    stated: Span


class _Run(NamedTuple):
    """A stretch of a text that holds records in order of time, and nothing else."""

    text: str
    record: re.Pattern[str]
    low: int
    high: int

    def time_at(self, place: int) -> Epoch | None:
        """Return the time of the first record from `place` on that has one, if any does."""
        for found in self.record.finditer(self.text, place, self.high):
            with suppress(InputError):
                return _date(found[1])
        return None

    def place_of(self, when: Epoch | None) -> int:
        """Return a place just after the start of the last record before a time, or of all."""

        def reached(place: int) -> bool:
            return (found := self.time_at(place)) is None or (when is not None and found >= when)

        return self.low + bisect_left(range(self.low, self.high), True, key=reached)

    def around(self, span: Span) -> Span:
        """Return a span widened to the last record before it and the first after it."""
        before = self.time_at(max(self.place_of(span[0] + -OFF_UTC_S) - 1, self.low))
        after = self.time_at(self.place_of(span[1] + OFF_UTC_S))
        return min(span[0], before or span[0]), max(span[1], after or span[1])

    def starts(self, place: int, count: int) -> list[int]:
        """Return where the next few records start."""
        found = self.record.finditer(self.text, place, self.high)
        return [each.start() for each in islice(found, count)]

    def between(self, span: Span) -> list[_Piece]:
        """Return what stands above the first record, and the records of a span with some spare."""
        if len(first := self.starts(self.low, _SPARE_ROWS + 1)) <= _SPARE_ROWS:
            return [(self.low, self.high)]
        back = self.place_of(span[0] + -OFF_UTC_S) - (first[-1] - first[0])
        after = self.starts(self.place_of(span[1] + OFF_UTC_S), _SPARE_ROWS + 1)
        start = min(self.starts(max(back, self.low), 1), default=self.high)
        return [(self.low, first[0]), (start, after[-1] if len(after) > _SPARE_ROWS else self.high)]

    def outline(self, stop: re.Pattern[str], header_from: int) -> "tuple[_Run, Span, Span] | None":
        """Return the run less a last record that may be cut, its span, and the span claimed."""
        if (first := self.time_at(self.low)) is None:
            return None
        place = self.place_of(None) - 1
        last = self.time_at(place) or first
        stops = []
        for text in stop.findall(self.text, header_from, self.starts(self.low, 1)[0]):
            with suppress(InputError):
                stops.append(parse_date(text))
        claimed = max(last, min(stops, default=last))
        return (
            self._replace(high=place) if claimed - last > 1 else self,
            (first, last),
            (first, claimed),
        )


def read_excerpt(source: Source, span: Span, options: TrajectoryOptions | None = None) -> Excerpt:
    """Return an ephemeris from the last row before a span to the first after it.

    The table is in TEME and keeps only the covariance of position. What is returned has passed
    every check of `read_ephemeris`. A file out of order can mislead the search, but only into a
    table that lacks some of the span, never into a wrong state.
    """
    if (found := _pieces(source, span)) is None:
        whole = read_ephemeris(source, options)
        assert whole.epoch
        stated = whole.epoch + whole.span.start_s, whole.epoch + whole.span.end_s
        return Excerpt(_cut(whole, span, stated[0]), stated)
    pieces, stated = found
    if not pieces:
        return Excerpt(None, stated)
    with suppress(InputError):
        if not (table := _read(source, pieces, options, numbered=False)).warnings:
            return Excerpt(_cut(table, span, stated[0]), stated)
    return Excerpt(_cut(_read(source, pieces, options, numbered=True), span, stated[0]), stated)


def _pieces(source: Source, span: Span) -> tuple[list[_Piece], Span] | None:
    """Return the parts of the text that a span needs and the span claimed, or None if unsure."""
    text = source.text
    if not itc.recognises(source):
        dated = oem.recognises(source) and _OEM_DATED.search(text, 0, 20_000)
        return _oem_pieces(text, span) if dated else None
    whole = _Run(text, _ITC_STATE, 0, len(text))
    # Only a header has a colon, so one further down is that of a second file.
    if not (outline := whole.outline(itc.STOP, 0)) or text.find(":", *whole.starts(0, 1)) >= 0:
        return None
    run, held, stated = outline
    return run.between(span) if _overlap(held, span) else [], stated


def _oem_pieces(text: str, span: Span) -> tuple[list[_Piece], Span] | None:
    edges = [0]
    while (at := text.find("META_START", edges[-1] + 1)) >= 0:
        edges.append(at)
    if len({each for at in edges[1:] for each in _OEM_OBJECT.findall(text, at, at + 9999)[:1]}) > 1:
        return None
    pieces, claims = list[_Piece](), list[Epoch]()
    for low, high in pairwise([*edges[1:], len(text)]):
        opens = text.find("COVARIANCE_START", low, high)
        states = _Run(text, _OEM_STATE, low, high if opens < 0 else opens - 1)
        if not (outline := states.outline(_OEM_STOP, low)):
            return None
        run, held, claimed = outline
        claims += claimed
        if not _overlap(held, span):
            continue
        if opens < 0:
            pieces += run.between(span)
            continue
        closes = text.rfind("\n", opens, max(text.rfind("COVARIANCE_STOP", opens, high), 0))
        matrices = _Run(text, _OEM_COVARIANCE, opens, high if closes < 0 else closes)
        # A matrix is turned into the object's axes by the state at its own time.
        pieces += run.between(matrices.around(span))
        pieces += [*matrices.between(span), (matrices.high, high)]
    if not claims:
        return None
    return [(0, edges[1]), *pieces] if pieces else [], (min(claims), max(claims))


def _overlap(held: Span, span: Span) -> bool:
    return held[0] - span[1] < OFF_UTC_S and span[0] - held[1] < OFF_UTC_S


def _read(
    source: Source, pieces: list[_Piece], options: TrajectoryOptions | None, *, numbered: bool
) -> Ephemeris:
    """Read pieces of a text. If `numbered`, blank lines keep the messages' line numbers true."""
    text, parts, reached = source.text, [], 0
    for low, high in pieces:
        if low > reached:
            parts.append("\n" * (text.count("\n", reached, low) if numbered else 1))
        parts.append(text[low:high])
        reached = high
    table = read_ephemeris(Source(source.record, "".join(parts).encode()), options)
    return replace(table, warnings=tuple(w for w in table.warnings if _READERS_WARNING not in w))


def _cut(table: Ephemeris, span: Span, first: Epoch) -> Ephemeris | None:
    assert table.epoch
    start_s, end_s = (when - table.epoch for when in span)

    def rows(time_s: Floats) -> slice:
        low, high = np.searchsorted(time_s, start_s) - 1, np.searchsorted(time_s, end_s, "right")
        return slice(max(low, 0), high + 1)

    segments = tuple(
        Segment(*(getattr(each, name)[rows(each.time_s)].copy() for name in SEGMENT_COLUMNS))
        for each in table.segments
        if each.span.start_s <= end_s and each.span.end_s >= start_s
    )
    if not segments:
        return None
    covariance = None
    if own := position_covariance_rtn(table):
        covariance = CovarianceTable(own[0][rows(own[0])].copy(), own[1][rows(own[0])].copy())
    cut_s = max(segments[0].span.start_s - (first - table.epoch), 0.0)
    return replace(table, segments=segments, covariance=covariance, cut_s=cut_s).in_frame(
        Frame.TEME
    )
