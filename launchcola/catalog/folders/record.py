"""What is to be read from folders of ephemerides, and what a catalogue keeps of that reading."""

import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

from launchcola.catalog.unscreened import Unscreened
from launchcola.earth.time import Epoch
from launchcola.files.reading import InputRecord

Span = tuple[Epoch, Epoch]

# What is read beyond a launch's span: for the outlook, the nearest opening and a short slip.
AROUND_S = 1800.0
_ROUNDING_S = 1e-3


@dataclass(frozen=True)
class Needs:
    """The times at which objects are screened, and the radius beyond which none can matter.

    Inhabitable objects are screened for `gap_s` longer. `around_s` more is read on both sides.
    """

    spans: tuple[Span, ...]
    around_s: float = 0.0
    gap_s: float = 0.0
    ceiling_km: float | None = None

    def screened(self, inhabitable: bool) -> list[Span]:
        """Return the spans in which an object is screened, in order."""
        return sorted((start, end + self.gap_s * inhabitable) for start, end in self.spans)

    def stretches(self, inhabitable: bool) -> list[Span]:
        """Return the stretches of time that are read of an object, in order and apart."""
        found: list[Span] = []
        for start, end in self.screened(inhabitable):
            first, last = start + -self.around_s, end + self.around_s
            if found and first <= found[-1][1]:
                first, last = found[-1][0], max(found.pop()[1], last)
            found.append((first, last))
        return found


@dataclass(frozen=True)
class FolderRecord:
    """What was read from folders, as `sources`, for `needs`, and what became of each object.

    `tabulated` follow a table, and `added`, among them, have no elements. `inhabitable` were read
    through the gap. `uncovered` have no file for the spans, and `above` stay over the ceiling:
    both are left on their elements. `unread` are the files that would have served, but could not.
    """

    sources: tuple[InputRecord, ...]
    needs: Needs
    tabulated: tuple[int, ...]
    added: tuple[int, ...]
    inhabitable: tuple[int, ...]
    uncovered: tuple[int, ...]
    above: tuple[int, ...]
    unread: tuple[Unscreened, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    def meets(self, needs: Needs) -> bool:
        """Return whether all that these needs screen was read."""
        higher = (needs.ceiling_km or math.inf) > (self.needs.ceiling_km or math.inf)
        return self.has_hours(needs) and not (self.above and higher)

    def has_hours(self, needs: Needs) -> bool:
        """Return whether the spans of these needs were read."""
        return all(
            _within(span, self.needs.stretches(inhabitable))
            for inhabitable in (False, True)
            for span in needs.screened(inhabitable)
        )

    def to_dict(self) -> dict[str, Any]:
        """Return the record as plain JSON."""
        spans = [[when.tai_ns for when in span] for span in self.needs.spans]
        return {**vars(self), "needs": {**vars(self.needs), "spans": spans}} | {
            key: [asdict(each) for each in getattr(self, key)] for key in ("sources", "unread")
        }

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "FolderRecord":
        """Return the record that `to_dict` gave."""
        spans = tuple((Epoch(start), Epoch(end)) for start, end in data["needs"]["spans"])
        fields: dict[str, Any] = {key: tuple(value) for key, value in data.items()} | {
            "needs": Needs(**{**data["needs"], "spans": spans}),
            "sources": tuple(InputRecord(**each) for each in data["sources"]),
            "unread": tuple(Unscreened(**each) for each in data["unread"]),
        }
        return cls(**fields)


def _within(span: Span, stretches: Iterable[Span]) -> bool:
    return any(max(start - span[0], span[1] - end) < _ROUNDING_S for start, end in stretches)
