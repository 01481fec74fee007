"""What a table's columns hold, from their names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from launchcola.earth.timescales import TIME_SCALES
from launchcola.ephemeris.formats.units import KINDS, squash
from launchcola.errors import InputError

FIXED = ("", "ecef", "ecf", "ecr", "fixed", "wgs84", "itrf", "efg")
_FRAMES = "|".join((*FIXED[1:], "eci|inertial|j2000|j2k|eme2000|gcrf|icrf|teme|tod|mod"))
_FILLER = "position|pos|geodetic|geod|ellipsoidal|ellipsoid|vehicle|nominal|relative|rel"
_SCALES = "|".join((*TIME_SCALES, "utcg", "gmt", "gpst")).lower()
_BRACKETS = re.compile(r"\s*[(\[{<](.*)[)\]}>]\s*$")
_AXES = (
    ("radial|r|u", "intrack|alongtrack|transverse|t|i|s|v", "crosstrack|normal|n|c|w"),
    ("x|e", "y|f", "z|g"),
    ("1", "2", "3"),
)
AXIS_FAMILIES = ("orbit", "frame", "numbered")
_SIGMA = "(?:1|one)?(?:sigma|sig|sd|stddev|std)"


def _rate(axis: str) -> str:
    return f"(?:velocity|vel|v|d)(?:{axis})|(?:{axis})(?:dot|velocity|vel|rate|d)|d(?:{axis})dt"


# Each role, with the kind of its unit and its spellings.
_ROLES = {
    "met": (
        "time",
        "met|mrt|(?:mission)?elapsed(?:time)?|(?:mission|flight)time|timeofflight|tof|tplus|tfl|"
        "talo?|epsec|timemet|(?:time|t|seconds|secs?)(?:from|since|after)(?:liftoff|launch|lo|t0)",
    ),
    "time": ("time", "time|t|seconds|secs?|epoch|timestamp|datetime"),
    "date": ("time", "date"),
    "jd": ("time", "(?:time|epoch)?(?:jd|jdate|juliandate)"),
    "mjd": ("time", "(?:time|epoch)?(?:mjd|modifiedjuliandate)"),
    **{axis: ("length", f"[rp]?{axis}") for axis in "xyz"},
    **{axis: ("length", axis) for axis in "efg"},
    "lat": ("angle", "latitude|lat|glat|gdlat"),
    "lon": ("angle", "(?:east|e)?(?:longitude|long|lon|lng)(?:east|e)?|glon"),
    "alt": ("length", "altitude|alt|height|hgt|ht|hae|h"),
    "msl": ("length", "(?:altitude|alt|height|h)a?msl|a?msl(?:altitude|alt|height)"),
    # A position's name with a unit of speed is a velocity too.
    **{f"v{axis}": ("speed", f"{_rate(axis)}|{axis}") for axis in "xyzfg"},
    "ve": ("speed", _rate("east|e")),
    "vn": ("speed", _rate("north|n")),
    "vu": ("speed", _rate("up|u")),
    "vd": ("speed", _rate("down|d")),
    "segment": ("time", "segment"),
}
for _family, _axes in zip(AXIS_FAMILIES, _AXES, strict=True):
    for _i, _one in enumerate(_axes):
        _ROLES[f"sigma{_i} {_family}"] = ("length", f"{_SIGMA}(?:{_one})|(?:{_one}){_SIGMA}")
        for _j, _two in enumerate(_axes[: _i + 1]):
            _pair = f"(?:covariance|cov|c|p)(?:(?:{_one})(?:{_two})|(?:{_two})(?:{_one}))"
            _variance = f"|(?:variance|var)(?:{_one})" if _i == _j else ""
            _ROLES[f"cov{_i}{_j} {_family}"] = ("area", _pair + _variance)

PLAIN = ("met_s", "x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s")
TIMES = ("met", "time", "date", "jd", "mjd")
POSITIONS = (("x", "y", "z"), ("e", "f", "g"), ("lat", "lon", "alt"), ("lat", "lon", "msl"))
VELOCITIES = (("vx", "vy", "vz"), ("ve", "vf", "vg"), ("ve", "vn", "vu"), ("ve", "vn", "vd"))


@dataclass(frozen=True)
class Column:
    """`unit` is as the header spells it, squashed. `tag` is the frame or time scale it names."""

    index: int
    title: str
    role: str
    unit: str = ""
    tag: str = ""

    @property
    def kind(self) -> str:
        return _ROLES[self.role][0]


def name_columns(header: Sequence[str]) -> list[Column]:
    """The columns whose titles are known."""
    return [column for index, title in enumerate(header) if (column := name_column(index, title))]


def name_column(index: int, title: str) -> Column | None:
    if len(title) > 80 or not squash(title):
        return None
    if found := _match(squash(title)):
        return Column(index, title, *found)
    # A known name before brackets keeps its role, so that its unit can be refused by name.
    brackets = _BRACKETS.search(title)
    if brackets and (found := _match(squash(title[: brackets.start()]))):
        role, own, tag = found
        unit = squash(brackets[1])
        # A row of units may repeat only the end of a title's own, as "s" for vx_km_s.
        return Column(index, title, role, own if own.endswith(unit) else unit, tag)
    return None


@lru_cache(maxsize=4096)
def _match(name: str) -> tuple[str, str, str] | None:
    """The role, unit and tag in a squashed title: as it is, or else without qualifying words."""
    frame, scale = re.search(_FRAMES, name), re.search(_SCALES, name)
    readings = [(name, "", list(_ROLES))]
    if scale:
        readings.append((name.replace(scale[0], "", 1) or "time", scale[0], list(TIMES)))
    bare = re.sub(f"{_FILLER}|{_FRAMES}", "", name)
    readings.append((bare, frame[0] if frame else "", [r for r in _ROLES if r not in TIMES]))
    for text, tag, roles in readings:
        ends = range(len(text), 0, -1)
        cuts = {k: [c for c in ends if not text[c:] or text[c:] in KINDS[k]] for k in KINDS}
        for role in roles:
            kind, spellings = _ROLES[role]
            for cut in cuts[kind]:
                if re.fullmatch(spellings, text[:cut]):
                    return role, text[cut:], tag
    return None


def listed_columns(text: str) -> list[Column]:
    """From `met,x,y,z,-,vx,vy,vz`, where `-` or nothing marks a column to pass over."""
    titles = [title.strip() for title in text.split(",")]
    return [_asked(index, title) for index, title in enumerate(titles) if title not in ("", "-")]


def mapped_columns(text: str, header: Sequence[str]) -> list[Column] | None:
    """From `x=Pos1,y=Pos2` and the header's other titles, or None if it lacks one of these."""
    whole = [squash(title) for title in header]
    short = [squash(_BRACKETS.sub("", title[:200])) for title in header]
    mapped = []
    for pair in text.split(","):
        name, _, title = pair.partition("=")
        column = _asked(0, name)
        titles = whole if squash(title) in whole else short
        if not squash(title) or squash(title) not in titles:
            return None
        index = titles.index(squash(title))
        brackets = _BRACKETS.search(header[index][:200])
        unit = column.unit or (squash(brackets[1]) if brackets else "")
        mapped.append(replace(column, index=index, title=header[index], unit=unit))
    taken = {column.index for column in mapped} | {column.role for column in mapped}
    return mapped + [c for c in name_columns(header) if not {c.index, c.role} & taken]


