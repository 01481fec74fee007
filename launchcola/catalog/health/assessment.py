"""Whether a catalogue is fresh enough, and whole enough, for an analysis to mean much."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from launchcola.catalog.health.coverage import judge_coverage
from launchcola.catalog.health.record import (
    BOTH_ELEMENTS,
    EPHEMERIS,
    GENERAL,
    SUPPLEMENTAL,
    CatalogRecord,
)
from launchcola.catalog.merging import count_lost, too_many_lost
from launchcola.catalog.model import Catalog, epochs_mjd, object_keys
from launchcola.catalog.succession import sets_for_span
from launchcola.catalog.unscreened import Unscreened, name_list, some_numbers
from launchcola.earth.constants import DAY_S
from launchcola.earth.time import Epoch
from launchcola.findings.codes import Level
from launchcola.findings.model import Finding, finding, gravest_first
from launchcola.numerics.arrays import Floats, Ints

# Below 500 km the median error is 5 km or more at 3 days, and over 200 km at 15 (Hejduk et al.
# 2013). A whole catalogue always has a few old sets, of objects that are seldom seen.
STALE_DAYS = 3.0
OLD_DAYS = 14.0
_OLD_SHARE = 0.05
# So many old sets are a stale catalogue merged with a fresh group.
_MERGED_SHARE, _MERGED_COUNT = 0.2, 100
# The whole catalogue of 2025-05-24 has no elements for a tenth of what its SATCAT has in orbit.
_USUAL_SHARE = 0.15
_MOST_NAMED = 3


class AgeLimits(NamedTuple):
    """The ages past which elements are a caution, and are blocking."""

    caution_days: float = STALE_DAYS
    blocking_days: float = OLD_DAYS


@dataclass(frozen=True)
class Health:
    """A catalogue's ages, coverage and findings.

    Ages are at the start of the span, negative for a later epoch, and None with no elements.
    """

    median_age_days: float | None
    oldest_age_days: float | None
    coverage: str
    findings: tuple[Finding, ...]
    sources: Mapping[str, int] = field(default_factory=dict)

    @property
    def too_old(self) -> bool:
        """Whether the catalogue as a whole is so stale that it blocks."""
        return any(each.code == "catalog-stale" and each.blocks() for each in self.findings)

    @property
    def partial(self) -> bool:
        """Whether the catalogue is cut off, or is only a part of the sky."""
        return any(each.code in ("catalog-partial", "catalog-cut-off") for each in self.findings)

    def record(self, catalog: Catalog, unscreened: Iterable[Unscreened]) -> CatalogRecord:
        """Return what a result keeps of the catalogue that was judged."""
        left_out = np.isin(catalog.object_ids, [entry.object_id for entry in unscreened])
        ages = self.median_age_days, self.oldest_age_days
        return CatalogRecord(
            len(catalog), *ages, self.coverage, catalog.synthetic, int(left_out.sum()), self.sources
        )


def assess_health(
    catalog: Catalog,
    start: Epoch,
    end: Epoch,
    limits: AgeLimits = AgeLimits(),  # noqa: B008
    last_start: Epoch | None = None,
) -> Health:
    """Judge a catalogue for use from `start` to `end`. Its own `warnings` are not repeated.

    Age is blocking only if it is too great by `last_start`, the last lift-off: no fresher
    elements can be had for the end of a long flight.
    """
    words, lacking = judge_coverage(catalog)
    lacking = (*lacking, *_unreadable(catalog))
    catalog = sets_for_span(catalog, start, end)
    numbers, ages = element_ages_days(catalog, start)
    if not len(ages):
        return Health(None, None, words, lacking, count_sources(catalog))
    at_end = element_ages_days(catalog, end)[1]
    at_last_start = element_ages_days(catalog, last_start)[1] if last_start else ages
    stale = list(_staleness(ages, at_last_start, at_end, limits))
    if not any(each.blocks() for each in stale):
        by_source = _staleness_by_source(catalog, (start, last_start or start, end), limits)
        stale = list(gravest_first([*stale, *by_source]))[:1]
    ahead = [] if stale else _from_the_future(numbers[at_end < -OLD_DAYS])
    findings = gravest_first([*stale, *ahead, *lacking])
    return Health(
        float(np.median(ages)), float(ages.max()), words, findings, count_sources(catalog)
    )


def count_sources(catalog: Catalog) -> dict[str, int]:
    """Return how many objects rest on each source that any does. An object counts once."""
    keys, tabulated = object_keys(catalog.objects), catalog.follows_ephemeris
    supplemental = np.unique(keys[catalog.objects["supplemental"] & ~tabulated])
    general = keys[~catalog.objects["supplemental"] & ~tabulated]
    if not (np.diff(general) > 0).all():
        general = np.unique(general)
    both = int(np.isin(supplemental, general).sum())
    counts = {
        GENERAL: len(general) - both,
        SUPPLEMENTAL: len(supplemental) - both,
        BOTH_ELEMENTS: both,
        EPHEMERIS: int(tabulated.sum()),
    }
    return {source: count for source, count in counts.items() if count}


def element_epochs_mjd(catalog: Catalog) -> Floats:
    """Return the epochs of the objects that follow their element sets."""
    return epochs_mjd(catalog.objects)[~catalog.follows_ephemeris]


def element_ages_days(catalog: Catalog, when: Epoch) -> tuple[Ints, Floats]:
    """Return the numbers that follow element sets, and the age of each one's nearest set."""
    day, seconds = when.utc()
    numbers = catalog.object_ids[~catalog.follows_ephemeris]
    ages = day + seconds / DAY_S - element_epochs_mjd(catalog)
    if (np.diff(numbers) > 0).all():
        return numbers, ages
    nearest_first = np.argsort(np.abs(ages))
    numbers, firsts = np.unique(numbers[nearest_first], return_index=True)
    return numbers, ages[nearest_first[firsts]]


