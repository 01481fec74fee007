"""What a result records of its catalogue. `check` reads it, so it needs no NumPy."""

from collections.abc import Mapping
from dataclasses import dataclass, field

# The sources that an object's place can rest on, as every output words them.
GENERAL = "general elements"
SUPPLEMENTAL = "supplemental elements"
BOTH_ELEMENTS = "general and supplemental elements"
EPHEMERIS = "operator ephemeris"


@dataclass(frozen=True)
class CatalogRecord:
    """The catalogue's size, and its elements' age in days when the window or span starts.

    `unscreened` counts those of the `objects` that were left out for all or part of the span.
    `sources` counts them by what they rest on then, and is empty in older results.
    """

    objects: int
    median_age_days: float | None
    oldest_age_days: float | None
    coverage: str
    synthetic: bool = False
    unscreened: int = 0
    sources: Mapping[str, int] = field(default_factory=dict, hash=False)

    @property
    def screened_nothing(self) -> bool:
        return self.unscreened >= self.objects


def sources_text(sources: Mapping[str, int]) -> str:
    """Return counts by source in words, like `4,790 on general elements, 2 on ...`."""
    return ", ".join(f"{count:,} on {source}" for source, count in sources.items())
