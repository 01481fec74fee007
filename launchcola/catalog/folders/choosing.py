"""One object's table for the hours that matter, from the newest of its files that has them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from launchcola.catalog.folders.listing import OperatorFile
from launchcola.catalog.folders.record import Needs, Span
from launchcola.ephemeris.excerpts import OFF_UTC_S, read_excerpt
from launchcola.ephemeris.model import CovarianceTable, Ephemeris
from launchcola.errors import InputError
from launchcola.files.reading import InputRecord, Source, read_source
from launchcola.numerics.intervals import Interval, clip, merge, total_s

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
    """Return, for each stretch, the newest file that covers its spans, or else that covers most.

    Older files than that one are not opened. One with no date counts as the newest.
    """
    files = sorted(files, key=lambda f: (f.issued is None, f.issued, f.path.name), reverse=True)
    sources: dict[OperatorFile, Source] = {}
    faults: dict[OperatorFile, InputError] = {}
    tables, lost = list[Ephemeris](), False
    for stretch in needs.stretches(inhabitable):
        spans = [s for s in needs.screened(inhabitable) if stretch[0] <= s[0] <= stretch[1]]
        wanted_s, best_s, best, failed = _held_s([stretch], spans), 0.0, None, False
        for file in files:
            try:
                if file.fault:
                    raise file.fault
                source = sources[file] = sources.get(file) or read_source(file.path)
                table, stated = read_excerpt(source, stretch, file.options)
                held_s = _held_s(_spans_of(table), spans)
                if held_s > best_s:
                    best_s, best = held_s, table
                _check_whole(table, stated, spans)
            except InputError as error:
                faults[file] = InputError(
                    error.cause, error.remedy, source=file.path.name, line=error.line
                )
                failed = True
            if best_s > wanted_s - _SEAM_S:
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
    """Return excerpts in order of time as one table, with a covariance if each has one."""
    first = tables[0]
    if len(tables) == 1:
        return first
    shifts_s = [table.epoch - first.epoch for table in tables if table.epoch and first.epoch]
    shifted = list(zip(tables, shifts_s, strict=True))
    parts = [(c.time_s + by_s, c.matrices) for t, by_s in shifted if (c := t.covariance)]
    covariance = None
    if len(parts) == len(tables):
        time_s, matrices = map(np.concatenate, zip(*parts, strict=True))
        time_s, rows = np.unique(time_s, return_index=True)
        covariance = CovarianceTable(time_s, matrices[rows])
    return replace(
        first,
        segments=tuple(
            replace(each, time_s=each.time_s + by_s) for t, by_s in shifted for each in t.segments
        ),
        covariance=covariance,
        warnings=tuple(dict.fromkeys(text for table in tables for text in table.warnings)),
    )
