"""A stored result's settings and inputs, made ready to run again."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from launchcola.catalog.model import Catalog
from launchcola.errors import InputError
from launchcola.files.reading import InputRecord, StrPath, read_source
from launchcola.mission.inputs import make_body, make_catalog, make_rules, read_flight
from launchcola.mission.plan import Mission
from launchcola.mission.records import Malformed, decode
from launchcola.mission.result import Result, Scenario
from launchcola.mission.store import load_results, load_scenario

_USE_STORED = "Put it back, or pass --stored-inputs to use the inputs as they were."


def stored_mission(results: Sequence[Result]) -> Mission:
    """The mission that gave these results, without the notes that were about that run."""
    try:
        mission: Mission = decode(Mission, dict(results[0].settings))
    except Malformed as error:
        raise InputError(
            f"the result's settings are damaged: {error}.", "Run the analysis from its inputs."
        ) from None
    return replace(mission, notes=())


def refresh_inputs(
    mission: Mission, directory: StrPath, *, stored_inputs: bool = False
) -> tuple[Mission, Scenario]:
    """The inputs for running `mission`, a variant of the one stored in `directory`.

    A file that has changed is read again. For one that is the same or has gone, and for all with
    `stored_inputs`, the stored copy serves. The mission comes back with notes that say which.
    """
    results, stored = load_results(directory), load_scenario(directory)
    before = stored_mission(results)
    files = _Files(results[0].inputs, stored_inputs)
    flights = {body.name: body.trajectory for body in stored.bodies}
    bodies = tuple(
        make_body(
            plan, read_flight(plan) if files.reread([plan.trajectory]) else flights[plan.name]
        )
        for plan in mission.bodies
    )
    rule_files = [record.path for record in stored.rules.sources]
    rules = make_rules(mission.rules) if files.reread(rule_files) else stored.rules
    catalog = _catalog(mission, before, stored.catalog, files)
    warnings = [*mission.warnings]
    if mission.source and files.changed(mission.source.path):
        warnings.append(
            f"{mission.source.name} has been edited since it was run. A rerun keeps the stored "
            "settings: use `launchcola run` to apply the edits."
        )
    notes = (f"A rerun of the analysis made at {results[0].created}.", *files.notes())
    mission = replace(mission, notes=notes, warnings=tuple(dict.fromkeys(warnings)))
    return mission, Scenario(bodies, catalog, rules)


class _Files:
    """The earlier run's input files, as they are now."""

    def __init__(self, records: Iterable[InputRecord], stored_inputs: bool) -> None:
        self._stored_inputs = stored_inputs
        self._records = {record.path: record for record in records if record.path}
        self._digests: dict[str, str | None] = {}
        self._used: dict[str, bool] = {}

    def gone(self, path: str) -> bool:
        return path in self._records and self._digest(path) is None

    def changed(self, path: str) -> bool:
        return path in self._records and self._digest(path) not in (
            None,
            self._records[path].sha256,
        )

    def reread(self, paths: Sequence[str], anyway: bool = False) -> bool:
        """Whether files that are read together must be read again."""
        again = anyway or (not self._stored_inputs and any(map(self.changed, paths)))
        for path in paths:
            if again and self.gone(path):
                raise InputError(
                    "has gone, and is needed with another input that has changed.",
                    "Put it back, or name what takes its place." if anyway else _USE_STORED,
                    source=path,
                )
            self._used[path] = again
        return again

    def notes(self) -> Iterator[str]:
        for path, again in self._used.items():
            if self.gone(path):
                yield f"{self._records[path].name} has gone or moved: the stored copy was used."
            elif self.changed(path):
                used = "its new content" if again else "the stored copy"
                yield f"{self._records[path].name} has changed since then: {used} was used."

    def _digest(self, path: str) -> str | None:
        if path not in self._digests:
            self._digests[path] = read_source(path).record.sha256 if Path(path).is_file() else None
        return self._digests[path]


def _catalog(mission: Mission, before: Mission, stored: Catalog, files: _Files) -> Catalog:
    again = files.reread(mission.catalog.paths, anyway=mission.catalog != before.catalog)
    return make_catalog(mission.catalog) if again else stored
