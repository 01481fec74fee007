"""Cumulative collision probability against lift-off, taking encounters as independent."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from launchcola.launch.analysis import Analysis, RiskCurve
from launchcola.launch.body import Body
from launchcola.launch.flight import Flight
from launchcola.numerics.arrays import Floats, Mask
from launchcola.numerics.intervals import Interval, clip, complement, merge, total_s
from launchcola.risk.rules.model import Rules

if TYPE_CHECKING:
    from launchcola.launch.probability.parabolas import Parabolas

# A hundredth of the lowest limit that a range is likely to set.
_FLOOR = 1e-10
_LIMITS = (1e-4, 1e-5, 1e-6, 1e-7, 1e-8)
_SAFEST = 10
# The safest lift-offs are at least this share of the window apart, so that each is a real choice.
_APART = 0.01


class FlightRisk(NamedTuple):
    """One flight's passes, as the logarithm of their probability against lift-off.

    Most have one approach, and are `alone`. The others are given as `summed` and as their
    `likeliest` approach. `unjudged` counts the encounters that could not be judged throughout, and
    `unjudged_s` are the lift-offs at which that may leave out some risk.
    """

    body: str
    alone: "Parabolas"
    summed: "Parabolas"
    likeliest: "Parabolas"
    unjudged: int
    unjudged_s: tuple[Interval, ...]


def risk_floor(rules: Rules) -> float:
    """Return the least probability that is of interest: well under every limit."""
    return min([_FLOOR, *(rule.pc_limit / 10 for rule in rules.all_rules if rule.pc_limit)])


def encounter_floor(flight: Flight, floor: float) -> float:
    """Return the probability under which one encounter is left out of the sum.

    Many small ones add up, and an object that meets one payload of a cloud meets most of them.
    """
    return min(floor, _FLOOR / max(100, 10 * len(flight.members)))


def risk_curve(
    analysis: Analysis,
    bodies: Sequence[Body],
    flights: Sequence[Flight],
    rules: Rules,
    risks: Sequence[FlightRisk],
) -> RiskCurve:
    """Return the cumulative probability 1 - Π(1 - Pc) against lift-off (Hejduk et al. 2015)."""
    # Late: it loads kernels that a run by distance has no use for.
    from launchcola.launch.probability.risk_sum import RiskSum, points_to_store

    span, floor = analysis.window.span, risk_floor(rules)
    unjudged = _unjudged_liftoffs(span, bodies, flights, risks)
    barred = merge([*analysis.blackouts, *unjudged])
    # Reports draw nothing where there is no trajectory, so the curve has a point on either side.
    beside_s = [(start_s - 1e-3, end_s + 1e-3) for start_s, end_s in analysis.uncovered]
    edges_s = np.ravel([*analysis.uncovered, *beside_s])
    middles_s = [round(sum(opening) / 2, 6) for opening in complement(barred, span)]
    total = RiskSum(span, bodies, risks)
    liftoff_s, pc = total.sampled(np.append(edges_s, middles_s))
    shown = np.where(pc < floor, 0.0, pc)
    safest = _safest(span, barred, liftoff_s, shown[0])
    kept = points_to_store(liftoff_s, pc, np.isin(liftoff_s, [*edges_s, *liftoff_s[safest]]))
    never_open = [*analysis.uncovered, *unjudged]
    return RiskCurve(
        liftoff_s=tuple(liftoff_s[kept].tolist()),
        cumulative_pc=_rounded(shown[0, kept]),
        largest_pc=_rounded(shown[1, kept]),
        floor=floor,
        safest=tuple(zip(liftoff_s[safest].tolist(), _rounded(shown[0, safest]), strict=True)),
        open_share=tuple(
            (limit, _open_share(span, [*never_open, *total.spans_above(limit)]))
            for limit in _LIMITS
        ),
        notes=tuple(_notes(flights, 1 - _open_share(span, unjudged) if unjudged else None)),
        unjudged=unjudged,
        uses_collision_rate=True,
    )


def _rounded(pc: Floats) -> tuple[float, ...]:
    return tuple(float(f"{each:.4g}") for each in pc.tolist())


def _unjudged_liftoffs(
    window: Interval, bodies: Sequence[Body], flights: Sequence[Flight], risks: Sequence[FlightRisk]
) -> tuple[Interval, ...]:
    """Return the lift-offs with an encounter that is left out, or a body with no covariance."""
    valid = {body.name: body.valid or window for body in bodies}
    spans = [valid[flight.members[0]] for flight in flights if not flight.covariance]
    spans += [span for risk in risks for span in clip(risk.unjudged_s, valid[risk.body])]
    return merge(clip(spans, window))


def _notes(flights: Sequence[Flight], unjudged_share: float | None) -> Iterator[str]:
    yield (
        "Each encounter is the 2-D Gaussian integral at its closest approach, or the 3-D collision "
        "rate where errors are long or the encounter is slow. An object's covariance is its "
        "ephemeris's own, or else the rule set's model. Exempt and unscreened objects are not "
        "counted."
    )
    by_origin = defaultdict(list)
    for flight in flights:
        by_origin[str(flight.covariance or "none given, so not counted")].append(flight.name)
    for origin, names in by_origin.items():
        yield f"Covariance of {', '.join(names)}: {origin}."
    if unjudged_share is not None:
        share = f"{unjudged_share:.1%}" if unjudged_share >= 0.001 else "under 0.1%"
        yield (
            f"In {share} of the window the curve leaves out encounters that probability cannot "
            "judge, such as those cut off by a table's end or without a usable covariance. The "
            "risk there may be higher, so none of those lift-offs is ranked as lowest-risk, or "
            "counted as left open by a limit."
        )


def _safest(
    window: Interval, barred: Sequence[Interval], liftoff_s: Floats, cumulative: Floats
) -> list[int]:
    """Return the places of lift-offs not `barred`: by risk, then by distance from those or risk."""
    within = np.searchsorted([each.start_s for each in barred], liftoff_s, side="right")
    within -= np.searchsorted([each.end_s for each in barred], liftoff_s)
    free: Mask = within == 0
    edges = np.union1d(np.ravel(barred), [*window, *liftoff_s[cumulative > 0]])
    after = np.searchsorted(edges, liftoff_s).clip(1, len(edges) - 1)
    room_s = np.minimum(liftoff_s - edges[after - 1], edges[after] - liftoff_s)
    ranked, chosen = np.lexsort((-room_s, cumulative)), list[int]()
    while len(chosen) < _SAFEST and free.any():
        chosen.append(ranked[free[ranked].argmax()])
        free &= np.abs(liftoff_s - liftoff_s[chosen[-1]]) > _APART * window.duration_s
    return chosen


def _open_share(window: Interval, closed: Iterable[Interval]) -> float:
    """Return the share of the window that these spans leave."""
    openings = complement(closed, window)
    return total_s(openings) / window.duration_s if window.duration_s else float(bool(openings))
