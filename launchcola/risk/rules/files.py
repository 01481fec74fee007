"""Rule sets from TOML files, and to and from the JSON that a result keeps.

`schema.py` checks a TOML file and puts it in the form of that JSON, so both become `Rules` one way.
"""

from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from launchcola.catalog.model import Kind, Size, Status
from launchcola.errors import InputError
from launchcola.files.reading import InputRecord, Source, StrPath, read_source, source_from_bytes
from launchcola.risk.calibration.behaviour import ORBIT_CLASSES
from launchcola.risk.calibration.measured import MeasuredErrors
from launchcola.risk.probability.object_errors import ErrorModel, Radii
from launchcola.risk.rules.inhabitable import InhabitableList, preset_bytes, shipped_list
from launchcola.risk.rules.keepout import Ellipsoid, Sphere
from launchcola.risk.rules.model import ObjectClass, Override, Rule, Rules

FORMAT_VERSION = 1
PRESETS = ("faa-450", "faa-450-sphere", "faa-450-pc")

_AXES = ("radial", "in_track", "cross_track")
# Plain values that have one name in `Rules`, in `schema.RuleFile` and in the JSON. A result stored
# before one was added lacks it, so `rules_from_dict` must then supply it.
_SETTINGS = (
    "pad_s",
    "shortest_opening_s",
    "floor_km",
    "orbital_coverage_s",
    "gap_until_s",
    "notice",
)
# The patterns of release 0.1.0, which missed some crew ships. Results and users' copies hold them.
_FIRST_CREW_SHIPS = frozenset((
    "SOYUZ?MS*", "SOYUZ?TM*", "CREW DRAGON*", "DRAGON ENDEAVOUR*", "DRAGON ENDURANCE*",
    "DRAGON FREEDOM*", "DRAGON GRACE*", "DRAGON RESILIENCE*", "AXIOM?[0-9]*", "POLARIS DAWN*",
    "FRAM2*", "*STARLINER*", "CST-100*", "ORION", "ORION (*", "SHENZHOU*", "SZ-[0-9]*",
    "MENGZHOU*", "GAGANYAAN*",
))  # fmt: skip
_FIRST_PARTS = frozenset(("* DEB*", "* R/B*", "*MODULE*", "*TRUNK*"))

Json = Mapping[str, Any]
_Patterns = tuple[str, ...]


def read_rules(name_or_path: StrPath, *, base: StrPath | None = None) -> Rules:
    """Read a preset by its name, or a rule file. A relative path starts from the folder `base`."""
    from launchcola.risk.rules.schema import read_rule_file

    return _rules(read_rule_file(_find(name_or_path, Path(base or "")), FORMAT_VERSION))


def rules_to_dict(rules: Rules) -> dict[str, Any]:
    """Return a whole rule set as plain JSON, which needs no file or preset to be read back."""
    model = rules.error_model
    growth = {
        name: {key: list(axes) for key, axes in asdict(getattr(model, name)).items()}
        for name in ORBIT_CLASSES
    }
    return {
        "format_version": FORMAT_VERSION,
        "name": rules.name,
        **{key: getattr(rules, key) for key in _SETTINGS},
        "default": _rule_to_dict(rules.default),
        "classes": [_class_to_dict(group) for group in rules.classes],
        "overrides": [{"id": o.object_id, "rule": _rule_to_dict(o.rule)} for o in rules.overrides],
        "inhabitable": rules.inhabitable and rules.inhabitable.to_dict(),
        "uncertainty": {
            **growth,
            "max_sigma_km": model.max_sigma_km,
            "measured": model.measured.to_dict(),
        },
        "radius_m": asdict(rules.radii),
        "radius_overrides": [list(pair) for pair in rules.radius_overrides],
        "sources": [asdict(record) for record in rules.sources],
    }


def rules_from_dict(data: Json) -> Rules:
    """Return the rule set that `rules_to_dict` stored."""
    try:
        if data["format_version"] > FORMAT_VERSION:
            raise InputError("the stored rules are from a later release.", "Upgrade launchcola.")
        return _rules({"gap_until_s": 0.0, **data})
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"the stored rules are damaged ({str(error)[:80]}).", "Run the analysis again."
        ) from None


