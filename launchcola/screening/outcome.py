"""What a screening finds. Times are seconds after the span starts."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from launchcola.catalog.health.record import CatalogRecord
from launchcola.catalog.model import Catalog
from launchcola.catalog.unscreened import Unscreened
from launchcola.earth.time import Epoch
from launchcola.findings.model import Finding
from launchcola.risk.probability.object_errors import Uncertainty

if TYPE_CHECKING:
    from astropy.table import QTable

ApproachKind = Literal["minimum", "edge", "co-located"]


@dataclass(frozen=True, slots=True)
class Approach:
    """One local minimum of the range, and the stay within the threshold that holds it.

    The miss runs from the primary to the secondary, in the primary's axes. An "edge" is closest
    where the span or an ephemeris ends, and a "co-located" approach stands for a docked pair
    throughout. `max_pc` holds for any covariance; `pc_note` says which ones made `pc`, or why
    there is none. `pc_method` is "2d", or "3d" where that method does not hold, or else empty.
    """

    primary_id: int
    secondary_id: int
    tca_s: float
    miss_km: float
    entry_s: float
    exit_s: float
    radial_km: float
    in_track_km: float
    cross_track_km: float
    relative_speed_km_s: float
    kind: ApproachKind
    primary_name: str
    secondary_name: str
    hard_body_radius_m: float
    max_pc: float
    pc: float | None
    pc_note: str
    pc_method: str = ""


@dataclass(frozen=True)
class FilterCount:
    """What a filter left: pairs, their stretches of time, and those stretches' total length."""

    name: str
    pairs: int
    stretches: int
    duration_s: float


@dataclass(frozen=True)
class Screening:
    """The answer for one span. Approaches are in order of time; `primary_ids` is None for all.

    `catalog` holds the objects within reach, with any primary that came as an ephemeris. `findings`
    are the reasons to doubt that the list is whole, gravest first, and `warnings` their texts.
    `without_elements` is what a SATCAT has in orbit and the catalogue lacks.
    """

    start: Epoch
    duration_s: float
    range_km: float
    primary_ids: tuple[int, ...] | None
    approaches: tuple[Approach, ...]
    unscreened: tuple[Unscreened, ...]
    filters: tuple[FilterCount, ...]
    warnings: tuple[str, ...]
    catalog: Catalog = field(compare=False, repr=False)
    uncertainty: Uncertainty = field(compare=False, repr=False)
    findings: tuple[Finding, ...] = ()
    without_elements: tuple[Unscreened, ...] = ()
    catalog_record: CatalogRecord | None = field(default=None, compare=False, repr=False)

    def approach_table(self) -> "QTable":
        """Return the approaches as an astropy table. Its `meta` says what they leave out."""
        from launchcola.earth.qtable import to_qtable

        return to_qtable(self.approaches, Approach, self.start, self)
