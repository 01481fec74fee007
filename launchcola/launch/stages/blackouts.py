"""From conjunctions to closed lift-offs: pads, validity, and openings too short to use."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from launchcola.launch.analysis import Conjunction
from launchcola.launch.body import Body
from launchcola.launch.window import Window
from launchcola.numerics.intervals import Interval, clip, complement, merge
from launchcola.risk.rules.model import Rules


def considered_liftoffs(window: Window, rules: Rules) -> Interval:
    """Return the window, and the time around it in which a blackout can shorten an opening.

    Looking there gives a lift-off the same answer wherever the window's ends happen to fall.
    """
    return Interval(-rules.shortest_opening_s, window.duration_s + rules.shortest_opening_s)


def liftoffs_to_analyse(body: Body, window: Window, rules: Rules) -> Interval | None:
    """Return the lift-offs at which a body must be screened, or None if there are none.

    The pad allows for lift-off being that much early or late, so it is analysed too.
    """
    considered = considered_liftoffs(window, rules)
    valid = clip([body.valid or considered], considered)
    if not valid:
        return None
    return Interval(float(valid[0].start_s - rules.pad_s), float(valid[0].end_s + rules.pad_s))


def uncovered_liftoffs(bodies: Sequence[Body], span: Interval) -> tuple[Interval, ...]:
    """Return lift-offs for which there is no trajectory at all, or none for some named part."""
    parts = [[b for b in bodies if b.part == part] for part in {b.part for b in bodies} if part]
    return merge(
        gap
        for group in [bodies, *parts]
        for gap in complement([body.valid or span for body in group], span)
    )


def close_liftoffs(
    conjunctions: Iterable[Conjunction], bodies: Sequence[Body], window: Window, rules: Rules
) -> tuple[Interval, ...]:
    """Return the window's blackouts: conjunctions, pads, short gaps and uncovered lift-offs."""
    padded = defaultdict(list)
    for conjunction in conjunctions:
        padded[conjunction.body].append(
            (conjunction.start_s - rules.pad_s, conjunction.end_s + rules.pad_s)
        )
    considered = considered_liftoffs(window, rules)
    uncovered = uncovered_liftoffs(bodies, considered)
    closed = [
        span for body in bodies for span in clip(merge(padded[body.name]), body.valid or considered)
    ]
    # An uncovered stretch outside the window does not close the instant at which it touches it.
    outside = {gap for gap in uncovered if gap.end_s <= 0 or gap.start_s >= window.duration_s}
    merged = merge([*closed, *uncovered], rules.shortest_opening_s)
    kept = [span for span in merged if span not in outside]
    # Of what is closed, only a span that touches an end of the window can be missing from `kept`.
    touching = [span for span in closed if span[0] <= 0 or span[1] >= window.duration_s]
    at_the_ends = [*clip(touching, window.span), *uncovered_liftoffs(bodies, window.span)]
    return merge([*clip(kept, window.span), *at_the_ends])
