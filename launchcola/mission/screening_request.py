"""From what a user asks of a screening to its primaries and catalogue, and then its result."""

import re
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from pathlib import Path

import numpy as np

from launchcola.catalog.folders.reading import with_folders
from launchcola.catalog.folders.record import Needs
from launchcola.catalog.model import OBJECT, Catalog
from launchcola.catalog.reading import read_catalog
from launchcola.earth.frames import Frame
from launchcola.earth.time import Epoch
from launchcola.ephemeris.model import Ephemeris
from launchcola.ephemeris.options import TrajectoryOptions
from launchcola.ephemeris.planning.forces import DEFAULT_FORCES, Forces
from launchcola.ephemeris.reading import is_ephemeris, read_ephemeris
from launchcola.errors import InputError, error_source
from launchcola.files.reading import InputRecord, read_source
from launchcola.mission.handover import screen_launch
from launchcola.mission.rerun.inputs import stored_mission
from launchcola.results.directory import RESULT_FILE, result_directory
from launchcola.results.result import audit_record
from launchcola.results.screening_result import ScreeningResult
from launchcola.results.store import load_results, load_scenario
from launchcola.risk.probability.object_errors import Uncertainty
from launchcola.risk.rules.files import read_rules
from launchcola.screening import engine
from launchcola.screening.outcome import Screening
from launchcola.screening.primaries import coast_state, primary_ids
from launchcola.workers import Progress

# A screening that lacks only its method, executor and progress; its catalogue; its other files.
_Screener = tuple[Callable[..., Screening], Catalog, tuple[InputRecord, ...]]

_NO_CATALOG = Catalog(np.empty(0, OBJECT), (), ())
# An encounter at an end of the span is followed a little beyond it.
_AROUND_S = 600.0
_NUMBERS = re.compile(r"\d{1,9}(\s*,\s*\d{1,9})*", re.ASCII)


@dataclass(frozen=True)
class ScreeningRequest:
    """Every setting that can change the answer, as the audit record keeps them."""

    start: Epoch
    duration_s: float
    range_km: float
    method: str
    all: bool
    primaries: tuple[str, ...]
    states: tuple[str, ...]
    launch: str | None
    catalogs: tuple[str, ...]
    satcat: str | None
    ephemerides: Mapping[int, str]
    ephemeris_options: Mapping[int, TrajectoryOptions]
    radius_m: float | None
    rules: str | None
    ballistic_kg_m2: float | None
    reading: TrajectoryOptions
    ephemeris_folders: Mapping[str, TrajectoryOptions] = field(default_factory=dict)

    def __post_init__(self) -> None:
        engine.check_terms(self.duration_s, self.range_km)
        if self.radius_m is not None and (self.all or not 0 < self.radius_m < 1e4):
            raise InputError(
                "--radius-m is the size of the primaries, above 0 and under 10,000 m.",
                "With --all, give radii by class in a rule file, with --rules.",
            )

    @property
    def forces(self) -> Forces:
        """The forces under which a state vector or a launch's bodies coast."""
        return (
            DEFAULT_FORCES
            if self.ballistic_kg_m2 is None
            else Forces(ballistic_kg_m2=self.ballistic_kg_m2)
        )


def prepare_screening(
    request: ScreeningRequest,
) -> Callable[[Executor | None, Progress | None], ScreeningResult]:
    """Read every file that a request names, and return the function that then screens."""
    screen, catalog, inputs = (
        _of_objects(request) if request.launch is None else _of_launch(request, request.launch)
    )

    def run(executor: Executor | None, progress: Progress | None) -> ScreeningResult:
        found = screen(method=request.method, executor=executor, progress=progress)
        assert found.catalog_record
        tables = found.catalog.ephemerides.items()
        notes = (f"{t.name or number}: {note}" for number, t in tables for note in t.notes)
        read = catalog.folders.notes if catalog.folders else ()
        audit = audit_record(request, [*inputs, *found.catalog.sources], [*read, *notes])
        return ScreeningResult(found, found.catalog_record, **vars(audit))

    return run


def _read_catalog(request: ScreeningRequest) -> Catalog | None:
    if not (request.catalogs or request.ephemerides):
        return None
    return read_catalog(
        *request.catalogs,
        satcat=request.satcat,
        ephemerides=request.ephemerides,
        ephemeris_options=request.ephemeris_options,
    )


def _with_folders(
    catalog: Catalog, folders: Mapping[str, TrajectoryOptions], request: ScreeningRequest
) -> Catalog:
    needs = Needs(((request.start, request.start + request.duration_s),), _AROUND_S)
    return with_folders(catalog, folders, needs) if folders else catalog


