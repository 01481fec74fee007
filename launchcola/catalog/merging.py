"""Several files' element sets as one catalogue, with an account of what could not be read."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from launchcola.catalog.formats.entries import Entries, UnreadableEntry
from launchcola.catalog.identity import SEGMENT_LABEL, is_own_name, is_placeholder, namesake_numbers
from launchcola.catalog.model import NO_SETS, Catalog, epochs_mjd, object_keys
from launchcola.catalog.succession import LEAD_DAYS, SAME_EPOCH_DAYS, series_of, timed_sets
from launchcola.catalog.supplemental import supplemental_warnings, with_supplemental
from launchcola.catalog.unscreened import Unscreened, some_numbers
from launchcola.numerics.arrays import Ints

SYNTHETIC = "SYNTHETIC"
_MOST_LOST_SHARE = 0.01


def merge(files: Sequence[Entries]) -> Catalog:
    """Return each object once, in order of number, with its newest set: of equals, the last.

    Its other sets are kept for their own times. A supplemental set counts as newer than a general
    one unless it is outdated. A synthetic set never stands for a real object. What the newest set
    does not say of the object, such as its name, comes from an older one.
    """
    objects = np.concatenate([NO_SETS, *(file.objects for file in files)])
    names = list(chain.from_iterable(file.names for file in files))
    designators = list(chain.from_iterable(file.designators for file in files))
    real, timed, displaced = np.ones(len(names), np.bool_), NO_SETS, NO_SETS
    outdated: Ints = np.zeros(0, np.int64)
    if SYNTHETIC in "\n".join(names):
        real[:] = [not name.startswith(f"{SYNTHETIC} ") for name in names]
    if not (np.diff(numbers := objects["object_id"]) > 0).all():
        file = np.repeat(np.arange(len(files)), [len(each.objects) for each in files])
        # The two kinds come from different makers, even where they have been joined in one file.
        file = 2 * file + objects["supplemental"]
        order = np.lexsort((epochs_mjd(objects), numbers))
        if not real.all():
            order = order[(real | ~np.isin(numbers, numbers[real]))[order]]
        objects["namesake"] = namesake_numbers(objects, names, designators, file, order)
        order = order[np.argsort(object_keys(objects)[order], kind="stable")]
        timed, outdated = _succession(objects, names, file, order)
        keys = object_keys(objects)
        order = order[
            np.lexsort(((objects["supplemental"] ^ np.isin(keys, outdated))[order], keys[order]))
        ]
        chosen = _newest(objects, names, designators, order)
        displaced = _displaced(objects, names, designators, order, chosen)
        objects, real = objects[chosen], real[chosen]
        names = [names[index] for index in chosen.tolist()]
        designators = [designators[index] for index in chosen.tolist()]
        if "SEG" in "".join(names).upper():
            for index in np.flatnonzero(np.isin(objects["object_id"], timed["object_id"])).tolist():
                names[index] = SEGMENT_LABEL.sub("", names[index])
    return Catalog(
        objects,
        tuple(names),
        tuple(designators),
        sources=tuple(file.source.record for file in files),
        warnings=(
            *chain.from_iterable(file.warnings for file in files),
            *_namesake_warnings(objects),
            *supplemental_warnings(objects, names, outdated),
        ),
        synthetic=not real.all(),
        timed_sets=timed,
        displaced_sets=displaced,
    )


def _succession(
    objects: NDArray[Any], names: list[str], file: Ints, order: Ints
) -> tuple[NDArray[Any], Ints]:
    """Return the timed sets, and the keys of the objects whose supplemental sets are outdated."""
    keys, supplemental = object_keys(objects)[order], objects["supplemental"][order]
    mixed = np.isin(keys, np.intersect1d(keys[supplemental], keys[~supplemental]))
    series, outdated = with_supplemental(objects, names, file, order[mixed])
    plain = series_of(objects, names, file, order[~mixed])
    return timed_sets(objects, plain, series), outdated


def _displaced(
    objects: NDArray[Any], names: list[str], designators: list[str], order: Ints, chosen: Ints
) -> NDArray[Any]:
    """Return the newest general set of each object that has supplemental ones too.

    The chosen set gets its labels, which are the ones that a SATCAT and rules go by.
    """
    keys, supplemental = object_keys(objects), objects["supplemental"]
    general = order[~supplemental[order] & np.isin(keys[order], keys[supplemental])]
    if not len(general):
        return NO_SETS
    general = _newest(objects, names, designators, general)
    winners = chosen[np.searchsorted(keys[chosen], keys[general])]
    for index, winner in zip(general.tolist(), winners.tolist(), strict=True):
        if names[index] != names[winner] and is_own_name(names[index]):
            names[winner] = names[index]
        if designators[index][:1].isdigit():
            designators[winner] = designators[index]
    return objects[general]


def _newest(objects: NDArray[Any], names: list[str], designators: list[str], order: Ints) -> Ints:
    """Return the index of each object's last set in `order`, and fill its blanks from the rest."""
    last = np.append(np.diff(object_keys(objects)[order]) != 0, True)
    chosen = order[last]
    indices, winners = order[~last], chosen[np.cumsum(last) - last][~last]
    for column in ("kind", "size", "status"):
        values = objects[column]
        fills = (values[winners] == 0) & (values[indices] != 0)
        values[winners[fills]] = values[indices[fills]]
    for texts in (names, designators):
        blank = np.array(texts, dtype=object)[winners] == ""
        for index, winner in zip(indices[blank][::-1], winners[blank][::-1], strict=True):
            texts[winner] = texts[winner] or texts[index]
    return chosen


