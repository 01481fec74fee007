"""A launch's results on disk: result.json, and a snapshot of the inputs named by its digest.

The snapshot that result.json names is in place before it, and the earlier one goes only after it.
"""

import hashlib
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from launchcola.earth.time import Epoch
from launchcola.errors import InputError
from launchcola.files.reading import Source, StrPath, read_source
from launchcola.files.writing import atomic_file, write_text
from launchcola.results.directory import (
    RESULT_FILE,
    check_replaceable,
    is_report,
    is_snapshot,
    replacing,
    result_directory,
    snapshot_name,
    staged_names,
    stored_kind,
)
from launchcola.results.result import Result, Scenario, as_results
from launchcola.results.result_json import (
    damaged,
    from_source,
    is_sealed,
    outline,
    results_around,
    to_text,
)

# Text in JSON holds no bare line end, so no name can pass for this.
_REVISION = re.compile(rb'\n *"revision": (\d{1,9})')


def load_results(directory: StrPath) -> tuple[Result, ...]:
    """Return the stored result of each window. Raise if it is damaged or contradicts itself."""
    return _consistent(_result_source(directory))


def load_results_for(directory: StrPath, when: Epoch) -> tuple[Result, ...]:
    """Return enough of `load_results` to decide on one lift-off, at a fraction of the cost."""
    source = _result_source(directory)
    return results_around(source, when) if is_sealed(source.data) else _consistent(source)


def load_unchecked(directory: StrPath) -> tuple[Result, ...]:
    """Return what `load_results` would, but leave contradictions in for a cross-check to find."""
    return from_source(_result_source(directory)).results


def load_outline(directory: StrPath) -> tuple[Result, ...]:
    """Return the stored results, for a reader that has no use for their conjunctions."""
    source = _result_source(directory)
    return outline(source).results if is_sealed(source.data) else _consistent(source)


def stored_revision(directory: Path) -> int:
    """Return the revision of a directory's result, even a damaged one: 0 if there is none.

    A result that has no number counts as the first.
    """
    if stored_kind(directory) != "blackout":
        return 0
    found = _REVISION.search(_result_source(directory).data)
    return int(found[1]) if found else 1


def load_scenario(directory: StrPath) -> Scenario:
    """Return the bodies, catalogue and rules from which the stored results were made."""
    from launchcola.results.snapshot import from_bytes

    digest = outline(_result_source(directory)).snapshot_sha256
    path = result_directory(directory) / snapshot_name(digest)
    remedy = "Copy a result directory whole, or run the analysis again."
    if not path.is_file():
        raise InputError("this snapshot of the inputs is missing.", remedy, source=str(path))
    snapshot = read_source(path)
    if snapshot.record.sha256 != digest:
        raise InputError("this snapshot of the inputs is damaged.", remedy, source=str(path))
    return from_bytes(snapshot)


def save_results(
    results: Result | Sequence[Result], scenario: Scenario, directory: StrPath
) -> None:
    """Store results with their inputs, in place of any earlier result and its reports.

    An interruption leaves the earlier result or the new one, whole. A directory that holds
    any other result.json, or reports with no result, is refused.
    """
    save_with_reports(as_results(results), scenario, Path(directory), lambda folder: None)


def save_with_reports(
    results: Sequence[Result],
    scenario: Scenario,
    directory: Path,
    write_reports: Callable[[Path], object],
) -> list[Path]:
    """Store results as `save_results` does, and return the paths of result.json and the reports.

    `write_reports` puts them in the folder that it is given, before anything is replaced.
    """
    from launchcola.results.snapshot import to_bytes

    check_replaceable(directory)
    snapshot = to_bytes(scenario)
    digest = hashlib.sha256(snapshot).hexdigest()
    text, snapshot_path = to_text(results, digest), directory / snapshot_name(digest)
    with replacing(directory, filter(is_report, directory.glob("*"))) as staging:
        write_reports(staging)
        write_text(staging / RESULT_FILE, text)
        paths = [directory / name for name in staged_names(staging)]
        with atomic_file(snapshot_path) as file:
            file.write(snapshot)
    for path in set(filter(is_snapshot, directory.iterdir())) - {snapshot_path}:
        with suppress(OSError):
            path.unlink()
    return paths


def check_reports_belong(results: Sequence[Result], directory: Path) -> None:
    """Raise if `directory` holds another result, for whose own these reports would pass."""
    if not (directory / RESULT_FILE).exists():
        return
    check_replaceable(directory)
    held = outline(_result_source(directory)).results
    stored = [replace(result.analysis, conjunctions=()) for result in held]
    if any(replace(result.analysis, conjunctions=()) not in stored for result in results):
        raise InputError(
            "this holds another result, and these reports would pass for its own.",
            "Write them to another directory.",
            source=str(directory),
        )


def _consistent(source: Source) -> tuple[Result, ...]:
    results = from_source(source).results
    for result in results:
        if fault := result.contradiction:
            raise damaged(source, fault)
    return results


def _result_source(directory: StrPath) -> Source:
    path = Path(directory)
    if not path.is_file():
        path /= RESULT_FILE
    if not path.is_file():
        raise InputError(
            "holds no finished result." if path.parent.is_dir() else "there is no such directory.",
            "Give a directory written by `launchcola blackout` or `launchcola run`.",
            source=str(directory),
        )
    source = read_source(path)
    return replace(source, record=replace(source.record, name=str(path)))
