"""Writes a result's reports. Each format's libraries load only if it is asked for."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from launchcola.errors import InputError
from launchcola.units import takes_quantities

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from launchcola.files.reading import StrPath
    from launchcola.report.lanes import LaneKind
    from launchcola.results.result import Result, Scenario

# Each format, and the function in this package that writes it: `(ReportRequest) -> list[Path]`.
# Its file must have a name that `results.directory.is_report` knows, for a later run to replace it.
# "png" and "svg" write the timeline. "plots" adds the analyst's plots, in the same formats.
_WRITERS = {
    "csv": "text.csv_tables:write_tables",
    "txt": "text.sheet:write_sheet",
    "png": "writing:write_figures",
    "svg": "writing:write_figures",
    "plots": "writing:write_figures",
    "pdf": "sheet.pdf:write_pdf",
    "html": "page.html:write_html",
}
FORMATS = ("json", *_WRITERS)
DEFAULT_FORMATS = ("json", "csv", "png")


class ReportRequest(NamedTuple):
    """The arguments of `write_reports`, once they are checked."""

    results: Sequence[Result]
    folder: Path
    resolution_s: float
    lanes: LaneKind = "auto"
    formats: Collection[str] = ()
    scenario: Scenario | None = None

    def write(self, name: str, content: bytes) -> Path:
        """Write a file into the folder atomically, and return its path."""
        from launchcola.files.writing import atomic_file

        with atomic_file(self.folder / name) as file:
            file.write(content)
        return self.folder / name


def parse_formats(text: str, known: Sequence[str] = FORMATS) -> tuple[str, ...]:
    """Return the formats in a list such as `json,csv,png`. `all` is every one."""
    names = text.lower().replace(",", " ").split()
    remedy = f"Choose from {', '.join(known)}, or all."
    for name in names:
        if name not in (*known, "all"):
            raise InputError(f"{name[:40]!r} is not a report format.", remedy)
    if not names:
        raise InputError("no report format was given.", remedy)
    return tuple(name for name in known if name in names or "all" in names)


@takes_quantities
def write_reports(
    results: Result | Sequence[Result],
    scenario: Scenario | None,
    out_dir: StrPath,
    formats: Collection[str] = DEFAULT_FORMATS,
    *,
    resolution_s: float | None = None,
    lanes: LaneKind = "auto",
    paper: str | None = None,
) -> list[Path]:
    """Write every format but "json", which is the stored result itself, and list the files.

    The formats are "csv", "txt", "png", "svg", "plots", "pdf", "html" and "all". Only "plots"
    needs the scenario. The resolution, and the sheet's `paper`, "a4" or "letter", are the result's
    own unless given. `lanes` is as for `timeline_figure`. A directory that holds another result is
    refused.
    """
    from pkgutil import resolve_name

    from launchcola.report.lanes import check_lanes
    from launchcola.results.result import as_results, check_resolution, parse_paper
    from launchcola.results.store import check_reports_belong

    results = as_results(results)
    formats = parse_formats(formats if isinstance(formats, str) else ",".join([*formats, "json"]))
    if "plots" in formats and scenario is None:
        raise InputError("the plots need the inputs of the analysis.", "Pass its scenario too.")
    folder = Path(out_dir)
    resolution_s = results[0].resolution_s if resolution_s is None else resolution_s
    check_resolution(resolution_s)
    check_lanes(lanes)
    check_reports_belong(results, folder)
    if paper is not None:
        results = tuple(replace(result, paper=parse_paper(paper)) for result in results)
    request = ReportRequest(results, folder, resolution_s, lanes, formats, scenario)
    writers = dict.fromkeys(writer for name, writer in _WRITERS.items() if name in formats)
    return [path for each in writers for path in resolve_name(f"{__package__}.{each}")(request)]


def write_figures(request: ReportRequest) -> list[Path]:
    """Write the timelines, and the analyst's plots if they are asked for."""
    from launchcola.report.timeline.figure import timeline_figure

    results, folder, kinds = request.results, request.folder, _image_kinds(request.formats)
    paths = []
    if len(results) > 1:
        paths += _save([("timeline", timeline_figure(results))], folder, "", kinds)
    for place, result in enumerate(results):
        suffix = _suffix(results, place)
        timeline = timeline_figure(result, lanes=request.lanes, resolution_s=request.resolution_s)
        paths += _save([("timeline", timeline)], folder, suffix, kinds)
        if request.scenario and "plots" in request.formats:
            from launchcola.report.plots.figures import analysis_figures

            paths += _save(analysis_figures(result, request.scenario), folder, suffix, kinds)
    return paths


def write_object_plots(
    results: Sequence[Result],
    place: int,
    scenario: Scenario,
    object_id: int,
    out_dir: StrPath,
    formats: Collection[str],
    body: str | None = None,
) -> list[Path]:
    """Write one object's plots for the window at `place`, and list the files."""
    if not (kinds := _image_kinds(formats)):
        return []
    from launchcola.report.plots.figures import object_figures
    from launchcola.results.store import check_reports_belong

    check_reports_belong(results, Path(out_dir))
    figures = object_figures(results[place], scenario, object_id, body=body)
    return _save(figures, Path(out_dir), _suffix(results, place), kinds)


def _suffix(results: Sequence[Result], place: int) -> str:
    return f"-window{place + 1}" * (len(results) > 1)


def _image_kinds(formats: Collection[str]) -> list[str]:
    return [kind for kind in ("png", "svg") if kind in formats] or ["png"] * ("plots" in formats)


def _save(
    figures: Iterable[tuple[str, Figure]], folder: Path, suffix: str, kinds: list[str]
) -> list[Path]:
    from launchcola.report.plots.style import save_copies

    return [
        path
        for name, figure in figures
        for path in save_copies(figure, [folder / f"{name}{suffix}.{kind}" for kind in kinds])
    ]
