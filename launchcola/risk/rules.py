"""Rule sets: which keep-out applies to which object."""

from dataclasses import dataclass

import numpy as np

from launchcola.catalog.model import Catalog
from launchcola.numerics.arrays import Ints
from launchcola.risk.keepout import KeepOut

EXEMPT = -1


@dataclass(frozen=True)
class Rule:
    """One criterion. With a `pc_limit`, a lift-off is open if it meets either that or the distance.

    With `pc_only`, the distance decides only where probability cannot be worked out.
    """

    name: str
    keep_out: KeepOut
    pc_limit: float | None = None
    pc_only: bool = False


@dataclass(frozen=True, eq=False)
class Assignment:
    """For each catalogue row, the place of its rule in `rules`, or EXEMPT."""

    rules: tuple[Rule, ...]
    rule_of: Ints
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Rules:
    """A rule set. Flight below `floor_km` of geodetic height is not screened."""

    name: str
    default: Rule
    pad_s: float = 0.0
    shortest_opening_s: float = 0.0
    floor_km: float | None = None
    orbital_coverage_s: float = 0.0
    notice: str = ""

    @classmethod
    def uniform(cls, keep_out: KeepOut) -> "Rules":
        """The same keep-out about every object."""
        return cls(str(keep_out), Rule(str(keep_out), keep_out))

    def assign(self, catalog: Catalog) -> Assignment:
        return Assignment((self.default,), np.zeros(len(catalog), dtype=np.int64))
