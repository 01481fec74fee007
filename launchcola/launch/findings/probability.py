"""Findings about where a probability limit could not be applied."""

from collections.abc import Iterator, Sequence

from launchcola.ephemeris.planning.transition import ASSUMED
from launchcola.findings.codes import Level
from launchcola.findings.model import Finding, finding
from launchcola.launch.body import Body
from launchcola.launch.flight import Flight
from launchcola.launch.names import names_text
from launchcola.numerics.intervals import complement, intersect
from launchcola.risk.probability.covariance import WIDEST_SIGMA_KM
from launchcola.risk.rules.model import Rules

_CODE = "probability-unjudged"
_SHORTEST_S = 0.01


def probability_findings(
    bodies: Sequence[Body], flights: Sequence[Flight], rules: Rules, unjudged: int
) -> Iterator[Finding]:
    """Yield a finding for each way in which distance had to decide. `unjudged` counts encounters.

    Where distance is the rule's own alternative, that leaves a GO whole.
    """
    if not rules.uses_probability:
        return
    alone = any(rule.pc_only for rule in rules.all_rules)
    level = Level.CAUTION if alone else Level.NOTE
    if bare := [flight.name for flight in flights if not flight.covariance]:
        yield finding(
            _CODE,
            f"No covariance is given for {', '.join(bare)}, so distance alone decides and the "
            "probability limits open nothing.",
            level,
        )
    for flight in flights:
        yield from _stretch_findings(flight)
    if guessed := [body.name for body in bodies if _is_assumed(body)]:
        yield finding(
            "covariance-assumed",
            f"The covariance of {names_text(guessed)} was carried along a coast with {ASSUMED}. It "
            "may be several times too wide, which lowers the probability of a near miss. Give "
            "sigmas for the whole coast, or a 6 x 6 covariance.",
        )
    if unjudged:
        yield finding(
            _CODE,
            f"Encounters that probability cannot judge at some lift-offs: {unjudged:,}. "
            "They are cut off by a table's end, or have no usable covariance. Distance "
            "decides for them, and the risk curve leaves them out.",
            level,
        )


def _is_assumed(body: Body) -> bool:
    label = body.covariance.label if body.covariance else ""
    return any(ASSUMED in text for text in (label, *body.trajectory.notes))


def _stretch_findings(flight: Flight) -> Iterator[Finding]:
    """Yield a finding for the stretches of a flight that have no usable covariance.

    It is always a caution, since the risk curve seems to speak for the whole flight.
    """
    if not flight.covariance:
        return
    span, usable = flight.covariance.span, flight.covariance.usable
    for what, stretches in (
        ("no covariance", complement([span], flight.met)),
        (f"a sigma over {WIDEST_SIGMA_KM:g} km", intersect(complement(usable, span), [flight.met])),
    ):
        if long := [stretch for stretch in stretches if stretch.duration_s > _SHORTEST_S]:
            when = ", ".join(f"{start_s:,.1f} to {end_s:,.1f} s" for start_s, end_s in long[:3])
            more = f" and {len(long) - 3:,} more stretches" * (len(long) > 3)
            yield finding(
                _CODE,
                f"{flight.name} has {what} at MET {when}{more}. Distance alone decides there, and "
                "the risk curve leaves that part of the flight out.",
            )
