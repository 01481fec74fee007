"""One object's table for the hours that matter, each from the newest file that has it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from launchcola.catalog.folders.listing import OperatorFile
from launchcola.catalog.folders.record import Needs, Span
from launchcola.ephemeris.excerpts import OFF_UTC_S, read_excerpt
from launchcola.ephemeris.model import CovarianceTable, Ephemeris, Segment
from launchcola.errors import InputError
from launchcola.files.reading import InputRecord, Source, read_source
from launchcola.numerics.arrays import Floats
from launchcola.numerics.intervals import Interval, clip, complement, merge, total_s

# An ephemeris's segments meet within this.
_SEAM_S = 0.01


class Choice(NamedTuple):
    """An object's table, if any file has some of its spans, and the records of the files opened.

    `faults` are of files that would have been taken. It is `lost` if no other made up for one.
    """

    table: Ephemeris | None
    opened: list[InputRecord]
    faults: list[InputError]
    lost: bool


def choose(files: Sequence[OperatorFile], needs: Needs, inhabitable: bool) -> Choice:
    """Return, for each stretch, what the newest file has of it, and the rest from older ones.

    Files are opened only until the spans are covered. One with no date counts as the newest.
    """
    files = sorted(files, key=lambda f: (f.issued is None, f.issued, f.path.name), reverse=True)
    sources: dict[OperatorFile, Source] = {}
    faults: dict[OperatorFile, InputError] = {}
    tables, lost = list[Ephemeris](), False
    for stretch in needs.stretches(inhabitable):
        spans = [s for s in needs.screened(inhabitable) if stretch[0] <= s[0] <= stretch[1]]
        best, failed = None, False
        for file in files:
            try:
                if file.fault:
                    raise file.fault
                source = sources[file] = sources.get(file) or read_source(file.path)
                table, stated = read_excerpt(source, stretch, file.options)
                held = _spans_of(best)
                if table and _held_s(held + _spans_of(table), spans) > _held_s(held, spans):
                    best = _joined([best, table]) if best else table
                _check_whole(table, stated, spans)
            except InputError as error:
                faults[file] = InputError(
                    error.cause, error.remedy, source=file.path.name, line=error.line
                )
                failed = True
            if best and covers(best, spans):
                break
        else:
            lost |= failed
        tables += filter(None, [best])
    opened = [source.record for source in sources.values()]
    return Choice(_joined(tables) if tables else None, opened, list(faults.values()), lost)


def covers(table: Ephemeris, spans: Sequence[Span]) -> bool:
    """Return whether a table has the whole of these spans."""
    return _held_s(_spans_of(table), spans) > _held_s(spans, spans) - _SEAM_S


def _check_whole(table: Ephemeris | None, stated: Span, spans: Sequence[Span]) -> None:
    """Raise InputError if a table lacks some of the spans that its file claims to have."""
    claimed = [(stated[0] + OFF_UTC_S, stated[1] + -OFF_UTC_S)] * (
        stated[1] - stated[0] > 2 * OFF_UTC_S
    )
    if _held_s(_spans_of(table), spans) < _held_s(claimed, spans) - _SEAM_S:
        raise InputError("it is cut off, or has a gap in the span.", "Get it again.")


def _spans_of(table: Ephemeris | None) -> list[Span]:
    if not (table and (epoch := table.epoch)):
        return []
    return [(epoch + each.span.start_s, epoch + each.span.end_s) for each in table.segments]


def _held_s(held: Sequence[Span], spans: Sequence[Span]) -> float:
    """Return how much of the spans is held. An instant counts for a little."""
    zero = spans[0][0]
    have = merge([(start - zero - _SEAM_S, end - zero + _SEAM_S) for start, end in held])
    return sum(
        total_s(clip(have, Interval(start - zero - _SEAM_S, end - zero + _SEAM_S)))
        for start, end in spans
    )


def _joined(tables: Sequence[Ephemeris]) -> Ephemeris:
    """Return excerpts as one table, in which each has only the times that those before it lack.

    It has a covariance if each has one, and is as old as the oldest of their files.
    """
    first = tables[0]
    if len(tables) == 1:
        return first
    segments, covariances, starts_s = list[Segment](), list[tuple[Floats, Floats]](), []
    for table in tables:
        assert table.epoch and first.epoch
        by_s, held = table.epoch - first.epoch, [each.span for each in segments]
        starts_s.append(table.span.start_s + by_s - table.cut_s)
        for each in (replace(own, time_s=own.time_s + by_s) for own in table.segments):
            parts = (part for part in complement(held, each.span) if part.duration_s > _SEAM_S)
            segments += (each.within(part, _SEAM_S) for part in parts)
        if own := table.covariance:
            time_s, kept = own.time_s + by_s, np.ones(len(own.time_s), np.bool_)
            for start_s, end_s in held:
                kept &= (time_s < start_s) | (time_s > end_s)
            covariances.append((time_s[kept], own.matrices[kept]))
    covariance = None
    if len(covariances) == len(tables):
        time_s, matrices = map(np.concatenate, zip(*covariances, strict=True))
        time_s, rows = np.unique(time_s, return_index=True)
        covariance = CovarianceTable(time_s, matrices[rows])
    return replace(
        first,
        segments=tuple(segments),
        covariance=covariance,
        warnings=tuple(dict.fromkeys(text for table in tables for text in table.warnings)),
        cut_s=min(each.span.start_s for each in segments) - min(starts_s),
    )