def _rules(data: Json) -> Rules:
    if (default := _rule(data["default"])) is None:
        raise InputError("the rules have no default.", "Run the analysis again.")
    return Rules(
        data["name"],
        default,
        classes=tuple(map(_class, data["classes"])),
        overrides=tuple(Override(o["id"], _rule(o["rule"])) for o in data["overrides"]),
        inhabitable=None if data["inhabitable"] is None else _inhabitable(data["inhabitable"]),
        error_model=_error_model(data["uncertainty"]),
        radii=Radii(**data["radius_m"]),
        radius_overrides=tuple((number, size) for number, size in data["radius_overrides"]),
        sources=tuple(InputRecord(**record) for record in data["sources"]),
        **{key: data[key] for key in _SETTINGS},
    )


def _find(name_or_path: StrPath, base: Path) -> Source:
    from launchcola.files.toml import suggest

    if isinstance(name_or_path, str) and name_or_path.lower() in PRESETS:
        return source_from_bytes(preset_bytes(name_or_path.lower()), name_or_path.lower())
    given = Path(name_or_path)
    if len(given.parts) < 2 and not given.suffix and not (base / given).is_file():
        raise InputError(
            f"{str(name_or_path)[:60]!r} is neither a preset nor a rule file.",
            suggest(given.name, PRESETS),
        )
    return read_source(base / given)


def _inhabitable(data: Json) -> InhabitableList:
    """Return a list, with today's patterns for the first release's if it has all of those."""
    own, shipped = InhabitableList.from_dict(data), shipped_list()

    def renewed(has: _Patterns, first: frozenset[str], now: _Patterns) -> _Patterns:
        added = (pattern for pattern in has if pattern not in first.union(now))
        return (*now, *added) if first.issubset(has) else has

    return InhabitableList(
        own.stations,
        renewed(own.crew_ships, _FIRST_CREW_SHIPS, shipped.crew_ships),
        renewed(own.not_crew_ships, _FIRST_PARTS, shipped.not_crew_ships),
    )


def _rule(entry: Json | None) -> Rule | None:
    if entry is None or entry.get("exempt"):
        return None
    axes = entry.get("ellipsoid_km")
    shape = Ellipsoid(*(axes[axis] for axis in _AXES)) if axes else Sphere(entry["sphere_km"])
    return Rule(entry["name"], shape, entry.get("pc_limit"), pc_only=entry["pc_only"])


def _rule_to_dict(rule: Rule | None) -> dict[str, Any] | None:
    if rule is None:
        return None
    shape: dict[str, Any] = (
        {"sphere_km": rule.keep_out.radius_km}
        if isinstance(rule.keep_out, Sphere)
        else {"ellipsoid_km": dict(zip(_AXES, rule.keep_out.semi_axes_km, strict=True))}
    )
    return {"name": rule.name, **shape, "pc_limit": rule.pc_limit, "pc_only": rule.pc_only}


def _class(entry: Json) -> ObjectClass:
    return ObjectClass(
        entry["name"],
        _rule(entry["rule"]),
        entry.get("inhabitable"),
        tuple(Kind[word.upper()] for word in entry["kinds"]),
        tuple(Size[word.upper()] for word in entry["sizes"]),
        tuple(Status[word.upper()] for word in entry["statuses"]),
        tuple(entry["names"]),
    )


def _class_to_dict(group: ObjectClass) -> dict[str, Any]:
    return {
        "name": group.name,
        "rule": _rule_to_dict(group.rule),
        "inhabitable": group.inhabitable,
        "kinds": [kind.name.lower() for kind in group.kinds],
        "sizes": [size.name.lower() for size in group.sizes],
        "statuses": [status.name.lower() for status in group.statuses],
        "names": list(group.names),
    }


def _error_model(table: Json) -> ErrorModel:
    """Return the published model, with whatever the table changes or has measured.

    A result that was stored with no measured figures was worked out with none.
    """
    changes = dict(table)
    for name in changes.keys() & ORBIT_CLASSES:
        terms = {key: tuple(axes) for key, axes in table[name].items()}
        changes[name] = replace(getattr(ErrorModel, name), **terms)
    measured = table.get("measured")
    changes["measured"] = MeasuredErrors.from_dict(measured) if measured else MeasuredErrors()
    return ErrorModel(**changes)
