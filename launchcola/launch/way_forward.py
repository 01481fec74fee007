"""The record of what closes a shut window, and of what could open it. None of it clears a lift-off.

Times are seconds after the window opens. A share is of the window: 0 or 1 if it is instantaneous.
"""

from dataclasses import dataclass

from launchcola.numerics.intervals import Interval

# An opening this many steps of the reports' resolution long is still one when rounded inward.
USABLE_STEPS = 2
NEARLY_ALL = 0.9


@dataclass(frozen=True)
class Cause:
    """Something that closes `closed_share` by itself. Without it, `open_without` would be open.

    `kind` is "rule", "type", "family" or "object", which have `objects`, or else "pad",
    "shortest opening", "range closures", "gap" or "no trajectory".
    """

    kind: str
    name: str
    closed_share: float
    open_without: float
    objects: int = 0
    object_id: int | None = None


@dataclass(frozen=True)
class ProbabilityTrial:
    """What probability limits would leave open of the lift-offs in `span`, and the longest opening.

    `assumed_km` is None for the bodies' own covariance. Otherwise those that have none were given
    these radial, in-track and cross-track sigmas at the flight's end, and a tenth at its start.
    """

    span: Interval
    open_share: float
    longest: Interval | None
    assumed_km: tuple[float, float, float] | None = None


@dataclass(frozen=True)
class ByProbability:
    """How to judge the window by probability, and what that gave.

    `setting` is the flag or key that adds the limits, or empty if the rules have them.
    """

    setting: str
    without_covariance: tuple[str, ...]
    trials: tuple[ProbabilityTrial, ...] = ()


@dataclass(frozen=True)
class Outside:
    """One side of the window, searched for `reach_s`.

    `openings` run outward, as far as the first that is usable. `limit` says what kept the search
    from going further, if anything did, and `doubts` what may yet close the openings.
    """

    reach_s: float
    openings: tuple[Interval, ...] = ()
    limit: str = ""
    doubts: tuple[str, ...] = ()


@dataclass(frozen=True)
class WayForward:
    """The advice for a window that is instantaneous, nearly all closed, or `shut`.

    A shut window has no usable opening. `flight_notes` say what a lift-off outside it takes for
    granted, and `omissions` which parts were not worked out, and why.
    """

    shut: bool
    causes: tuple[Cause, ...] = ()
    probability: ByProbability | None = None
    before: Outside | None = None
    after: Outside | None = None
    flight_notes: tuple[str, ...] = ()
    omissions: tuple[str, ...] = ()
