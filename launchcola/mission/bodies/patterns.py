"""The files that a pattern such as `runs/*.csv` matches, taken as one input."""

import glob
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from launchcola.files.reading import InputRecord, joint_record


def files_matching(pattern: str) -> list[str]:
    """Return the paths that match, in order. A broken link is one, lest it be passed over."""
    with suppress(ValueError):
        # Path.glob takes no absolute pattern, and matches hidden files.
        found = set(glob.glob(pattern, recursive=True))  # noqa: PTH207
        return sorted(path for path in found if not Path(path).is_dir())
    return []


def pattern_name(pattern: str) -> str:
    """Return a pattern from its last plain folder on, as messages name it."""
    parts = Path(pattern).parts
    first = next((at for at, part in enumerate(parts) if "*" in part), len(parts) - 1)
    return "/".join(parts[max(first - 1, 0) :])


def pattern_record(pattern: str, records: Iterable[InputRecord]) -> InputRecord:
    """Return one record for the files that a pattern matches."""
    return joint_record(pattern_name(pattern), pattern, records)
