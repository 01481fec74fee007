"""`launchcola catalog`: summarise catalogue files, download them, or make a synthetic one."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from launchcola.catalog.health.record import sources_text
from launchcola.cli.commands.catalog_calibrate import calibrate
from launchcola.cli.options.catalog import Ephemerides, Satcat, ephemerides_from
from launchcola.cli.options.trajectory import with_reading_options
from launchcola.cli.options.window import time_or_now
from launchcola.ephemeris.options import TrajectoryOptions
from launchcola.errors import InputError

_MOST_LISTED = 20


subcommands = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Summarise, download or make catalogues, or measure their errors.\n\n"
    "Example: launchcola catalog fetch space-track",
)
subcommands.command()(calibrate)


@subcommands.command()
@with_reading_options
def show(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Element sets or ephemerides to merge.")
    ],
    satcat: Satcat = None,
    ephemerides: Ephemerides = None,
    at: Annotated[
        str, typer.Option(metavar="UTC", help="The time at which to judge the elements' age.")
    ] = "now",
    objects: Annotated[
        list[int] | None,
        typer.Option("--object", metavar="NUMBER", help="Show this object too. May be repeated."),
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Answer in JSON, with every listed entry.")
    ] = False,
    *,
    ephemeris_options: TrajectoryOptions,
) -> None:
    """Summarise a catalogue as an analysis would read it.

    Example: launchcola catalog show gp.csv --satcat satcat.csv --object 25544
    """
    from launchcola.catalog.folders.reading import with_folders
    from launchcola.catalog.folders.record import AROUND_S, Needs
    from launchcola.catalog.health.summary import describe_number, summarise
    from launchcola.catalog.reading import read_catalog
    from launchcola.report.plain import printable

    when = time_or_now(at)
    tables, options, folders = ephemerides_from(ephemerides, ephemeris_options)
    catalog = read_catalog(*files, satcat=satcat, ephemerides=tables, ephemeris_options=options)
    if folders:
        catalog = with_folders(catalog, folders, Needs(((when, when),), AROUND_S))
    summary = summarise(catalog, when)
    summary["selected"] = [
        each for n in objects or () for each in describe_number(catalog, n, when)
    ]
    print(json.dumps(summary, indent=1) if as_json else "\n".join(map(printable, _lines(summary))))


@subcommands.command()
def fetch(
    service: Annotated[str, typer.Argument(metavar="SERVICE", help="space-track or celestrak.")],
    groups: Annotated[
        list[str] | None,
        typer.Option(
            "--group",
            metavar="NAME",
            help="A CelesTrak group; active if nothing is named. May be repeated.",
        ),
    ] = None,
    supplemental: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="CelesTrak's supplemental sets from an operator's data, such as starlink, kuiper, "
            "oneweb or iss. Give the file as a further --catalog. May be repeated.",
        ),
    ] = None,
    satcat: Annotated[bool, typer.Option("--satcat", help="Get the SATCAT too.")] = False,
    cache: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            envvar="LAUNCHCOLA_CATALOG_CACHE",
            help="Where the files are kept; your cache folder by default.",
        ),
    ] = None,
    base_url: Annotated[
        str | None, typer.Option(metavar="URL", help="A mirror to use in the service's place.")
    ] = None,
) -> None:
    """Download element sets into the cache, and print the path of each file.

    Space-Track has the whole catalogue, and needs SPACETRACK_USERNAME and SPACETRACK_PASSWORD in
    the environment. CelesTrak needs no account but lacks most debris. A service is not asked more
    often than it allows, and a bad reply never replaces a good file.

    Example: launchcola catalog fetch space-track --satcat
    """
    from launchcola.catalog.download import fetching, services
    from launchcola.report.plain import counted

    chosen = services.service_named(service)
    names: list[str | None] = [*(groups or ())] if groups or supplemental else [None]
    queries = [services.elements_query(chosen, group) for group in names]
    queries += [services.supplemental_query(chosen, name) for name in supplemental or ()]
    queries += [services.satcat_query(chosen)] * satcat
    for query in dict.fromkeys(queries):
        print(f"{chosen.name} {query.name} ...", file=sys.stderr, flush=True)
        got = fetching.fetch(query, cache or fetching.default_cache(), base_url)
        count = counted(got.objects, "set" if query.name.startswith("sup-") else "object")
        print(f"  {count}, {got.note or 'downloaded'}", file=sys.stderr)
        print(got.path, flush=True)
    if supplemental:
        print("Give each supplemental file as a --catalog beside a general one.", file=sys.stderr)
    if chosen is services.CELESTRAK and names:
        print("CelesTrak's groups lack most debris; Space-Track has it.", file=sys.stderr)


@subcommands.command()
def synthetic(
    epoch: Annotated[str, typer.Option(metavar="UTC", help="The date that the elements are for.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The OMM CSV file to write.")],
    count: Annotated[
        int | None, typer.Option(metavar="N", help="How many objects; 30000 by default.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="Another seed gives another catalogue.")
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Replace FILE even if it is not synthetic.")
    ] = False,
) -> None:
    """Write a synthetic catalogue that resembles the real one, for practice and tests.

    Example: launchcola catalog synthetic --epoch 2027-03-01 --out synthetic.csv
    """
    from launchcola.catalog import synthetic as made
    from launchcola.catalog.formats.omm_writing import write_omm_csv
    from launchcola.catalog.merging import SYNTHETIC
    from launchcola.files.reading import read_source

    catalog = made.synthetic_catalog(
        epoch,
        count=made.DEFAULT_COUNT if count is None else count,
        seed=made.DEFAULT_SEED if seed is None else seed,
    )
    if out.is_file() and not force and f"\n{SYNTHETIC} " not in read_source(out).text[:1024]:
        raise InputError(
            "exists and is not a synthetic catalogue.",
            "Pass --force to replace it.",
            source=str(out),
        )
    write_omm_csv(catalog, out)
    print(f"Wrote {len(catalog):,} SYNTHETIC objects to {out}. None of them is real.")


def _lines(summary: dict[str, Any]) -> Iterator[str]:
    def counts(key: str) -> str:
        return ", ".join(f"{count:,} {word}" for word, count in summary[key].items() if count)

    facts = [
        ("Files", ", ".join(source["name"] for source in summary["inputs"])),
        ("Objects", f"{summary['objects']:,}" + " (SYNTHETIC: not real)" * summary["synthetic"]),
        ("Coverage", summary["coverage"]),
        ("Sources", sources_text(summary["sources"])),
        ("Types", counts("types")),
        ("Radar sizes", counts("sizes")),
        ("Status", counts("statuses")),
        ("Orbits", counts("orbits")),
    ]
    if summary["median_age_days"] is not None:
        age = "median {median_age_days:,.1f} days, oldest {oldest_age_days:,.1f}, at {age_at}"
        facts.append(("Epochs", "{oldest} to {newest}".format(**summary["epochs"])))
        facts.append(("Age", age.format(**summary)))
    span = "{object_id} follows {ephemeris}, {start} to {end}"
    facts += [
        ("Ephemeris", text) for text in _first([span.format(**e) for e in summary["ephemerides"]])
    ]
    facts += [("Folder", note) for note in summary["notes"]]
    yield from (f"{label:<12} {text}" for label, text in facts)
    yield f"Unreadable   {len(summary['unscreened']):,}"
    yield from _listed([f"{_who(entry)}: {entry['reason']}" for entry in summary["unscreened"]])
    if absent := summary["without_elements"]:
        yield f"No elements  {len(absent):,} that the SATCAT has in Earth orbit"
        yield from _listed([_who(entry) for entry in absent])
    for entry in summary["selected"]:
        yield ""
        yield from (f"{key:<20} {value}" for key, value in entry.items() if value not in (None, ""))
    for warning in summary["warnings"]:
        yield from ("", f"Warning: {warning}")


def _who(entry: dict[str, Any]) -> str:
    return f"{entry['object_id'] or 'unknown object'} {entry['object_name']}".strip()


def _listed(lines: list[str]) -> Iterator[str]:
    return (f"  {line}" for line in _first(lines))


def _first(lines: list[str]) -> Iterator[str]:
    yield from lines[:_MOST_LISTED]
    if (more := len(lines) - _MOST_LISTED) > 0:
        yield f"and {more:,} more, which --json lists"
