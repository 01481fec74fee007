"""A stored result's settings and inputs, made ready to run again."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from launchcola.catalog.model import Catalog
from launchcola.errors import InputError
from launchcola.files.reading import InputRecord, read_source
from launchcola.launch.body import Body
from launchcola.mission.bodies.making import (
    BodyGroup,
    gathered,
    make_body,
    read_bodies,
    rescheduled,
)
from launchcola.mission.bodies.patterns import files_matching, pattern_name, pattern_record
from launchcola.mission.closures import Lists, read_lists
from launchcola.mission.inputs import make_catalog, make_rules, needs_of, with_operator_files
from launchcola.mission.plan import BodyPlan, LaunchAttempt, Mission
from launchcola.results.result import Result, Scenario
from launchcola.results.serialization import MalformedRecord, decode
from launchcola.version import __version__

_USE_STORED = "Put it back, or pass --stored-inputs to use the inputs as they were."
_OLD_READING = (
    "Some inputs are stored copies, as another release read them, so any misreading that has been "
    "mended since still stands. Run from the files themselves."
)


def stored_mission(results: Sequence[Result]) -> Mission:
    """Return the mission that gave these results, without the notes and waivers of that run.

    `with_earlier_waivers` says which of those hold again.
    """
    try:
        mission: Mission = decode(Mission, {**results[0].settings, "waivers": {}})
    except MalformedRecord as error:
        raise InputError(
            f"the result's settings are damaged: {error}.", "Run the analysis from its inputs."
        ) from None
    return replace(mission, notes=())


def refresh_inputs(
    mission: Mission, results: Sequence[Result], stored: Scenario, stored_inputs: bool
) -> tuple[Mission, Scenario]:
    """Return the mission, with notes on which inputs were read again, and its scenario.

    A file that has changed is read again, as is a trajectory or catalogue that another release
    read. For one that is the same or has gone, and for all with `stored_inputs`, the stored copy
    serves.
    """
    before = stored_mission(results)
    _check_repeatable(before, stored)
    outdated = results[0].product_version != __version__ or _OLD_READING in before.warnings
    records = [record for result in results for record in result.inputs]
    records += [each.source for lists in stored.closures.values() for each in lists]
    patterns = {plan.dispersions for plan in mission.bodies if plan.dispersions}
    files = _InputFiles(records, patterns, stored_inputs, outdated)
    bodies, sources = gathered({plan.name: _bodies(plan, stored, files) for plan in mission.flown})
    lists = [record.path for record in stored.rules.sources[1:]]
    rule_files = [mission.rules.use or "", *lists] if stored.rules.sources else []
    rules = (
        make_rules(mission.rules) if files.reread(rule_files, by_release=False) else stored.rules
    )
    closures = _closures(mission, stored.closures, files)
    catalog = _catalog(mission, before, stored.catalog, files)
    scenario = Scenario(bodies, catalog, rules, sources=sources, closures=closures)
    scenario = _with_folders(scenario, mission, before, stored.catalog, files)
    warnings = [text for text in mission.warnings if text != _OLD_READING]
    warnings += [_OLD_READING] * files.kept_old_reading
    if mission.source and files.changed(mission.source.path):
        warnings.append(
            f"{mission.source.name} has been edited since it was run. A rerun keeps the stored "
            "settings: use `launchcola run` to apply the edits."
        )
    notes = (f"A rerun of the analysis made at {results[0].created}.", *mission.notes, *files.notes)
    mission = replace(mission, notes=notes, warnings=tuple(dict.fromkeys(warnings)))
    return mission, scenario


def _check_repeatable(mission: Mission, stored: Scenario) -> None:
    """Raise if a script had changed the bodies: a rerun follows the settings, and would not."""
    plans = {plan.name: plan for plan in mission.flown}
    groups: dict[str, list[Body]] = {}
    for body in stored.bodies:
        groups.setdefault(body.parent or body.name, []).append(body)
    if set(groups) != set(plans) or not all(_follow(groups[name], plans[name]) for name in plans):
        raise InputError(
            "the result's bodies are not those of its mission, so a rerun would not repeat it.",
            "Run the script that made it again, or put the bodies in the mission file.",
        )


def _follow(bodies: Sequence[Body], plan: BodyPlan) -> bool:
    """Return whether a plan could have given these bodies, as far as its settings show."""

    def outline(body: Body, is_payload: bool) -> tuple[object, ...]:
        own = () if is_payload else (body.radius_m, body.part)
        return *own, body.valid, body.fixed_in, body.windows, [s for s, _ in body.steered]

    for body in bodies:
        if len(body.steered) != len(plan.steered):
            return False
        planned = make_body(plan, body.trajectory, [table for _, table in body.steered])
        if outline(body, bool(body.parent)) != outline(planned, bool(body.parent)):
            return False
    # Only deployments give both a body and its payloads.
    return len({bool(body.parent) for body in bodies}) == 1 + bool(plan.deployments)


class _InputFiles:
    """The input files as they are now, against their records in the earlier result."""

    def __init__(
        self,
        records: Iterable[InputRecord],
        patterns: set[str],
        stored_inputs: bool,
        outdated: bool,
    ) -> None:
        self._recorded = {record.path: record.sha256 for record in records}
        self._patterns = patterns
        self.stored_inputs = stored_inputs
        self._outdated = outdated
        self.kept_old_reading = False
        self.notes: dict[str, None] = {}

    def changed(self, path: str) -> bool:
        """Return whether a file has changed, as has a link that now leads to another.

        A pattern has changed too if it matches more files, or fewer.
        """
        if self._gone(path):
            return False
        if path in self._patterns:
            now = pattern_record(path, (read_source(each).record for each in files_matching(path)))
        else:
            now = read_source(path).record
        return self._recorded.get(now.path) != now.sha256

    def _gone(self, path: str) -> bool:
        return not (files_matching(path) if path in self._patterns else Path(path).is_file())

    def _name(self, path: str) -> str:
        return pattern_name(path) if path in self._patterns else Path(path).name

    def reread(self, paths: Sequence[str], anyway: bool = False, by_release: bool = True) -> bool:
        """Return whether files that are read together must be read again, and note why.

        With `by_release`, it is reason enough that another release read them.
        """
        changed = list(filter(self.changed, paths))
        gone = [path for path in paths if path and self._gone(path)]
        again = anyway or (bool(changed) and not self.stored_inputs)
        if again and gone:
            raise InputError(
                "has gone, and is needed with another input that has changed.",
                "Put it back, or name what takes its place." if anyway else _USE_STORED,
                source=gone[0],
            )
        if self._outdated and by_release and paths and not again:
            again = not (gone or self.stored_inputs)
            self.kept_old_reading |= not again
        used = "its new content" if again else "the stored copy"
        for names, fate in ((changed, "has changed since then"), (gone, "has gone or moved")):
            self.notes |= dict.fromkeys(f"{self._name(n)} {fate}: {used} was used." for n in names)
        return again


def _bodies(plan: BodyPlan, stored: Scenario, files: _InputFiles) -> BodyGroup:
    if files.reread(plan.paths or [""]):
        return read_bodies(plan)
    own = (body for body in stored.bodies if (body.parent or body.name) == plan.name)
    return BodyGroup(tuple(rescheduled(b, plan) for b in own), stored.sources.get(plan.name, ()))


def _closures(mission: Mission, stored: Lists, files: _InputFiles) -> Lists:
    """Return the range's lists. One that has changed is taken to be for the window as it is now."""
    lists = dict(stored)
    for path, earlier in stored.items():
        if files.reread([path]):
            now = [a for a in mission.attempts if a.closures == path and files.changed(path)]
            lists |= read_lists(now or [LaunchAttempt(each.window, None, path) for each in earlier])
    return lists | read_lists(a for a in mission.attempts if a.closures not in stored)


