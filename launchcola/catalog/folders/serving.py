"""Which of the tables from folders serve in one span, and the warnings that go with that."""

from dataclasses import replace

from launchcola.catalog.folders.record import Needs, Span
from launchcola.catalog.model import Catalog
from launchcola.catalog.unscreened import some_numbers
from launchcola.ephemeris.model import Ephemeris


def tables_for_span(catalog: Catalog, needs: Needs) -> Catalog:
    """Return the catalogue for the one span of `needs`, with its folders' faults as its own.

    An object whose files have none of the span goes back to its elements. If the span was not
    read, that is not known, so its table stays and it is unscreened.
    """
    if not (record := catalog.folders):
        return catalog
    warnings, idle = list(record.warnings), set()
    if record.has_hours(needs):
        spans = {inhabitable: needs.screened(inhabitable)[0] for inhabitable in (False, True)}
        idle = {
            number
            for number in {*record.tabulated} & catalog.ephemerides.keys() - {*record.added}
            if not _overlaps(catalog.ephemerides[number], spans[number in record.inhabitable])
        }
    if not record.meets(needs):
        warnings.append(
            "The folder of ephemerides was read for other hours or another flight. Read the "
            "inputs again for this one."
        )
    if uncovered := sorted({*idle, *record.uncovered}):
        warnings.append(
            f"The folder's files for {len(uncovered):,} of the objects ({some_numbers(uncovered)}) "
            "cover none of this span, so their elements are screened. Get files that cover it."
        )
    return replace(
        catalog,
        ephemerides={n: table for n, table in catalog.ephemerides.items() if n not in idle},
        rejected=(*catalog.rejected, *record.unread),
        warnings=(*catalog.warnings, *warnings),
        folders=None,
    )


def _overlaps(table: Ephemeris, span: Span) -> bool:
    assert table.epoch
    start_s, end_s = (when - table.epoch for when in span)
    return any(s.time_s[0] <= end_s and s.time_s[-1] >= start_s for s in table.segments)
