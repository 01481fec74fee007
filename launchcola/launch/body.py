"""A stage, payload or dispersed variant that is to be screened."""

from dataclasses import dataclass
from typing import Literal

from launchcola.ephemeris.model import Ephemeris
from launchcola.errors import InputError
from launchcola.numerics.intervals import Interval


@dataclass(frozen=True, eq=False)
class Body:
    """A launched body, whose trajectory is against MET.

    `valid` limits it to lift-offs in that part of the window, in seconds after it opens. Bodies
    that name the same `part` are alternatives for one piece of hardware, and a lift-off that
    none of them covers is closed. `radius_m` is the hard-body radius, used for probability.
    """

    name: str
    trajectory: Ephemeris
    radius_m: float = 5.0
    valid: Interval | None = None
    part: str = ""
    fixed_in: Literal["earth", "inertial"] = "earth"

    def __post_init__(self) -> None:
        if not 0 < self.radius_m < 1e4:
            raise InputError(f"{self.name}: a radius of {self.radius_m:g} m is not possible.")
        if self.valid is not None and not self.valid[0] <= self.valid[1]:
            raise InputError(f"{self.name}: its valid part of the window ends before it starts.")
        if self.fixed_in not in ("earth", "inertial"):
            raise InputError(f"{self.name}: fixed_in must be 'earth' or 'inertial'.")
