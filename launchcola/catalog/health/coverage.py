"""Whether a catalogue is whole, is a part that was meant, or has lost a stretch."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from launchcola.catalog.model import Catalog, Kind, epochs_mjd
from launchcola.findings.model import Finding, finding
from launchcola.numerics.arrays import Ints

# The public catalogue in round numbers: year, objects in orbit, and debris with rocket bodies.
_CENSUS = np.array(
    [
        (1957, 0, 0),
        (2000, 7_700, 5_000),
        (2018, 17_500, 11_000),
        (2024, 26_000, 12_000),
        (2026, 30_000, 12_000),
    ]
).T
_LEAST_SHARE = 0.7

# Hundreds of numbers issued by each date, from the launch dates in the SATCAT. Past 2026 the
# rate is under half of that year's, so that a lull in launches does not pass for a loss.
# fmt: off
_HUNDREDS_ISSUED = {
    1960: 0, 1965: 9, 1970: 42, 1975: 75, 1980: 114, 1985: 153, 1990: 203, 1995: 234, 1996.5: 239,
    2000: 260, 2002: 270, 2004: 281, 2006: 289, 2007: 296, 2008: 323, 2009: 334, 2010: 361,
    2011: 372, 2012: 379, 2013: 390, 2014: 394, 2015: 403, 2016: 411, 2017: 419, 2018: 430,
    2019: 439, 2020: 449, 2020.5: 458, 2020.75: 464, 2021: 473, 2021.25: 480, 2021.5: 489,
    2021.75: 492, 2021.91: 494, 2022: 505, 2022.25: 521, 2022.5: 529, 2022.75: 539, 2023: 548,
    2023.25: 561, 2023.5: 571, 2023.75: 579, 2024: 586, 2024.25: 593, 2024.5: 601, 2024.62: 602,
    2024.75: 613, 2025: 624, 2025.39: 641, 2026: 672, 2026.23: 683, 2026.52: 699, 2026.63: 703,
    2126: 2700,
}
# fmt: on
# Numbers went from 69999 to 100000 on 2026-07-11, and a launch or two had followed by August.
_SIX_DIGITS_YEAR = 2026.58
_SKIPPED_FROM, _SKIPPED_TO = 70_000, 100_000
_ANALYST_NUMBERS_FROM = 270_000
# How far the newest number may lag the table. Analyst objects end a whole catalogue's file, so
# one that has none of them is given less room.
_LAG, _LAG_WITHOUT_ANALYSTS = 500, 250
# The longest run of numbers with nothing left in orbit is 263, in catalogues of 2000 to 2025.
_LONGEST_GAP = 400
_NEIGHBOURHOOD = 1000
_FEWEST_LOST = 50
# Little that is numbered under 20000 still decays: 5,006 were in orbit in 2000, 4,591 in 2025.
_OLD_NUMBERS, _OLD_OBJECTS, _OLD_YEAR = 20_000, 4_250, 1990
_DEEP_SPACE_RAD_MIN = 2 * np.pi / 225
_GET_AGAIN = "What is missing is not screened. Download it again, and check that it is complete."


def judge_coverage(catalog: Catalog) -> tuple[str, tuple[Finding, ...]]:
    """Return a few words on how much of the sky the catalogue holds, and findings if not all."""
    if catalog.synthetic:
        return "synthetic", ()
    if not len(catalog):
        text = "The catalogue is empty: nothing was screened."
        return "empty", (finding("catalog-partial", text),)
    tracked = _tracked(catalog)
    words, shortfall = _shortfall(tracked if len(tracked) else catalog)
    if is_general(tracked) and (losses := list(_losses(tracked))):
        text = f"The catalogue looks cut off: {'; '.join(losses)}. {_GET_AGAIN}"
        # With the loss waived, a group must still not pass for the whole sky.
        return "cut off", (finding("catalog-cut-off", text), *shortfall)
    return words, shortfall


def is_general(catalog: Catalog) -> bool:
    """Return whether a catalogue is of the whole sky or all that is active, or part of such.

    It then has a dense run of numbers, and low satellites beside high ones or beside spent stages.
    No constellation, debris cloud or hand-picked list has both.
    """
    catalog = _tracked(catalog)
    numbers, kinds = _serials(catalog.object_ids), catalog.objects["kind"]
    if len(numbers) < 1000 or np.bincount(numbers // 1000).max() < 200:
        return False
    satellites = ~np.isin(kinds, (Kind.DEBRIS, Kind.ROCKET_BODY))
    high = catalog.objects["mean_motion"] < _DEEP_SPACE_RAD_MIN
    varied = (satellites & high).sum() >= 100 or (kinds == Kind.ROCKET_BODY).sum() >= 50
    return bool(varied and (satellites & ~high).sum() >= 200)


def was_launched(object_id: int, catalog: Catalog) -> bool:
    """Return whether a number had been issued by the catalogue's date: True if irregular."""
    newest = _serials(catalog.object_ids).max(initial=0)
    issued = _issued(_year(catalog)) if len(catalog) else np.inf
    return bool((_serials(np.array([object_id])) <= max(newest, issued)).all())


def _tracked(catalog: Catalog) -> Catalog:
    """Return the catalogue as its general sets alone give it.

    An operator's satellites would fill the gaps of a file that is cut off, and hide the loss.
    """
    if not catalog.objects["supplemental"].any():
        return catalog
    general = catalog.on_general_sets()
    tracked = ~general.objects["supplemental"]
    others = set(catalog.object_ids[~tracked].tolist())
    rejected = tuple(entry for entry in catalog.rejected if entry.object_id not in others)
    return replace(general.take(tracked), rejected=rejected)