def _of_objects(request: ScreeningRequest) -> _Screener:
    primaries, fleets = _read_primaries(request.primaries, request.reading, request.satcat)
    with error_source("--state"):
        coast = request.reading.frame, request.start, request.duration_s, request.forces
        primaries += [_read_state(text, k, *coast) for k, text in enumerate(request.states, 1)]
    rules = read_rules(request.rules) if request.rules else None
    uncertainty = rules.uncertainty if rules else Uncertainty()
    if request.radius_m is not None:
        radii = tuple((object_id, request.radius_m) for object_id in primary_ids(primaries))
        uncertainty = replace(uncertainty, radius_overrides=uncertainty.radius_overrides + radii)
    catalog = _with_folders(
        _read_catalog(request) or _NO_CATALOG, request.ephemeris_folders, request
    )
    catalog = reduce(_with_fleet, fleets, catalog)
    screen = partial(
        engine.screen,
        catalog,
        None if request.all else primaries,
        request.start,
        request.duration_s,
        request.range_km,
        uncertainty=uncertainty,
    )
    return screen, catalog, rules.sources if rules else ()


def _of_launch(request: ScreeningRequest, directory: str) -> _Screener:
    results, scenario = load_results(directory), load_scenario(directory)
    if not request.catalogs and (request.satcat or request.ephemerides):
        raise InputError(
            "--satcat and --ephemeris describe a new catalogue.", "Give that with --catalog."
        )
    folders = request.ephemeris_folders
    if scenario.catalog.folders and not (folders or request.catalogs):
        # Only the launch's own hours of them are stored.
        folders = stored_mission(results).catalog.ephemeris_folders
    catalog = _with_folders(_read_catalog(request) or scenario.catalog, folders, request)
    scenario = replace(scenario, catalog=catalog)
    if request.rules:
        scenario = replace(scenario, rules=read_rules(request.rules))
    if request.radius_m is not None:
        bodies = tuple(replace(body, radius_m=request.radius_m) for body in scenario.bodies)
        scenario = replace(scenario, bodies=bodies)
    screen = partial(
        screen_launch,
        *(results, scenario, request.start, request.range_km, request.duration_s),
        forces=request.forces,
    )
    stored = read_source(result_directory(directory) / RESULT_FILE).record
    return screen, catalog, (stored, *scenario.rules.sources)


def _read_primaries(
    given: Sequence[str], options: TrajectoryOptions, satcat: str | None
) -> tuple[list[int | Ephemeris], list[Catalog]]:
    """Return the primaries, and the files of element sets that some of them come from."""
    primaries: list[int | Ephemeris] = []
    fleets = []
    for text in given:
        if _NUMBERS.fullmatch(text.strip()):
            primaries += map(int, text.split(","))
        elif not Path(text).exists():
            raise InputError(
                f"{text[:200]!r} is neither a catalogue number nor a file.", source="--primary"
            )
        elif is_ephemeris(source := read_source(text)):
            primaries.append(read_ephemeris(source, options))
        else:
            fleets.append(read_catalog(text, satcat=satcat))
            primaries += dict.fromkeys(fleets[-1].object_ids.tolist())
    return primaries, fleets


def _with_fleet(catalog: Catalog, fleet: Catalog) -> Catalog:
    """Return the catalogue with the primaries' own elements, even where it has newer ones."""
    rest = catalog.take(~np.isin(catalog.object_ids, fleet.object_ids))
    unread = [
        f"The primary {entry.object_id or ''} in {fleet.sources[0].name} could not be read, and "
        f"was NOT screened as one: {entry.reason}"
        for entry in fleet.rejected
    ]
    return replace(
        rest,
        objects=np.concatenate([rest.objects, fleet.objects]),
        names=rest.names + fleet.names,
        designators=rest.designators + fleet.designators,
        timed_sets=np.concatenate([rest.timed_sets, fleet.timed_sets]),
        rejected=catalog.rejected + fleet.rejected,
        sources=rest.sources + fleet.sources,
        warnings=(*unread, *rest.warnings, *fleet.warnings),
        synthetic=rest.synthetic or fleet.synthetic,
    )


def _read_state(
    text: str, place: int, frame: str | None, start: Epoch, duration_s: float, forces: Forces
) -> Ephemeris:
    """Coast `[NAME=]UTC,X,Y,Z,VX,VY,VZ` over the span. A name of digits is a catalogue number."""
    name, _, state = (part.strip() for part in text.rpartition("="))
    when, *cells = state.split(",") if "," in state else state.split() or [""]
    try:
        x, y, z, vx, vy, vz = map(float, cells)
    except ValueError:
        raise InputError(
            f"{text[:120]!r} is not a time and six numbers.",
            "Write it like 2026-03-01T14:30:00Z,7000,0,0,0,5.3,5.3, in km and km/s.",
        ) from None
    if frame is None:
        raise InputError("a state vector needs its frame.", "Give --frame, such as EME2000.")
    epoch = Epoch.parse(when)
    table = coast_state(
        (x, y, z), (vx, vy, vz), Frame.named(frame), epoch, start, duration_s, forces
    )
    number = int(name) if re.fullmatch(r"[0-9]{1,9}", name) and int(name) else None
    return replace(table, name=name or f"state {place}", object_id=number)
