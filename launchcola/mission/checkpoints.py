"""A campaign's finished windows, kept until its result is stored so that a stopped run resumes.

A checkpoint is one window's analysis, after a line that seals it. It has no waivers, audit record
or format version, so nothing can read it as a result. Its name and its seal both hold a digest of
all that the analysis was made from: it is never found, or never trusted, for anything else.
"""

import hashlib
import json
import os
import re
import sys
import time
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import launchcola
from launchcola.catalog.health.record import CatalogRecord
from launchcola.earth.orientation import tables_digest
from launchcola.errors import InputError
from launchcola.files.writing import atomic_file
from launchcola.launch.analysis import Analysis
from launchcola.mission.plan import LaunchAttempt, Mission
from launchcola.results.directory import DEFAULT_PARENT
from launchcola.results.result import Scenario
from launchcola.results.serialization import decode, encode
from launchcola.results.snapshot import to_bytes
from launchcola.version import __version__

_FOLDER = "checkpoints"
_NAME = re.compile(r"\.?[0-9a-f]{32}\.window(\.[0-9a-f]+\.partial)?")
_LIBRARIES = ("numpy", "scipy", "numba", "sgp4", "erfa")
_ABANDONED_AFTER_S = 7 * 86400.0


class Checkpoints:
    """The checkpoints of one run, in a folder within `out`.

    With no `out`, every run has a fresh directory. Such runs share one folder beside those, so
    that the same command finds its checkpoints again.
    """

    def __init__(self, mission: Mission, scenario: Scenario, out: Path | None) -> None:
        self.folder = (out or DEFAULT_PARENT) / _FOLDER
        self._shared = out is None
        self._attempts = mission.attempts
        # The formats and paper only shape reports, and a run whose reports failed may want others.
        settings = {**encode(mission), "attempts": None, "formats": None, "paper": None}
        inputs = hashlib.sha256(to_bytes(scenario)).hexdigest()
        self._code = _code_digest()
        self._basis = [settings, inputs, self._code, tables_digest()]

    def load(self, attempt: LaunchAttempt) -> Analysis | None:
        """Return a window's analysis, or None unless a sound checkpoint has it."""
        with suppress(OSError, ValueError):
            seal, _, body = self._path(attempt).read_bytes().partition(b"\n")
            if seal == self._seal(attempt, body):
                analysis, record = decode(tuple[Analysis, CatalogRecord], json.loads(body))
                return replace(analysis, catalog_record=record)
        return None

    def keep(self, attempt: LaunchAttempt, analysis: Analysis) -> None:
        """Write a window's checkpoint. Raise if that fails, or the code has changed meanwhile."""
        if _code_digest() != self._code:
            raise InputError("has changed during this run.", source="launchcola")
        body = json.dumps(encode((analysis, analysis.catalog_record))).encode("ascii")
        with atomic_file(self._path(attempt)) as file:
            file.write(self._seal(attempt, body) + b"\n" + body)

    def holds_others(self) -> bool:
        """Return whether this run's own folder has checkpoints of other inputs or settings."""
        others = set(self.folder.glob("*.window")) - set(map(self._path, self._attempts))
        return bool(others) and not self._shared

    def remove(self) -> None:
        """Delete the checkpoints. In the shared folder, other runs keep theirs for a week."""
        own = set(map(self._path, self._attempts))
        for path in filter(lambda path: _NAME.fullmatch(path.name), self.folder.glob("*")):
            with suppress(OSError):
                abandoned = time.time() - path.stat().st_mtime > _ABANDONED_AFTER_S
                if path in own or abandoned or not self._shared:
                    path.unlink()
        with suppress(OSError):
            self.folder.rmdir()

    def _key(self, attempt: LaunchAttempt) -> bytes:
        return json.dumps([self._basis, encode(attempt)], sort_keys=True).encode("ascii")

    def _path(self, attempt: LaunchAttempt) -> Path:
        return self.folder / f"{hashlib.sha256(self._key(attempt)).hexdigest()[:32]}.window"

    def _seal(self, attempt: LaunchAttempt, body: bytes) -> bytes:
        return hashlib.sha256(self._key(attempt) + body).hexdigest().encode("ascii")


def _code_digest() -> str:
    """Return a digest of the package's files and of the versions of what it computes with."""
    versions = [__version__, sys.version, *(import_module(n).__version__ for n in _LIBRARIES)]
    digest, package = hashlib.sha256(repr(versions).encode()), Path(launchcola.__file__).parent
    for path in sorted(package.rglob("*")):
        name = path.relative_to(package)
        if path.is_file() and not any(p.startswith((".", "__pycache__")) for p in name.parts):
            digest.update(os.fsencode(name) + b"\0" + path.read_bytes() + b"\0")
            if vars(launchcola)["_IMPORTED_S"] < path.stat().st_ctime <= time.time():
                # Upgraded under this process, whose modules may be of either version.
                digest.update(f"{vars(launchcola)['_IMPORTED_S']} {os.getpid()}".encode())
    return digest.hexdigest()