def _year(catalog: Catalog) -> float:
    return 2000 + (float(np.median(epochs_mjd(catalog.objects))) - 51544) / 365.25


def _issued(year: float) -> float:
    return 100 * float(np.interp(year, list(_HUNDREDS_ISSUED), list(_HUNDREDS_ISSUED.values())))


def _regular(numbers: Ints) -> Ints:
    """Return the numbers that are not an analyst's or a placeholder."""
    late = (numbers >= _SKIPPED_TO) & (numbers < _ANALYST_NUMBERS_FROM)
    return numbers[((numbers > 0) & (numbers < _SKIPPED_FROM)) | late]


def _serials(numbers: Ints) -> Ints:
    """Return the regular numbers, once each and in order, as places in an unbroken series."""
    regular = np.sort(_regular(numbers))
    serials = regular - (_SKIPPED_TO - _SKIPPED_FROM) * (regular >= _SKIPPED_TO)
    return serials[np.diff(serials, prepend=0) > 0]


def _number(serial: float) -> int:
    return int(serial) + (_SKIPPED_TO - _SKIPPED_FROM if serial >= _SKIPPED_FROM else 0)


def _shortfall(catalog: Catalog) -> tuple[str, tuple[Finding, ...]]:
    year, kinds = _year(catalog), catalog.objects["kind"]
    usual, usual_junk = (float(np.interp(year, _CENSUS[0], counts)) for counts in _CENSUS[1:])
    junk = int(np.isin(kinds, (Kind.DEBRIS, Kind.ROCKET_BODY)).sum())
    # Objects of unknown type may all be debris.
    if junk + (kinds == Kind.UNKNOWN).sum() < _LEAST_SHARE * usual_junk < len(catalog):
        words, lack = (
            "most debris is missing",
            f"{junk:,} pieces of debris and rocket bodies, where a whole one has about "
            f"{round(usual_junk, -2):,.0f}. CelesTrak's groups lack most debris; Space-Track has "
            "it. What is missing is not screened.",
        )
    elif len(catalog) < _LEAST_SHARE * usual:
        words, lack = (
            "too few objects",
            f"{len(catalog):,} of the {round(usual, -2):,.0f} or so objects in a whole one of its "
            "date. What is missing is not screened.",
        )
    elif year > _SIX_DIGITS_YEAR and _serials(catalog.object_ids).max(initial=0) < _SKIPPED_FROM:
        words, lack = (
            "no six-digit numbers",
            "none of the objects numbered from 100000 since July 2026, which TLE files leave out. "
            "Get it as OMM.",
        )
    else:
        return "looks whole", ()
    text = f"The catalogue looks partial: it has {lack}"
    return f"partial: {words}", (finding("catalog-partial", text),)


def _losses(catalog: Catalog) -> Iterator[str]:
    """Yield each sign that a general catalogue has lost a stretch."""
    serials, year = _serials(catalog.object_ids), _year(catalog)
    kinds = catalog.objects["kind"]
    old = int((serials < _OLD_NUMBERS).sum())
    meant_whole = np.isin(kinds, (Kind.DEBRIS, Kind.UNKNOWN)).mean() > 0.25 and old > 500
    high = (catalog.objects["mean_motion"] < _DEEP_SPACE_RAD_MIN).sum() >= 100
    has_analysts = len(_regular(catalog.object_ids)) < len(catalog)
    lag = _LAG_WITHOUT_ANALYSTS if meant_whole and not has_analysts else _LAG
    if serials[-1] < _issued(year) - lag:
        as_tle = 0 < _SKIPPED_FROM - int(serials[-1]) < 100
        tle = " (TLE files stop at 69999: get it as OMM)" * as_tle
        yield (
            f"it lacks the newest launches, for its numbers end at {_number(serials[-1])} and "
            f"about {_number(round(_issued(year), -2))} had been issued by its date{tle}"
        )
    # A selection of low orbits leaves longer gaps: one break-up can take a thousand numbers.
    if gaps := list(_gaps(serials, _LONGEST_GAP * (1 if high else 4))):
        more = f", among {len(gaps)} such stretches" * (len(gaps) > 1)
        yield f"it has no object numbered from {gaps[0][0]} to {gaps[0][1]}{more}"
    highest = catalog.object_ids.max()
    if last := [e for e in catalog.rejected if 0 < e.object_id - highest < _NEIGHBOURHOOD]:
        yield f"its last entry is broken ({last[0].reason})"
    # A file that is not in order of number is thinned evenly by a cut.
    if meant_whole and high and not gaps and year > _OLD_YEAR and old < _OLD_OBJECTS:
        yield f"it has {old:,} objects numbered under {_OLD_NUMBERS}, where a whole one has 4,500"


def _gaps(serials: Ints, longest: int) -> Iterator[tuple[int, int]]:
    """Yield each run of unused numbers that its neighbours show should hold many objects."""
    edges = np.append(0, serials)
    for place in np.flatnonzero(np.diff(edges) > longest):
        before, after = edges[place : place + 2]
        sides = [((serials >= after) & (serials < after + _NEIGHBOURHOOD)).sum()]
        if before:
            sides.append(((serials <= before) & (serials > before - _NEIGHBOURHOOD)).sum())
        # The ends of the series cut a neighbourhood short.
        at_an_end = before < _NEIGHBOURHOOD or after > serials[-1] - _NEIGHBOURHOOD
        density = (max(sides) if at_an_end else min(sides)) / _NEIGHBOURHOOD
        if density >= 0.1 and density * (after - before) >= _FEWEST_LOST:
            yield _number(before + 1), _number(after - 1)