def _namesake_warnings(objects: NDArray[Any]) -> list[str]:
    """Return a warning of the numbers that stand for several objects."""
    if not (numbers := objects["object_id"][objects["namesake"] == 1].tolist()):
        return []
    return [
        f"Sets that seem to be of different objects share a number ({some_numbers(numbers)}). Each "
        "is screened, and a rule for the number holds for them all."
    ]


def with_rejections(catalog: Catalog, files: Sequence[Entries]) -> Catalog:
    """Return the catalogue with its files' unreadable entries in `rejected`.

    A file that has lost too many draws a warning, lest a long file beside it hide the loss.
    """
    rejected: list[Unscreened] = []
    warnings = []
    for file in (each for each in files if each.damaged):
        entries = list(_rejections(file, catalog))
        rejected += entries
        lost = count_lost(entries, catalog)
        if len(files) > 1 and too_many_lost(lost, len(file.objects)):
            warnings.append(
                f"{file.source.name} has too many unreadable entries: {lost:,} of its "
                f"{lost + len(file.objects):,} are left with no elements. Mend the file, or get it "
                "again."
            )
    return replace(catalog, rejected=tuple(rejected), warnings=(*catalog.warnings, *warnings))


def count_lost(rejected: Sequence[Unscreened], catalog: Catalog) -> int:
    """Return how many unreadable entries have no set that is surely of their object."""
    sure = np.setdiff1d(catalog.object_ids, _shared_numbers(catalog))
    return int((~np.isin([entry.object_id for entry in rejected], sure)).sum())


def too_many_lost(lost: int, read: int) -> bool:
    """Return whether so many lost entries, beside so many that were read, block a launch."""
    return lost > _MOST_LOST_SHARE * (lost + read)


def _shared_numbers(catalog: Catalog) -> Ints:
    numbers = catalog.object_ids
    return numbers[is_placeholder(numbers) | (catalog.objects["namesake"] > 0)]


def _rejections(file: Entries, catalog: Catalog) -> Iterator[Unscreened]:
    """Yield a file's unreadable entries, but for those sure to be superseded.

    An entry that may be newer than the object's good set could follow a manoeuvre. The good set is
    still screened, as the best there is, and the object is listed all the same. So it is if the
    entry may be another object of that number, or may be meant for a time of its own.
    """
    good = dict(zip(catalog.object_ids.tolist(), epochs_mjd(catalog.objects).tolist(), strict=True))
    shared = set(_shared_numbers(catalog).tolist())
    own, counts = np.unique(file.objects["object_id"], return_counts=True)
    several = set(own[counts > 1].tolist())
    on_general = set[int]()
    if file.objects["supplemental"].any():
        on_general = set(catalog.object_ids[~catalog.objects["supplemental"]].tolist())
    for entry in file.damaged:
        number = entry.object_id
        if number in catalog.ephemerides:
            if entry.epoch_mjd is not None:
                continue
            instead = "; the ephemeris given for this number was screened"
        elif number not in good:
            instead = ""
        elif number in shared:
            instead = "; another set of this number was screened, perhaps of another object"
        elif stand_in := _stand_in(entry, good[number], number in several):
            instead = f"; {stand_in} was screened in its place"
        elif number in on_general:
            instead = "; its general set was screened in its place"
        else:
            continue
        reason = f"{file.source.name}, {entry.place}: {entry.cause}{instead}"
        yield Unscreened(number, reason, entry.name)


def _stand_in(entry: UnreadableEntry, good_mjd: float, one_of_several: bool) -> str:
    """Return in words what is screened for an entry, or "" if its good set supersedes it."""
    if entry.epoch_mjd is None:
        return "a set that may be older"
    later_days = good_mjd - entry.epoch_mjd
    if later_days < -SAME_EPOCH_DAYS:
        return "an older set"
    segment = one_of_several or SEGMENT_LABEL.search(entry.name)
    return "a set for another time" * (later_days > (SAME_EPOCH_DAYS if segment else LEAD_DAYS))
