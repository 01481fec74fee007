"""Which of the range's lists of closures bear on a window, wherever that has moved."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain

from launchcola.findings.model import Finding, finding
from launchcola.launch.window import Window
from launchcola.mission.plan import LaunchAttempt, Mission, overlap
from launchcola.numerics.intervals import Interval, clip, complement
from launchcola.results.closures import ClosureList

Lists = Mapping[str, tuple[ClosureList, ...]]

# A list is taken to speak of the time between closures that are this near a window.
_NEAR_S = 3600.0


def read_lists(attempts: Iterable[LaunchAttempt]) -> dict[str, tuple[ClosureList, ...]]:
    """Return, by path, each list as it reads for each window that names it."""
    lists: dict[str, tuple[ClosureList, ...]] = {}
    for attempt in attempts:
        if path := attempt.closures:
            # Imported late, as it compiles many patterns.
            from launchcola.results.typed.reading import read_closures

            lists[path] = (*lists.get(path, ()), read_closures(path, attempt.window))
    return lists


def lists_for(attempt: LaunchAttempt, mission: Mission, lists: Lists) -> list[ClosureList]:
    """Return the lists that close a window's lift-offs.

    Closures stay with UTC. So a window that has moved takes every list that speaks of its new time.
    """
    window = attempt.window
    if attempt.closures and attempt.closures not in lists:
        lists = {**lists, **read_lists([attempt])}
    own = [each for each in lists.get(attempt.closures or "", ()) if each.window == window]
    if window in (given.window for given in mission.given) and (own or not attempt.closures):
        return own
    return [
        each
        for each in chain(*lists.values())
        if overlap(each.window, window) or _closed_near(each, window)
    ]


def unlisted_findings(
    attempt: LaunchAttempt, mission: Mission, lists: Sequence[ClosureList]
) -> Iterator[Finding]:
    """Yield a caution if a window has moved to lift-offs of which no list of closures speaks."""
    window = attempt.window
    there = [given for given in mission.given if overlap(given.window, window)]
    moved = window not in (given.window for given in there)
    if not (attempt.closures or (moved and any(given.closures for given in there))):
        return
    known = []
    for each in lists:
        shift_s = each.window.open - window.open
        known.append(Interval(shift_s, shift_s + each.window.duration_s))
        if near := _closed_near(each, window):
            known.append(Interval(near[0].start_s, near[-1].end_s))
    if unknown := complement(known, window.span):
        start, end = window.open + unknown[0].start_s, window.open + unknown[-1].end_s
        yield finding(
            "closures-incomplete",
            f"The window has moved, and the range's list does not cover all of {start} to {end}. "
            "Put a list for the new window in its place, and rerun.",
        )


def _closed_near(closure_list: ClosureList, window: Window) -> Sequence[Interval]:
    """Return a list's closures in and near a window, in seconds after that opens."""
    closed = closure_list.closed_in(window)
    return clip(closed, Interval(-_NEAR_S, window.duration_s + _NEAR_S))
