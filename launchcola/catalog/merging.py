"""Several files' element sets as one catalogue, with an account of what could not be read."""

from collections.abc import Collection, Sequence
from itertools import chain

import numpy as np

from launchcola.catalog.entries import Entries, epochs_mjd
from launchcola.catalog.model import OBJECT, Catalog
from launchcola.catalog.unscreened import Unscreened

SYNTHETIC = "SYNTHETIC"
# A TLE's epoch is rounded to 1e-8 day, so the same set can differ by that from its OMM.
_SAME_EPOCH_DAYS = 1e-8


def merge(files: Sequence[Entries]) -> Catalog:
    """The newest set of each object, in order of number; of equals, the last one given.

    A synthetic set never displaces a real one. What the chosen set does not say of the object,
    such as its name, comes from the newest one that does.
    """
    objects = np.concatenate([np.zeros(0, OBJECT), *(file.objects for file in files)])
    names = list(chain.from_iterable(file.names for file in files))
    designators = list(chain.from_iterable(file.designators for file in files))
    real = np.ones(len(names), np.bool_)
    if SYNTHETIC in "\n".join(names):
        real[:] = [not name.startswith(f"{SYNTHETIC} ") for name in names]
    if not (np.diff(objects["object_id"]) > 0).all():
        order = np.lexsort((epochs_mjd(objects), real, objects["object_id"]))
        last = np.append(np.diff(objects["object_id"][order]) != 0, True)
        chosen = order[last]
        winners = chosen[np.cumsum(last) - last]
        older = ~last & (real[order] == real[winners])
        rows, winners = order[older], winners[older]
        for column in ("kind", "size", "status"):
            values = objects[column]
            fills = (values[winners] == 0) & (values[rows] != 0)
            values[winners[fills]] = values[rows[fills]]
        for row, winner in zip(rows[::-1].tolist(), winners[::-1].tolist(), strict=True):
            names[winner] = names[winner] or names[row]
            designators[winner] = designators[winner] or designators[row]
        objects, real = objects[chosen], real[chosen]
        names = [names[row] for row in chosen.tolist()]
        designators = [designators[row] for row in chosen.tolist()]
    return Catalog(
        objects,
        tuple(names),
        tuple(designators),
        sources=tuple(file.source.record for file in files),
        warnings=tuple(chain.from_iterable(file.warnings for file in files)),
        synthetic=not real.all(),
    )


def rejections(
    files: Sequence[Entries], merged: Catalog, tabulated: Collection[int]
) -> tuple[Unscreened, ...]:
    """The unreadable entries, but for those sure to be superseded.

    An entry that may be newer than the object's good set could follow a manoeuvre. The good set is
    still screened, as the best there is, and the object is listed all the same.
    """
    if not any(file.damaged for file in files):
        return ()
    good = dict(zip(merged.object_ids.tolist(), epochs_mjd(merged.objects).tolist(), strict=True))
    listed = []
    for file in files:
        for entry in file.damaged:
            number, epoch = entry.object_id, entry.epoch_mjd
            reason = f"{file.source.name}, {entry.place}: {entry.cause}"
            if epoch is not None and (
                number in tabulated or epoch <= good.get(number, 0.0) + _SAME_EPOCH_DAYS
            ):
                continue
            if number in tabulated:
                reason += "; the ephemeris given for this number was screened"
            elif number in good:
                age = "a set that may be older" if epoch is None else "an older set"
                reason += f"; {age} was screened in its place"
            listed.append(Unscreened(number, reason, entry.name))
    return tuple(listed)
