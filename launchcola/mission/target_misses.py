"""The misses at a window's target T-0, which a result stores for those that have no engine."""

from dataclasses import replace

from launchcola.launch.analysis import Conjunction
from launchcola.results.consistency import conjunctions_closing
from launchcola.results.result import Result, Scenario


def lacks_target_misses(result: Result) -> bool:
    """Return whether objects close the target, and the result does not have their misses then."""
    known = any(each.min_range_liftoff_s == result.t0_s for each in result.target_misses)
    return not known and bool(_causes(result))


def with_target_misses(result: Result, scenario: Scenario) -> Result:
    """Return the result with its `target_misses`, worked out from its inputs if it lacks them."""
    if result.t0_s is None or not lacks_target_misses(result):
        return result
    from launchcola.launch.misses import misses_at

    window = result.analysis.window
    bodies = scenario.in_window(window).bodies
    found = misses_at(
        result.t0_s, _causes(result), bodies, scenario.catalog, window, scenario.rules
    )
    return replace(result, target_misses=found)


def _causes(result: Result) -> list[Conjunction]:
    """Return the conjunctions that close T-0, but for the COLA gap's, which have no one flight."""
    if result.t0_s is None:
        return []
    closing = conjunctions_closing(result.analysis, result.t0_s, result.valid)
    return [each for each in closing if each.criterion != "gap"]
