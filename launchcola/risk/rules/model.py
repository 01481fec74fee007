"""Rule sets: which keep-out applies to which object."""

import math
from dataclasses import KW_ONLY, dataclass, field

import numpy as np

from launchcola.catalog.model import Catalog, Kind, Size, Status
from launchcola.errors import InputError
from launchcola.files.reading import InputRecord
from launchcola.numerics.arrays import Ints, Mask
from launchcola.risk.calibration.measured import shipped_errors
from launchcola.risk.probability.object_errors import ErrorModel, Radii, Uncertainty
from launchcola.risk.rules.inhabitable import (
    Census,
    InhabitableList,
    named_like,
    object_list,
    shipped_list,
)
from launchcola.risk.rules.keepout import KeepOut
from launchcola.units import takes_quantities

EXEMPT = -1
LONGEST_GAP_S = 14 * 86400.0


@dataclass(frozen=True)
class Rule:
    """One criterion. With a `pc_limit`, a lift-off is open if it meets either that or the distance.

    With `pc_only`, the distance decides only where probability cannot be worked out.
    """

    name: str
    keep_out: KeepOut
    pc_limit: float | None = None
    _: KW_ONLY
    pc_only: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.keep_out, KeepOut):
            raise InputError("a rule needs a keep-out.", "Give a Sphere or an Ellipsoid.")
        if self.pc_limit is not None and not 0 < self.pc_limit < 1:
            raise InputError(
                f"a probability limit cannot be {self.pc_limit:g}.",
                "Give one above 0 and under 1, such as 1e-5.",
            )
        if self.pc_only and self.pc_limit is None:
            raise InputError("pc_only needs a probability limit.", "Add pc_limit, or drop pc_only.")

    @property
    def criterion(self) -> str:
        """What a lift-off must meet, in words."""
        if self.pc_limit is None:
            return str(self.keep_out)
        limit = f"probability at most {self.pc_limit:.6g}"
        if self.pc_only:
            return f"{limit}; where that cannot be worked out, {self.keep_out}"
        return f"{self.keep_out}, or {limit}"


@dataclass(frozen=True)
class ObjectClass:
    """The objects that meet every condition given, and their rule: None for no criterion."""

    name: str
    rule: Rule | None
    inhabitable: bool | None = None
    kinds: tuple[Kind, ...] = ()
    sizes: tuple[Size, ...] = ()
    statuses: tuple[Status, ...] = ()
    names: tuple[str, ...] = ()

    def members(self, catalog: Catalog, inhabitable: Mask) -> Mask:
        """Return which of the catalogue's objects meet every condition."""
        members = named_like(catalog, self.names) if self.names else np.ones(len(catalog), bool)
        if self.inhabitable is not None:
            members &= inhabitable == self.inhabitable
        for column, wanted in (
            ("kind", self.kinds),
            ("size", self.sizes),
            ("status", self.statuses),
        ):
            if wanted:
                members &= np.isin(catalog.objects[column], wanted)
        return members


@dataclass(frozen=True)
class Override:
    """The rule for one object, whatever its class: None to exempt it.

    One for a station's module holds too for the rest of the station, and for what its elements
    show to be docked.
    """

    object_id: int
    rule: Rule | None


@dataclass(frozen=True, eq=False)
class Assignment:
    """The rule of each object: `rule_of` is its index in `rules`, or EXEMPT.

    `census` is None under rules that treat every object alike, which need none.
    """

    rules: tuple[Rule, ...]
    rule_of: Ints
    census: Census | None = None
    warnings: tuple[str, ...] = ()