def _catalog(mission: Mission, before: Mission, stored: Catalog, files: _InputFiles) -> Catalog:
    kept = [path for path in mission.catalog.paths if path in before.catalog.paths]
    now, then = (replace(each.catalog, ephemeris_folders={}) for each in (mission, before))
    return make_catalog(mission.catalog) if files.reread(kept, anyway=now != then) else stored


def _with_folders(
    scenario: Scenario, mission: Mission, before: Mission, stored: Catalog, files: _InputFiles
) -> Scenario:
    """Return the scenario with the folders read again, as only some hours of them are stored.

    If one has gone, or stored inputs are asked for, those hours serve if they are enough.
    """
    folders, old = mission.catalog.ephemeris_folders, stored.folders
    gone = [path for path in folders if not Path(path).is_dir()]
    if old and folders == before.catalog.ephemeris_folders and (gone or files.stored_inputs):
        if scenario.catalog is stored and old.meets(needs_of(scenario, mission)):
            files.notes[
                f"The stored hours of {', '.join(r.name for r in old.sources)} were used."
            ] = None
            return scenario
        raise InputError(
            "only the hours of the earlier run are stored of this folder, and this run needs it "
            "read again.",
            "Put it back, or name another with --ephemeris."
            if gone
            else "Leave out --stored-inputs.",
            source=(gone or list(folders))[0],
        )
    scenario = with_operator_files(scenario, mission)
    if (new := scenario.catalog.folders) and old:
        others = (record.name for record in new.sources if record not in old.sources)
        files.notes |= dict.fromkeys(f"Other files were read from {n} than before." for n in others)
    return scenario
