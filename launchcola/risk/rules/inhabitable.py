"""Which objects of a catalogue can hold people: stations, what is docked, and crew ships."""

import re
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fnmatch import translate
from functools import cache, lru_cache
from importlib.resources import files
from itertools import accumulate, compress, pairwise
from typing import Any

import numpy as np

from launchcola.catalog.model import Catalog, Kind
from launchcola.catalog.unscreened import Unscreened, name_list
from launchcola.earth.constants import DAY_S
from launchcola.earth.time import Epoch
from launchcola.numerics.arrays import Ints, Mask
from launchcola.orbits.propagator import Propagator

# Docked vehicles are issued their station's elements, but often from an earlier update.
DOCKED_WITHIN_KM = 5.0
_LIKE_MEAN_MOTION = 2e-3
_LIKE_INCLINATION_RAD = 1e-3
_AROUND_AN_ORBIT_S = np.array([-1800.0, 0.0, 1800.0])
# Catalogues differ in these: one ship is FRAM2, FRAM-2 and FRAM 2.
_SEPARATORS = " \t\xa0_.\u2010\u2011\u2012\u2013\u2014-"
_NO_SEPARATORS = str.maketrans("", "", _SEPARATORS)
_AS_SPACES = str.maketrans(dict.fromkeys(_SEPARATORS, " "))
# In a pattern, one counts within brackets or beside a *, so that "MIR *" does not become "MIR*".
_SEPARATOR_IN_PATTERN = re.compile(r"(\[[^]]*]|\*[S]|[S]\*)|[S]".replace("S", _SEPARATORS))
_MAY_FIT_SEPARATOR = re.compile(rf"(?!(?<=\w)-\w)[?!{_SEPARATORS}]")


@dataclass(frozen=True)
class Station:
    """The catalogue numbers of a station's modules."""

    name: str
    ids: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Census:
    """A catalogue's inhabitable objects, as masks.

    `attached` has, for each station, what flies as part of it.
    """

    inhabitable: Mask
    attached: tuple[tuple[Station, Mask], ...]
    warnings: tuple[str, ...]

    def take(self, chosen: Mask) -> "Census":
        """Return the census of `catalog.take(chosen)`."""
        attached = tuple((station, parts[chosen]) for station, parts in self.attached)
        return Census(self.inhabitable[chosen], attached, self.warnings)


@dataclass(frozen=True)
class InhabitableList:
    """The stations, by number, and the crew ships, by name.

    `crew_ships` and `not_crew_ships` are patterns for names, with * and ? as wildcards.
    """

    stations: tuple[Station, ...] = ()
    crew_ships: tuple[str, ...] = ()
    not_crew_ships: tuple[str, ...] = ()

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "InhabitableList":
        """Return the list that a file's tables, or `to_dict`, describe."""
        stations = tuple(Station(entry["name"], tuple(entry["ids"])) for entry in data["station"])
        return cls(stations, tuple(data["crew_ships"]), tuple(data["not_crew_ships"]))

    def to_dict(self) -> dict[str, Any]:
        """Return the list as plain JSON, with the keys of its file."""
        return {
            "station": [{"name": s.name, "ids": list(s.ids)} for s in self.stations],
            "crew_ships": list(self.crew_ships),
            "not_crew_ships": list(self.not_crew_ships),
        }

    def has(self, object_id: int, name: str) -> bool:
        """Return whether a number is that of a station's module, or a name that of a crew ship."""
        return any(object_id in s.ids for s in self.stations) or bool(
            self._crew_ships_among([name])
        )

    def census(self, catalog: Catalog) -> Census:
        """Return which of the catalogue's objects are inhabitable, and which are with a station."""
        inhabitable, vehicles = np.zeros(len(catalog), dtype=np.bool_), _vehicles(catalog)
        modules = ((s, np.isin(catalog.object_ids, s.ids)) for s in self.stations)
        # What is docked has its station's general elements, and not its supplemental ones.
        views = dict.fromkeys([catalog, catalog.on_general_sets()])
        attached = tuple(
            (s, m | np.any([_colocated(c, np.flatnonzero(m), vehicles) for c in views], axis=0))
            for s, m in modules
        )
        warnings = []
        for station, together in attached:
            if not together.any():
                warnings.append(
                    f"The catalogue lacks the space station {station.name} ({station.ids[0]}), "
                    "so no lift-off is screened against the station itself. Add its elements."
                )
            inhabitable |= together | _docked(
                catalog, [*station.ids, *catalog.object_ids[together]]
            )
        ships = np.zeros(len(catalog), dtype=np.bool_)
        ships[self._crew_ships_among(catalog.names)] = True
        ships &= vehicles & ~inhabitable
        if ships.any():
            warnings.append(
                "Named like crew ships and not with a station, so counted as inhabitable on their "
                f"own: {object_list(catalog, ships)}. A ship that is manoeuvring needs its "
                "operator's ephemeris; one that has landed can be exempted."
            )
        return Census(inhabitable | ships, attached, tuple(warnings))

    def _crew_ships_among(self, names: Sequence[str]) -> list[int]:
        """Return the indices of the names that fit, as they are written or with no separators."""
        written, joined = _spellings(self.crew_ships)
        is_part = _pattern(self.not_crew_ships).match

        def fits(name: str) -> bool:
            capitals = name.replace("\n", " ").upper()
            return bool(
                (written.match(capitals) or joined.match(capitals.translate(_NO_SEPARATORS)))
                and not (is_part(name) or is_part(name.translate(_AS_SPACES)))
            )

        return [place for place in _may_fit(names, self.crew_ships) if fits(names[place])]


