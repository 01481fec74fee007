"""What a window would have open under probability limits, by running the engine under them."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import reduce

import numpy as np

from launchcola.launch.analysis import Analysis, Conjunction
from launchcola.launch.body import Body, vehicle_covariance
from launchcola.launch.engine import find_blackouts
from launchcola.launch.way_forward import ByProbability, ProbabilityTrial
from launchcola.mission.closures import lists_for
from launchcola.mission.plan import LaunchAttempt, Mission
from launchcola.mission.way_forward.outside import PAYLOAD_WORK, shifted, window_of
from launchcola.numerics.intervals import Interval
from launchcola.results.closures import with_closures
from launchcola.results.result import Scenario
from launchcola.risk.probability.covariance import CovarianceHistory
from launchcola.risk.rules.model import Rule, Rules

# 14 CFR 450.169(a). One keep-out for every object takes the stricter, as it covers stations too.
_LIMIT, _INHABITABLE_LIMIT = 1e-5, 1e-6
# In-track, these span most of the flown errors of Hejduk et al. (2013). The rest is a guess.
_ASSUMED_KM = ((0.5, 5.0, 0.5), (2.0, 50.0, 5.0))
# Assumed sigmas are tried on whole minutes of the window that hold about the first number of
# conjunctions, and not at all if one minute holds over the second.
_USUAL_CONJUNCTIONS, _MOST_CONJUNCTIONS = 800, 3000


def by_probability(
    mission: Mission, scenario: Scenario, trials: tuple[ProbabilityTrial, ...]
) -> ByProbability:
    """Return the trials, with what a user must add to judge the window by probability."""
    return ByProbability(_with_limits(mission, scenario.rules)[1], _bare(scenario.bodies), trials)


def probability_trials(
    analysis: Analysis,
    attempt: LaunchAttempt,
    mission: Mission,
    scenario: Scenario,
    executor: Executor | None,
    own_only: bool,
) -> tuple[ProbabilityTrial, ...]:
    """Return what the bodies' own covariance opens, and what assumed ones do if some have none."""
    rules, setting = _with_limits(mission, scenario.rules)
    bare, lists = _bare(scenario.bodies), lists_for(attempt, mission, scenario.closures)

    def trial(span: Interval, sigmas_km: tuple[float, float, float] | None) -> ProbabilityTrial:
        given = _assuming(scenario.bodies, bare, sigmas_km) if sigmas_km else scenario.bodies
        window, bodies = window_of(span, analysis.window), shifted(given, span.start_s)
        # A limit that is the alternative to a distance closes nothing that the distance leaves
        # open. The stations stay, as the rule of a docked ship depends on them. An object's class
        # of errors depends a little on the rest, so only a rough trial leaves them out.
        catalog = scenario.catalog
        if sigmas_km and not any(rule.pc_only for rule in rules.all_rules):
            around_s = rules.pad_s + rules.shortest_opening_s
            met = _within(analysis.conjunctions, span.start_s - around_s, span.end_s + around_s)
            numbers = [each.object_id for each in met or analysis.conjunctions]
            kept = np.isin(catalog.object_ids, numbers)
            catalog = catalog.take(kept | rules.inhabitable_list.census(catalog).inhabitable)
        found = find_blackouts(bodies, catalog, window, rules, outlook=False, executor=executor)
        found = reduce(with_closures, lists, found)
        longest = max(found.openings, key=lambda each: each.duration_s, default=None)
        longest = longest and Interval(*(end_s + span.start_s for end_s in longest))
        return ProbabilityTrial(span, max(1 - found.closed_share, 0.0), longest, sigmas_km)

    trials = []
    if setting and len(bare) < len(scenario.bodies):
        trials.append(trial(analysis.window.span, None))
    stretch = _stretch(analysis, attempt.target_s)
    # Each conjunction of a cloud is judged for every payload.
    work = len(_within(analysis.conjunctions, *stretch)) * (1 + PAYLOAD_WORK * len(scenario.bodies))
    if bare and not own_only and work <= _MOST_CONJUNCTIONS:
        trials += [trial(stretch, each) for each in _ASSUMED_KM]
    return tuple(trials)


def _bare(bodies: Sequence[Body]) -> tuple[str, ...]:
    return tuple(body.name for body in bodies if not vehicle_covariance(body))


def _with_limits(mission: Mission, rules: Rules) -> tuple[Rules, str]:
    """Return the rules with a probability limit beside each distance, and how a user gets them."""
    if rules.uses_probability:
        return rules, ""

    def limited(rule: Rule, inhabitable: bool | None) -> Rule:
        return replace(rule, pc_limit=_INHABITABLE_LIMIT if inhabitable else _LIMIT)

    all_alike = not any(group.inhabitable for group in rules.classes)
    classes = tuple(
        replace(group, rule=group.rule and limited(group.rule, group.inhabitable or all_alike))
        for group in rules.classes
    )
    rules = replace(rules, default=limited(rules.default, all_alike), classes=classes)
    use, in_file = mission.rules.use, mission.source is not None
    if use is None:
        return rules, "pc_limit = 1e-6 in [rules]" if in_file else "--pc-limit 1e-6"
    if use.lower() == "faa-450":
        from launchcola.risk.rules.files import read_rules

        preset = read_rules("faa-450-pc")
        rules = replace(rules, error_model=preset.error_model, radii=preset.radii)
        return rules, 'use = "faa-450-pc" in [rules]' if in_file else "--rules faa-450-pc"
    limits = "1e-6" if all_alike else "1e-5 (inhabitable: 1e-6)"
    return rules, f"pc_limit = {limits} in a rule file's classes and [default]"


def _assuming(
    bodies: Sequence[Body], bare: Sequence[str], sigmas_km: tuple[float, float, float]
) -> list[Body]:
    """Return the bodies, with sigmas that grow tenfold over the flight for those that have none."""
    spans = [table.span for body in bodies for table in body.tables]
    met_s = [min(0.0, *(span.start_s for span in spans)), max(span.end_s for span in spans)]
    assumed = CovarianceHistory.from_sigmas(met_s, np.outer([0.1, 1.0], sigmas_km))
    return [replace(body, covariance=assumed) if body.name in bare else body for body in bodies]


def _stretch(analysis: Analysis, target_s: float | None) -> Interval:
    """Return the window or, if it has many conjunctions, a part about its target or its start."""
    duration_s = analysis.window.duration_s
    length_s = duration_s * _USUAL_CONJUNCTIONS / max(len(analysis.conjunctions), 1)
    length_s = min(max(length_s // 60, 1) * 60, duration_s)
    start_s = min(max((target_s or 0.0) - length_s / 2, 0.0), duration_s - length_s)
    return Interval(start_s, start_s + length_s)


def _within(conjunctions: Sequence[Conjunction], start_s: float, end_s: float) -> list[Conjunction]:
    return [each for each in conjunctions if each.start_s <= end_s and each.end_s >= start_s]
