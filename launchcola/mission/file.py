"""Mission files. docs/mission-files.md describes the keys."""

from pathlib import Path

from launchcola.earth.time import Epoch, parse_duration
from launchcola.ephemeris.options import EPHEMERIS_KEYS, options_given
from launchcola.files.reading import Source, StrPath, read_source
from launchcola.files.toml import KeyPath, key_error, read_toml, suggest
from launchcola.findings.waivers import check_waiver
from launchcola.launch.window import Window
from launchcola.mission.keys.bodies import body_plans
from launchcola.mission.keys.schema import (
    CatalogTable,
    GapTable,
    MissionFile,
    RulesTable,
    WindowTable,
)
from launchcola.mission.keys.values import (
    at_key,
    existing_file,
    existing_folder,
    reading_options,
    time_text,
)
from launchcola.mission.plan import (
    CatalogPlan,
    LaunchAttempt,
    Mission,
    RulesPlan,
    SyntheticPlan,
    met_of,
    optional_duration,
    parse_resolution,
    time_in,
    time_zone,
)
from launchcola.results.result import parse_paper
from launchcola.risk.rules.files import PRESETS

FORMAT_VERSION = 1


def read_mission(path: StrPath) -> Mission:
    """Read and check a mission file. Its paths are relative to the folder that holds it."""
    source = read_source(path)
    file = read_toml(source, MissionFile, FORMAT_VERSION)
    _check_names(source, "window", [table.name for table in file.window])
    _check_names(source, "body", [table.name for table in file.body])
    attempts = tuple(_attempt(source, ("window", n), each) for n, each in enumerate(file.window))
    windows = [attempt.window for attempt in attempts]
    with at_key(source, "timezone"):
        timezone = time_zone(file.timezone).key if file.timezone else None
    with at_key(source, "resolution"):
        resolution_s = parse_resolution(file.resolution)
    with at_key(source, "paper"):
        paper = parse_paper(file.paper)
    for code, reason in file.waivers.items():
        with at_key(source, "waivers", code):
            check_waiver(code, reason)
    return Mission(
        name=file.name,
        rules=_rules(source, file.rules, file.gap),
        bodies=body_plans(source, file.body, windows),
        catalog=_catalog(source, file.catalog, windows[0]),
        attempts=attempts,
        site=file.site,
        timezone=timezone,
        resolution_s=resolution_s,
        merge_rows=file.merge_rows,
        formats=tuple(file.formats),
        source=source.record,
        waivers=dict(file.waivers),
        strict=file.strict,
        way_forward=file.way_forward,
        paper=paper,
    )


def _check_names(source: Source, table: str, names: list[str]) -> None:
    for number, name in enumerate(names):
        if name and name in names[:number]:
            cause = f"is {name!r}, as is that of an earlier {table}."
            raise key_error(source, (table, number, "name"), cause, "Give each its own name.")


def _attempt(source: Source, key: KeyPath, table: WindowTable) -> LaunchAttempt:
    if (table.close is None) == (table.duration is None):
        remedy = 'For an instantaneous window, write duration = "0s".'
        raise key_error(source, key, "needs either close or duration, and not both.", remedy)
    with at_key(source, *key, "open"):
        opens = Epoch.of(table.open)
    with at_key(source, *key, "duration" if table.close is None else "close"):
        if table.close is None:
            window = Window(opens, parse_duration(table.duration or ""), table.name)
        else:
            window = Window(opens, Epoch.of(table.close) - opens, table.name)
    closures = None
    if table.closures is not None:
        closures = existing_file(source, (*key, "closures"), table.closures)
    with at_key(source, *key, "target"):
        target_s = None if table.target is None else time_in(window, time_text(table.target))
        return LaunchAttempt(window, target_s, closures)


def _rules(source: Source, table: RulesTable, gap: GapTable | None) -> RulesPlan:
    if [table.use, table.range_km, table.ellipsoid_km].count(None) != 2:
        cause = "needs exactly one of use, range_km and ellipsoid_km."
        raise key_error(source, ["rules"], cause, 'For example, use = "faa-450" or range_km = 5.')
    use = table.use
    if use is not None and use.lower() not in PRESETS:
        if not Path(use).suffix and not (Path(source.record.path).parent / use).is_file():
            cause = f"is {use[:60]!r}, which is neither a preset nor a file."
            raise key_error(source, ("rules", "use"), cause, suggest(use, PRESETS))
        use = existing_file(source, ("rules", "use"), use)
    with at_key(source, "rules", "pad"):
        pad_s = optional_duration(table.pad)
    with at_key(source, "rules", "shortest_opening"):
        opening_s = optional_duration(table.shortest_opening)
    with at_key(source, "gap", "until"):
        gap_until_s = met_of(gap.until) if gap else None
    axes = table.ellipsoid_km
    with at_key(source, "rules"):
        return RulesPlan(
            use=use,
            range_km=table.range_km,
            ellipsoid_km=(axes[0], axes[1], axes[2]) if axes else None,
            pc_limit=table.pc_limit,
            pc_only=table.pc_only,
            pad_s=pad_s,
            shortest_opening_s=opening_s,
            gap_until_s=gap_until_s,
        )


def _catalog(source: Source, table: CatalogTable, first: Window) -> CatalogPlan:
    if table.synthetic:
        if table.files or table.satcat or table.ephemerides:
            remedy = "For a real analysis, remove the synthetic key."
            raise key_error(source, ("catalog", "synthetic"), "cannot go with files.", remedy)
        with at_key(source, "catalog", "synthetic", "epoch"):
            epoch = Epoch.of(table.synthetic.epoch or first.open)
        return CatalogPlan(
            synthetic=SyntheticPlan(epoch, table.synthetic.count, table.synthetic.seed)
        )
    if not table.files:
        raise key_error(source, ["catalog"], "names no file.", 'Add files = ["catalog.csv"].')
    ephemerides, options, folders = {}, {}, {}
    for number, entry in table.ephemerides.items():
        key = ("catalog", "ephemerides", number)
        reading = reading_options(source, key, entry, EPHEMERIS_KEYS["liftoff"])
        if not (number.isascii() and number.isdecimal() and len(number) < 10):
            if not (folder := existing_folder(source, entry.file)):
                cause = f"is not a catalogue number, and {entry.file[:200]!r} is not a folder."
                remedy = 'Write it like 25544 = "iss.oem", or like folder = "starlink".'
                raise key_error(source, key, cause, remedy)
            folders[folder] = reading
            continue
        ephemerides[int(number)] = existing_file(source, key, entry.file)
        if options_given(reading):
            options[int(number)] = reading
    return CatalogPlan(
        tuple(existing_file(source, ("catalog", "files", n), f) for n, f in enumerate(table.files)),
        existing_file(source, ("catalog", "satcat"), table.satcat) if table.satcat else None,
        ephemerides,
        ephemeris_options=options,
        ephemeris_folders=folders,
    )
