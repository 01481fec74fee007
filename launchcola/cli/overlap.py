"""Reading the inputs on a second core, while this one imports the engine."""

import sys
from contextlib import suppress
from pathlib import Path

from launchcola.forks import cores_to_fork_for, in_a_child
from launchcola.mission.plan import Mission
from launchcola.results.result import Scenario

# Beyond this, the import is too small a share of the wait to be worth a copy of the inputs.
_MOST_BYTES = 16 << 20


def read_while_importing(mission: Mission) -> Scenario:
    """Return what `read_inputs` does, or raise what it raises."""

    def read() -> Scenario:
        from launchcola.mission.inputs import read_inputs

        return read_inputs(mission)

    if not _worth_a_fork(mission):
        return read()
    import launchcola.catalog.model  # Both sides need it, and NumPy with it.

    with in_a_child(read) as scenario:
        import launchcola.launch.engine  # noqa: F401

        return scenario()


def _worth_a_fork(mission: Mission) -> bool:
    """Return whether a fork is safe and saves time. A pipe could not be read a second time."""
    if cores_to_fork_for() < 2 or "numba" in sys.modules or mission.catalog.ephemeris_folders:
        return False
    paths = [*map(Path, mission.catalog.paths), *(Path(p) for b in mission.flown for p in b.paths)]
    paths += [Path(attempt.closures) for attempt in mission.attempts if attempt.closures]
    with suppress(OSError):
        paths += filter(Path.exists, map(Path, filter(None, [mission.rules.use])))
        if all(map(Path.is_file, paths)):
            return sum(path.stat().st_size for path in paths) <= _MOST_BYTES
    return False
