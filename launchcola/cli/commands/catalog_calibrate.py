"""`launchcola catalog calibrate`: measure element sets' errors from a run of catalogues."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from launchcola.cli.options.catalog import Satcat
from launchcola.errors import InputError

_DEFAULT_OUT = Path("errors.toml")


def calibrate(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...", help="Catalogues of different days, in any order, or their folder."
        ),
    ],
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="The model file to write.")
    ] = _DEFAULT_OUT,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The PNG or SVG to draw; beside the model by default."),
    ] = None,
    satcat: Satcat = None,
    force: Annotated[
        bool, typer.Option("--force", help="Replace the file at --out even if it is not a model.")
    ] = False,
) -> None:
    """Fit element sets' errors by class and age, and write a model for rule files to name.

    Each set is propagated to its object's later sets. A week or more of daily catalogues is best.

    Example: launchcola catalog calibrate history/*.csv --out errors.toml
    """
    from launchcola.catalog.reading import read_catalog
    from launchcola.files.writing import write_text
    from launchcola.report.plain import counted, printable
    from launchcola.report.plots.calibration import calibration_figure
    from launchcola.report.plots.style import check_plot_path, save_figure
    from launchcola.report.text.calibration import calibration_lines
    from launchcola.risk.calibration import fitting

    out = out / _DEFAULT_OUT if out.is_dir() else out
    plot = plot or out.with_suffix(".png")
    check_plot_path(plot)
    _check_out(out, plot, force)
    catalogs = []
    for path in _catalog_files(files, written=(out, plot)):
        catalogs.append(catalog := read_catalog(path, satcat=satcat))
        unread = f", {len(catalog.rejected):,} unreadable" * bool(catalog.rejected)
        print(f"{printable(path.name)}: {counted(len(catalog), 'object')}{unread}", file=sys.stderr)
    calibration = fitting.calibrate(catalogs)
    print("\n".join(calibration_lines(calibration)))
    write_text(out, calibration.errors.to_toml())
    save_figure(calibration_figure(calibration), plot)
    print(f"\nWrote {out} and {plot}. To use the model, put this in a rule file beside it:")
    print(f'[uncertainty]\nmodel = "{out.name}"')


def _check_out(out: Path, plot: Path, force: bool) -> None:
    from launchcola.risk.calibration.measured import HEADING

    if out.resolve() == plot.resolve():
        raise InputError("the model and its plot cannot be one file.", "End --out in .toml.")
    if out.is_file() and not force:
        with out.open("rb") as file:
            if file.readline(200).strip() != HEADING.splitlines()[0].encode():
                remedy = "Pass --force to replace it, or give another --out."
                raise InputError("exists and is not an error model.", remedy, source=str(out))


def _catalog_files(paths: list[Path], written: tuple[Path, Path]) -> list[Path]:
    """Return the paths with each folder's files in its place, but for what this command writes."""
    own = {path.resolve() for path in written}
    inside = (
        sorted(p for p in path.glob("[!.]*") if p.is_file()) if path.is_dir() else [path]
        for path in paths
    )
    return list(dict.fromkeys(p for found in inside for p in found if p.resolve() not in own))
