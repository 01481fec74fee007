"""What can be asked of each service, and how often it may be asked."""

import re
from dataclasses import dataclass

from launchcola.errors import InputError

HOUR_S = 3600.0


@dataclass(frozen=True)
class Allowance:
    """A limit: under `most` of what is `counted`, a field of each visit, in any `period_s`."""

    counted: str
    most: float
    period_s: float
    words: str


@dataclass(frozen=True)
class Service:
    """A source of catalogues. `key` names its cache folder."""

    key: str
    name: str
    url: str
    allowances: tuple[Allowance, ...]
    needs_login: bool = False


@dataclass(frozen=True)
class Query:
    """One file to be had from a service, no more often than `interval_s`."""

    service: Service
    name: str
    path: str
    interval_s: float
    is_satcat: bool = False


# Each allowance stops short of the service's own limit, to leave room for the fetch that follows.
CELESTRAK = Service(
    "celestrak",
    "CelesTrak",
    "https://celestrak.org",
    (
        Allowance("errors", 10, 2 * HOUR_S, "blocks an address that makes many errors"),
        Allowance("bytes", 85e6, 24 * HOUR_S, "blocks an address that takes 100 MB a day"),
    ),
)
SPACE_TRACK = Service(
    "space-track",
    "Space-Track",
    "https://www.space-track.org",
    (
        Allowance("rate_limits", 1, HOUR_S, "has said that this account is over its rate limit"),
        Allowance("requests", 24, 60.0, "allows 30 requests a minute"),
        Allowance("requests", 280, HOUR_S, "allows 300 requests an hour"),
    ),
    needs_login=True,
)

# Thirty days, since an object that is seldom seen is still in orbit.
_ALL_IN_ORBIT = "class/gp/decay_date/null-val/epoch/%3Enow-30/orderby/norad_cat_id"
_ALL_LISTED = "class/satcat/current/Y/orderby/norad_cat_id"


def service_named(name: str) -> Service:
    """Return the service of this name, in any case and with or without its hyphen."""
    for service in (CELESTRAK, SPACE_TRACK):
        if name.lower().replace("-", "") == service.key.replace("-", ""):
            return service
    raise InputError(f"{name[:40]!r} is not a service.", "Use space-track or celestrak.")


def elements_query(service: Service, group: str | None = None) -> Query:
    """Return the query for Space-Track's whole catalogue, or a CelesTrak group (`active`)."""
    if service is SPACE_TRACK:
        if group is not None:
            raise InputError(
                "Space-Track has no groups: it gives the whole catalogue.", "Leave out --group."
            )
        return Query(service, "gp", f"/basicspacedata/query/{_ALL_IN_ORBIT}/format/csv", HOUR_S)
    group = "active" if group is None else group
    group = _checked(group, "group", "active, stations or cosmos-2251-debris")
    path = f"/NORAD/elements/gp.php?GROUP={group}&FORMAT=csv"
    return Query(service, f"gp-{group}", path, 2 * HOUR_S)


def supplemental_query(service: Service, name: str) -> Query:
    """Return the query for one of CelesTrak's files of supplemental sets, such as `starlink`."""
    if service is not CELESTRAK:
        raise InputError(
            "only CelesTrak has supplemental sets.",
            "Get them with `launchcola catalog fetch celestrak --supplemental NAME`.",
        )
    name = _checked(name, "supplemental file", "starlink, iss or starlink-g10-27")
    path = f"/NORAD/elements/supplemental/sup-gp.php?FILE={name}&FORMAT=csv"
    return Query(service, f"sup-gp-{name}", path, 2 * HOUR_S)


def _checked(name: str, what: str, examples: str) -> str:
    if not re.fullmatch(r"[a-z0-9][a-z0-9-]{0,39}", name.lower()):
        raise InputError(
            f"{name[:40]!r} is not the name of a CelesTrak {what}.", f"Write it like {examples}."
        )
    return name.lower()


def satcat_query(service: Service) -> Query:
    """Return the query for a service's SATCAT."""
    path = f"/basicspacedata/query/{_ALL_LISTED}/format/csv"
    return Query(
        service, "satcat", path if service is SPACE_TRACK else "/pub/satcat.csv", 24 * HOUR_S, True
    )
