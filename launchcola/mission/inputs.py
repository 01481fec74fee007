"""From a mission's plans to the bodies, catalogue and rules that the engine takes."""

from dataclasses import replace

from launchcola.catalog.folders.record import Needs
from launchcola.catalog.model import Catalog
from launchcola.mission.bodies.making import gathered, read_bodies
from launchcola.mission.closures import read_lists
from launchcola.mission.plan import CatalogPlan, Mission, RulesPlan
from launchcola.results.result import Scenario
from launchcola.risk.rules.keepout import Ellipsoid, KeepOut, Sphere
from launchcola.risk.rules.model import Rule, Rules


def read_inputs(mission: Mission) -> Scenario:
    """Read every file that a mission names. The catalogue, being slowest, comes last."""
    rules = make_rules(mission.rules)
    bodies, sources = gathered({plan.name: read_bodies(plan) for plan in mission.flown})
    closures = read_lists(mission.attempts)
    catalog = make_catalog(mission.catalog)
    return with_operator_files(
        Scenario(bodies, catalog, rules, sources=sources, closures=closures), mission
    )


def with_operator_files(scenario: Scenario, mission: Mission) -> Scenario:
    """Return the scenario with what its flights and windows need of the mission's folders."""
    if not (folders := mission.catalog.ephemeris_folders):
        return scenario
    from launchcola.catalog.folders.reading import with_folders, without_folders

    catalog, crewed = without_folders(scenario.catalog), scenario.rules.inhabitable_list
    known = set(catalog.object_ids[crewed.census(catalog).inhabitable].tolist())

    def is_inhabitable(number: int, name: str) -> bool:
        return number in known or crewed.has(number, name)

    needs = needs_of(scenario, mission)
    return replace(scenario, catalog=with_folders(catalog, folders, needs, is_inhabitable))


def needs_of(scenario: Scenario, mission: Mission) -> Needs:
    """Return the times and heights at which a mission can meet an object."""
    from launchcola.launch.element_sets import launch_needs

    return launch_needs(scenario.bodies, [each.window for each in mission.attempts], scenario.rules)


def make_catalog(plan: CatalogPlan) -> Catalog:
    """Return the catalogue that a plan describes, read from its files or made up.

    Its folders are left to `with_operator_files`, as the flights say what to read of them.
    """
    if plan.synthetic:
        from launchcola.catalog.synthetic import synthetic_catalog

        wanted = plan.synthetic
        return synthetic_catalog(wanted.epoch, count=wanted.count, seed=wanted.seed)
    from launchcola.catalog.reading import read_catalog

    return read_catalog(
        *plan.files,
        satcat=plan.satcat,
        ephemerides=plan.ephemerides,
        ephemeris_options=plan.ephemeris_options,
    )


def make_rules(plan: RulesPlan) -> Rules:
    """Return the rule set that a plan describes, with the plan's pad, shortest opening and gap."""
    if plan.use is not None:
        from launchcola.risk.rules.files import read_rules

        rules = read_rules(plan.use)
    else:
        rules = _uniform_rules(plan)
    if plan.pad_s is not None:
        rules = replace(rules, pad_s=plan.pad_s)
    if plan.shortest_opening_s is not None:
        rules = replace(rules, shortest_opening_s=plan.shortest_opening_s)
    if plan.gap_until_s is not None:
        rules = replace(rules, gap_until_s=plan.gap_until_s)
    return rules


def _uniform_rules(plan: RulesPlan) -> Rules:
    keep_out: KeepOut = (
        Ellipsoid(*plan.ellipsoid_km) if plan.ellipsoid_km else Sphere(plan.range_km or 0.0)
    )
    if plan.pc_limit is None:
        return Rules.uniform(keep_out)
    rule = Rule("every object", keep_out, plan.pc_limit, pc_only=plan.pc_only)
    return Rules(rule.criterion, rule)