def preset_bytes(name: str) -> bytes:
    """Return a TOML file that comes with the package."""
    return (files(__package__) / "presets" / f"{name}.toml").read_bytes()


@cache
def shipped_list() -> InhabitableList:
    """Return the list of inhabitable objects that comes with the package."""
    return InhabitableList.from_dict(tomllib.loads(preset_bytes("inhabitable").decode("utf-8")))


def named_like(catalog: Catalog, patterns: Iterable[str]) -> Mask:
    """Return whether each object's whole name fits one of the patterns, in any case."""
    fits = _pattern(tuple(patterns)).match
    return np.array([fits(name) is not None for name in catalog.names], dtype=np.bool_)


def object_list(catalog: Catalog, chosen: Mask, most: int = 12) -> str:
    """Return the chosen objects' names and numbers as a list in words."""
    names, numbers = compress(catalog.names, chosen), catalog.object_ids[chosen].tolist()
    return name_list(
        (Unscreened(n, "", name) for n, name in zip(numbers, names, strict=True)), most
    )


def _may_fit(names: Sequence[str], patterns: tuple[str, ...]) -> Sequence[int]:
    """Return the indices of the names that hold a pattern's plain part, separators aside.

    No other name can fit, and searching all as one text is far quicker than matching each.
    """
    plain = (p.upper().partition("[")[0].translate(_NO_SEPARATORS) for p in patterns)
    words = {max(re.split(r"[*?]", part), key=len) for part in plain}
    text = "\n".join(names).upper().translate(_NO_SEPARATORS)
    if "" in words or text.count("\n") != len(names) - 1:
        return range(len(names))
    starts = []
    for word in words:
        start = -1
        while (start := text.find(word, start + 1)) >= 0:
            starts.append(start)
    lines = (text.count("\n", *between) for between in pairwise([0, *sorted(starts)]))
    return list(dict.fromkeys(accumulate(lines)))


@lru_cache(maxsize=16)
def _spellings(patterns: tuple[str, ...]) -> tuple[re.Pattern[str], re.Pattern[str]]:
    """Return the patterns for a name in capitals: as it is written, and with no separators."""
    written = tuple(pattern.upper() for pattern in patterns)
    joined = tuple(_SEPARATOR_IN_PATTERN.sub(r"\1", pattern) for pattern in written)
    # The first test is needed only by patterns in which a separator can still count.
    strict = (w for w, j in zip(written, joined, strict=True) if _MAY_FIT_SEPARATOR.search(j))
    return _pattern(tuple(strict), re.NOFLAG), _pattern(joined, re.NOFLAG)


@lru_cache(maxsize=64)
def _pattern(patterns: tuple[str, ...], flags: re.RegexFlag = re.IGNORECASE) -> re.Pattern[str]:
    never = "(?!)"
    return re.compile("|".join(map(translate, patterns)) or never, flags)


def _vehicles(catalog: Catalog) -> Mask:
    return ~np.isin(catalog.objects["kind"], (Kind.DEBRIS, Kind.ROCKET_BODY))


def _docked(catalog: Catalog, hosts: list[int]) -> Mask:
    """Return what the SATCAT has docked to the hosts, or to something that is."""
    docked = np.zeros(len(catalog), dtype=np.bool_)
    while (more := np.isin(catalog.objects["docked_to"], hosts) & ~docked).any():
        docked |= more
        hosts = [number for number in catalog.object_ids[more].tolist() if number]
    return docked


def _colocated(catalog: Catalog, hosts: Ints, among: Mask) -> Mask:
    """Return what stays by a host around an orbit, halfway between their elements' epochs."""
    objects = catalog.objects
    found = np.zeros(len(catalog), dtype=np.bool_)
    for host in hosts.tolist():
        motion, inclination = objects["mean_motion"], objects["inclination"]
        alike = np.flatnonzero(
            among
            & (np.abs(motion - motion[host]) < _LIKE_MEAN_MOTION * motion[host])
            & (np.abs(inclination - inclination[host]) < _LIKE_INCLINATION_RAD)
        )
        if len(alike) < 2:
            continue
        few = replace(catalog.take(np.append(host, alike)), ephemerides={})
        day = int(objects["epoch_mjd"][host])
        epochs_s = (few.objects["epoch_mjd"] - day + few.objects["epoch_fraction"]) * DAY_S
        times = ((epochs_s[0] + epochs_s[1:, None]) / 2 + _AROUND_AN_ORBIT_S).ravel()
        indices = np.repeat(np.arange(1, len(few)), len(_AROUND_AN_ORBIT_S))
        states = Propagator(few, Epoch.from_utc(day)).states
        apart_km = np.linalg.norm(states(indices, times)[0] - states(0 * indices, times)[0], axis=1)
        found[alike] |= (apart_km < DOCKED_WITHIN_KM).reshape(len(alike), -1).all(axis=1)
    return found