def _unreadable(catalog: Catalog) -> Iterator[Finding]:
    if not (count := len(catalog.rejected)):
        return
    lost = count_lost(catalog.rejected, catalog)
    yield finding(
        "catalog-unreadable",
        f"{count:,} of the catalogue's entries could not be read, which leaves {lost:,} with no "
        f"elements. The first is {catalog.rejected[0].reason}. Get the file again.",
        Level.BLOCKING if too_many_lost(lost, len(catalog)) else Level.CAUTION,
    )


def _from_the_future(numbers: Ints) -> Iterator[Finding]:
    if len(numbers):
        named = some_numbers(numbers.tolist())
        yield finding(
            "elements-ahead",
            f"The elements of {named} date from over {OLD_DAYS:g} days after this time, unlike the "
            "rest, so those objects may be far from where they were screened. Check their epochs.",
        )


def _staleness_by_source(
    catalog: Catalog, times: tuple[Epoch, Epoch, Epoch], limits: AgeLimits
) -> Iterator[Finding]:
    """Yield a finding if either kind of set is stale, which fresh ones of the other would hide."""
    supplemental = catalog.objects["supplemental"]
    if not supplemental.any():
        return
    alone = ~np.isin(catalog.object_ids, catalog.object_ids[~supplemental])
    for source, rows in ((GENERAL, ~supplemental), (SUPPLEMENTAL, alone)):
        part = catalog.take(rows)
        first, last, end = (element_ages_days(part, when)[1] for when in times)
        if len(first) >= _MERGED_COUNT:
            yield from _staleness(first, last, end, limits, source)


def _staleness(
    at_start: Floats, at_last_start: Floats, at_end: Floats, limits: AgeLimits, source: str = ""
) -> Iterator[Finding]:
    """Yield a finding if the elements, by their ages in days at these times, are too old.

    SGP4 is no better backwards than forwards, so elements from after the span count too. The
    sets of one `source` are judged by their median alone.
    """
    at_liftoff = np.maximum(np.abs(at_start), np.abs(at_last_start))
    furthest = np.maximum(np.abs(at_start), np.abs(at_end))
    too_old = np.median(at_liftoff) > limits.blocking_days
    most_old = max(_MERGED_SHARE * len(at_start), _MERGED_COUNT)
    merged = not source and (at_liftoff > OLD_DAYS).sum() > most_old
    median, old = float(np.median(furthest)), furthest > OLD_DAYS
    if too_old or (median > limits.caution_days and not merged):
        harm = (
            f"Past {limits.blocking_days:.1f} days their errors are too large for the keep-out"
            if too_old
            else "Errors in low orbit reach kilometres in 3 days, and tens or hundreds of "
            "kilometres for satellites that manoeuvre"
        )
        age, remedy = f"are {median:,.1f} days old or more by then", "Use fresh elements nearer the"
        if np.median(at_start + at_end) < 0:
            age = f"date from {median:,.1f} days or more after it"
            remedy = "Check the date, or use elements of that"
        text = f"The {source or 'elements'} are stale for this time: half {age}. {harm}. "
        text += f"{remedy} time."
    elif not source and old.mean() > _OLD_SHARE:
        text = (
            f"{old.sum():,} of the {len(old):,} element sets are stale, over {OLD_DAYS:g} days "
            "from this time. Those objects may be far from where they were screened."
        )
    else:
        return
    yield finding("catalog-stale", text, Level.BLOCKING if too_old or merged else Level.CAUTION)


def absent_from(catalog: Catalog) -> tuple[Unscreened, ...]:
    """Return `without_elements`, less any object that has joined the catalogue since."""
    if not catalog.without_elements:
        return ()
    known = {*catalog.object_ids.tolist(), *(entry.object_id for entry in catalog.rejected)}
    return tuple(entry for entry in catalog.without_elements if entry.object_id not in known)


def absence_findings(
    absent: Sequence[Unscreened], catalog: Catalog, health: Health
) -> Iterator[Finding]:
    """Yield a finding that counts the absent objects: a note if a whole catalogue lacks as many.

    The caution has the code of any other partial catalogue, so that one waiver accepts both.
    """
    if not absent:
        return
    text = (
        f"The catalogue has no elements for {len(absent):,} of the objects that the SATCAT has in "
        f"Earth orbit, so they are not screened: {name_list(absent, _MOST_NAMED)}."
    )
    usual = len(absent) <= _USUAL_SHARE * (len(absent) + len(catalog))
    if usual and not health.partial:
        yield finding("routine", f"{text} That is usual: some are lost, and some are withheld.")
    else:
        yield finding("catalog-partial", text)
