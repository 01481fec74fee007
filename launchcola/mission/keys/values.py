"""The values of a mission file's keys, with errors that give the key and its line."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from difflib import get_close_matches
from pathlib import Path

from launchcola.earth.file_frames import FileFrame
from launchcola.earth.time import Epoch
from launchcola.ephemeris.options import TrajectoryOptions
from launchcola.errors import InputError
from launchcola.files.reading import Source
from launchcola.files.toml import KeyPath, key_error, key_name, line_of
from launchcola.mission.keys.schema import ReadingTable, Time


@contextmanager
def at_key(source: Source, *key: str | int) -> Iterator[None]:
    """Give any error raised inside the name and the line of a key."""
    try:
        yield
    except InputError as error:
        cause = f"{key_name(key)}: {error.cause}"
        raise source.error(cause, error.remedy, line_of(source.text, key)) from None


def time_text(time: Time) -> str:
    """Return a time as text, whether or not the file had it in quotes."""
    return time if isinstance(time, str) else time.isoformat()


def existing_folder(source: Source, name: str) -> str | None:
    """Return the path of the folder that a key names, or None if there is no such folder."""
    with suppress(OSError, ValueError, RuntimeError):
        path = Path(source.record.path).parent / Path(name).expanduser()
        return str(path) if name and path.is_dir() else None
    return None


def existing_file(source: Source, key: KeyPath, name: str) -> str:
    """Return the path of the file that a key names. Raise, with the likeliest name, if none."""
    path = Path(source.record.path).parent / name
    try:
        if name.startswith("~"):
            path = Path(name).expanduser()
        if path.is_file():
            return str(path)
        beside = [other.name for other in path.parent.iterdir() if other.is_file()]
    except (OSError, ValueError, RuntimeError):
        beside = []
    near = get_close_matches(path.name, beside, n=1, cutoff=0.8)
    remedy = f"Did you mean {near[0]!r}?" if near else "Paths start at the mission file's folder."
    raise key_error(source, key, f"names {name[:200]!r}, but there is no such file.", remedy)


def reading_options(
    source: Source, key: KeyPath, table: ReadingTable, zero: str
) -> TrajectoryOptions:
    """Return how a table says to read its file. `zero` is its key for the date of time zero."""
    options = {name: getattr(table, name) for name in ReadingTable.model_fields}
    with at_key(source, *key, zero):
        date = getattr(table, zero)
        options["liftoff"] = None if date is None else Epoch.of(date).iso()
    with at_key(source, *key, "frame"):
        if table.frame is not None:
            FileFrame.named(table.frame)
    with at_key(source, *key):
        return TrajectoryOptions(**options)