@takes_quantities
@dataclass(frozen=True)
class Rules:
    """A rule set. An object takes its override, else the first class it fits, else `default`.

    `pad_s` is added to both ends of each closure, and openings under `shortest_opening_s` are
    closed. Flight below `floor_km` of geodetic height is not screened. An orbital flight whose
    table ends before `orbital_coverage_s` draws a warning. `notice` goes on every report.
    With `gap_until_s`, no body injected up to 3 sigma high or low may break an inhabitable object's
    keep-out by that MET: the COLA gap.

    The fields from `classes` on are for `read_rules` to fill. `inhabitable` is None for the list
    that comes with the package, and `sources` are the files that the rules were read from.
    """

    name: str
    default: Rule
    _: KW_ONLY
    pad_s: float = 0.0
    shortest_opening_s: float = 0.0
    floor_km: float | None = None
    orbital_coverage_s: float = 0.0
    gap_until_s: float = 0.0
    notice: str = ""
    classes: tuple[ObjectClass, ...] = ()
    overrides: tuple[Override, ...] = ()
    inhabitable: InhabitableList | None = None
    error_model: ErrorModel = field(default_factory=ErrorModel)
    radii: Radii = field(default_factory=Radii)
    radius_overrides: tuple[tuple[int, float], ...] = ()
    sources: tuple[InputRecord, ...] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.default, Rule):
            raise InputError("the default must be a Rule.", "For one keep-out, use Rules.uniform.")
        for name in ("pad_s", "shortest_opening_s", "orbital_coverage_s", "floor_km"):
            value = getattr(self, name) or 0.0
            if not (math.isfinite(value) and value >= 0):
                raise InputError(f"{name} cannot be {value:g}.", "Give a number of 0 or more.")
        if not 0 <= self.gap_until_s <= LONGEST_GAP_S:
            raise InputError(
                f"the COLA gap cannot last until MET {self.gap_until_s / 3600:g} h.",
                f"Give up to {LONGEST_GAP_S / 86400:g} days. For the ISS it is 56 h.",
            )

    @classmethod
    def uniform(cls, keep_out: KeepOut) -> "Rules":
        """Return rules with the same keep-out about every object."""
        return cls(str(keep_out), Rule(str(keep_out), keep_out))

    @property
    def uncertainty(self) -> Uncertainty:
        return Uncertainty(self.error_model, self.radii, self.radius_overrides, self.inhabitable)

    @property
    def all_rules(self) -> tuple[Rule, ...]:
        """Each rule once, the default first."""
        others = [c.rule for c in self.classes] + [o.rule for o in self.overrides]
        return tuple(dict.fromkeys([self.default, *filter(None, others)]))

    @property
    def uses_probability(self) -> bool:
        return any(rule.pc_limit is not None for rule in self.all_rules)

    @property
    def protects_inhabitable(self) -> bool:
        """Whether some class is for inhabitable objects, or there is a COLA gap."""
        return self.gap_until_s > 0 or any(group.inhabitable for group in self.classes)

    @property
    def inhabitable_list(self) -> InhabitableList:
        return self.inhabitable or shipped_list()

    def assign(self, catalog: Catalog) -> Assignment:
        """Return the rule of each of the catalogue's objects."""
        rules = self.all_rules
        places = {None: EXEMPT} | {rule: place for place, rule in enumerate(rules)}
        rule_of = np.zeros(len(catalog), dtype=np.int64)
        if not (self.classes or self.overrides or self.gap_until_s):
            return Assignment(rules, rule_of)
        census = self.inhabitable_list.census(catalog)
        for group in reversed(self.classes):
            rule_of[group.members(catalog, census.inhabitable)] = places[group.rule]
        warnings = list(census.warnings) if self.protects_inhabitable else []
        warnings += self._unclassified(catalog)
        named = np.isin(catalog.object_ids, [override.object_id for override in self.overrides])
        for override in self.overrides:
            itself = catalog.object_ids == override.object_id
            reached = itself | (_station_of(override.object_id, census) & ~named)
            rule_of[reached] = places[override.rule]
            if not reached.any():
                warnings.append(
                    f"The rules name object {override.object_id}, not in the catalogue."
                )
            elif override.rule is None:
                warnings.append(
                    f"Exempt by the rules, not screened: {object_list(catalog, reached)}."
                )
        return Assignment(rules, rule_of, census, tuple(warnings))

    def describe(self) -> tuple[str, ...]:
        """Return a line for each rule, in the order that they are tried, and for each setting."""
        entries = [(f"object {o.object_id}", o.rule) for o in self.overrides]
        entries += [(group.name, group.rule) for group in self.classes]
        alone = not entries and self.default.name == str(self.default.keep_out)
        entries.append(("every object" if alone else self.default.name, self.default))
        lines = [f"{name}: {rule.criterion if rule else 'exempt'}" for name, rule in entries]
        if self.floor_km is not None:
            lines.append(f"screening starts at {self.floor_km:g} km altitude")
        if self.pad_s:
            lines.append(f"each closure is padded by {self.pad_s:g} s at both ends")
        if self.shortest_opening_s:
            lines.append(f"openings under {self.shortest_opening_s:g} s are closed")
        if self.gap_until_s:
            lines.append(
                f"COLA gap: inhabitable objects' keep-outs hold until MET "
                f"{self.gap_until_s / 3600:g} h, for injection up to 3 sigma high or low"
            )
        if self.uses_probability:
            lines.append(f"hard-body radii: {self.radii}")
        if (basis := self.error_model.measured.basis) not in ("", shipped_errors().basis):
            lines.append(f"element sets' errors are fitted to {basis.removesuffix('.')}")
        return tuple(lines)

    def _unclassified(self, catalog: Catalog) -> list[str]:
        """Return a warning if the classes ask for facts that the catalogue has for no object."""
        lacking = [
            words
            for words, column, asked in (
                ("type", "kind", any(group.kinds for group in self.classes)),
                ("radar size", "size", any(group.sizes for group in self.classes)),
                ("status", "status", any(group.statuses for group in self.classes)),
            )
            if asked and len(catalog) and not catalog.objects[column].any()
        ]
        if not lacking:
            return []
        return [
            f"The rules go by {' and '.join(lacking)}, which the catalogue gives for no object, "
            "so each counts as unknown in that. Add a SATCAT to class them."
        ]


def _station_of(object_id: int, census: Census) -> Mask:
    together = np.zeros_like(census.inhabitable)
    for station, attached in census.attached:
        if object_id in station.ids:
            together |= attached
    return together