def _asked(index: int, title: str) -> Column:
    if column := name_column(index, title):
        return column
    raise InputError(
        f"--columns: {title[:40]!r} is not a column name.",
        "Use met or time; x, y, z or e, f, g or lat, lon, alt; vx, vy, vz; and - to skip one.",
    )


def is_complete(columns: Sequence[Column]) -> bool:
    roles = {column.role for column in columns}
    return bool(roles & set(TIMES)) and any(set(triple) <= roles for triple in POSITIONS)


def missing_roles(columns: Sequence[Column]) -> list[str]:
    roles = {column.role for column in columns}
    nearest = max(POSITIONS, key=lambda triple: len(roles & set(triple)))
    return ["time"] * (not roles & set(TIMES)) + [role for role in nearest if role not in roles]


def only(columns: Sequence[Column], role: str) -> Column | None:
    """The column with a role. Two that claim it are an error."""
    claims = [column for column in columns if column.role == role]
    if len(claims) > 1:
        raise InputError(
            f"the columns {claims[0].title!r} and {claims[1].title!r} claim the same quantity.",
            "Take one out, or say which to use with --columns.",
        )
    return claims[0] if claims else None


def find_triple(
    columns: Sequence[Column], triples: Sequence[Sequence[str]], tags: Sequence[str]
) -> list[Column] | None:
    """The first whole triple of columns whose tags are all among `tags`."""
    tagged = [column for column in columns if column.tag in tags]
    for triple in triples:
        if set(triple) <= {column.role for column in tagged}:
            return [column for role in triple if (column := only(tagged, role))]
    return None
