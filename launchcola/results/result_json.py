"""Writing and reading result.json. docs/mission-files.md lists the fields of a launch's.

The first window's fields stand at the top level, so that a script written for one window reads
a campaign too. The other windows follow in the same form, which keeps a campaign in one file.
"""

import json
import re
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from launchcola.earth.time import Epoch
from launchcola.errors import InputError, LaunchColaError
from launchcola.files.reading import Source
from launchcola.launch.analysis import Analysis, Conjunction
from launchcola.results.result import Result
from launchcola.results.serialization import MalformedRecord, decode, encode

FORMAT_VERSION = 1

# The types have defaults for these, but a file without them has lost something that matters.
_NEVER_ABSENT = ("unscreened", "uncovered", "pad_s", "warnings")
_SEAL_KEY = b',\n "crc32": '
_RUN_AGAIN = "Restore the directory from a copy, or run the analysis again."
_NESTED = frozenset({dict, list})
_compact = json.JSONEncoder(allow_nan=False).encode

# Text in JSON holds no bare quote or line end, so no name can pass for these.
_TABLE = b' "conjunctions": ['
_LAST_ROW_END = b"}\n"
_TIMES = re.compile(rb'"start_s": ([^,]+), "end_s": ([^,]+),')
_SLACK_S = 1e-6


@dataclass(frozen=True)
class StoredResults:
    """A result for each window, and the SHA-256 of the snapshot of their inputs."""

    results: tuple[Result, ...]
    snapshot_sha256: str


def json_pieces(kind: str, content: Mapping[str, Any]) -> Iterator[str]:
    """Yield the text of a result.json of either kind, piece by piece, with a line for each record.

    A value that is a `map` is written as a list, one item at a time: there may be a million.
    """
    try:
        yield from _lay_out({"format_version": FORMAT_VERSION, "kind": kind, **content}, "")
    except ValueError:
        raise LaunchColaError(
            "the analysis holds a value that is not a finite number, so it was not stored."
        ) from None
    yield "\n"


def _lay_out(value: Any, indent: str) -> Iterator[str]:
    """Yield indented JSON: easy to read, and far quicker than `indent` in `json`."""
    if isinstance(value, dict) and not _NESTED.isdisjoint(map(type, value.values())):
        brackets, items = "{}", ((f"{_compact(key)}: ", item) for key, item in value.items())
    elif type(value) is map or (type(value) is list and value and type(value[0]) in (dict, str)):
        brackets, items = "[]", (("", item) for item in value)
    else:
        yield _compact(value)
        return
    yield brackets[0]
    for number, (label, item) in enumerate(items):
        yield f"{',' if number else ''}\n{indent} {label}"
        yield from _lay_out(item, indent + " ")
    yield f"\n{indent}{brackets[1]}"


def to_text(results: Sequence[Result], snapshot_sha256: str) -> str:
    """Return a launch's result.json, sealed with a checksum if the results are consistent."""
    first, *further = map(_window_fields, results)
    content = {**first, "snapshot_sha256": snapshot_sha256, "further_windows": further}
    text = "".join(json_pieces("blackout", content))
    if any(result.contradiction for result in results):
        return text
    body = text.removesuffix("\n}\n")
    return body + _seal(body.encode("ascii")).decode("ascii")


def is_sealed(data: bytes) -> bool:
    """Return whether a file is, to the byte, as it was written from consistent results."""
    end = data.rfind(_SEAL_KEY)
    return end > 0 and data[end:] == _seal(memoryview(data)[:end])


def _seal(body: bytes | memoryview) -> bytes:
    return b"%s%d\n}\n" % (_SEAL_KEY, zlib.crc32(body))


def from_source(source: Source) -> StoredResults:
    """Return what a launch's result.json holds. Raise if it is damaged or of another kind."""
    try:
        content = json.loads(source.text, parse_constant=_not_finite)
        _check_format(content, source)
        further = content.get("further_windows")
        if not isinstance(further, list):
            raise MalformedRecord("is missing", "further_windows")
        digest = content.get("snapshot_sha256")
        if not isinstance(digest, str) or not digest.isalnum():
            raise MalformedRecord("is missing", "snapshot_sha256")
        return StoredResults(tuple(map(_window_result, [content, *further])), digest)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise damaged(source, "it is cut off or is not JSON", error.lineno) from None
    except MalformedRecord as error:
        raise damaged(source, str(error)) from None
    except (ValueError, RecursionError):
        raise damaged(source, "it is not JSON of a sane size") from None


def damaged(source: Source, fault: str, line: int | None = None) -> InputError:
    """Return the error for a result.json with this fault."""
    return source.error(f"the result is damaged: {fault}.", _RUN_AGAIN, line)


def _not_finite(spelling: str) -> float:
    raise MalformedRecord(f"holds {spelling} in place of a number")


def _check_format(content: Any, source: Source) -> None:
    version = content.get("format_version") if isinstance(content, dict) else None
    if type(version) is not int or version < 1:
        raise MalformedRecord("is missing or is not a version number", "format_version")
    if version > FORMAT_VERSION:
        raise source.error(
            f"the result has format version {version}; this release reads up to {FORMAT_VERSION}.",
            "Upgrade launchcola.",
        )
    if "approaches" in content:
        raise source.error(
            "this is the result of a satellite screening, which has no launch window.",
            "Give a directory written by `launchcola blackout` or `launchcola run`.",
        )


def _window_fields(result: Result) -> dict[str, Any]:
    record = encode(result)
    found = record.pop("analysis")
    found["window"]["close"] = result.analysis.window.close.iso()
    return {
        "mission": record["mission"],
        "window": found["window"],
        "closed_share": float(result.analysis.closed_share),
        "blackouts": found["blackouts"],
        "openings": encode(result.analysis.openings),
        **found,
        **record,
    }


def _window_result(fields: Any) -> Result:
    analysis: Analysis = decode(Analysis, fields)
    for name in _NEVER_ABSENT:
        if name not in fields:
            raise MalformedRecord("is missing", name)
    # Results from before findings existed have neither field, and any other has both.
    if ("findings" in fields) != ("strict" in fields):
        raise MalformedRecord("is missing", "strict" if "findings" in fields else "findings")
    if fields["window"].get("close") != analysis.window.close.iso():
        raise MalformedRecord("does not agree with its opening and length", "window", "close")
    hollow = {"window": fields["window"], "conjunctions": [], "blackouts": []}
    result: Result = decode(Result, {**fields, "analysis": hollow})
    return replace(result, analysis=analysis)


def outline(source: Source) -> StoredResults:
    """Return what a result.json holds, for a reader that has no use for its conjunctions."""
    if not is_sealed(source.data):
        return from_source(source)
    return _without_tables(source, list(_conjunction_tables(source.data)))


def results_around(source: Source, when: Epoch) -> tuple[Result, ...]:
    """Return a sealed file's results, with only the conjunctions that bear on one lift-off.

    The rest are nearly all of its bulk. Skipping them is safe because the seal shows the layout to
    be the writer's own, a conjunction to a line, and the blackouts to have covered every one.
    Conjunctions then only explain a NO-GO; they cannot change a verdict.
    """
    tables = list(_conjunction_tables(source.data))
    results = []
    for result, table in zip(_without_tables(source, tables).results, tables, strict=True):
        analysis = result.analysis
        if analysis.window.open <= when <= analysis.window.close:
            liftoff_s, reach_s = when - analysis.window.open, analysis.pad_s + _SLACK_S
            near = _conjunctions_near(source.data, table, liftoff_s, reach_s)
            analysis = replace(analysis, conjunctions=tuple(near))
        results.append(replace(result, analysis=analysis))
    return tuple(results)


def _without_tables(source: Source, tables: list[tuple[int, int]]) -> StoredResults:
    data = source.data
    cuts = [0, *(place for table in tables for place in table), len(data)]
    rest = b"".join(data[start:end] for start, end in zip(cuts[::2], cuts[1::2], strict=True))
    return from_source(replace(source, data=rest))


def _conjunction_tables(data: bytes) -> Iterator[tuple[int, int]]:
    """Yield the offsets at which each window's conjunctions start and end."""
    end = 0
    while (found := data.find(_TABLE, end)) >= 0:
        start = found + len(_TABLE)
        end = start if data.startswith(b"]", start) else data.index(_LAST_ROW_END, start) + 1
        yield start, end


def _conjunctions_near(
    data: bytes, table: tuple[int, int], liftoff_s: float, reach_s: float
) -> Iterator[Conjunction]:
    for times in _TIMES.finditer(data, *table):
        if float(times[1]) - reach_s <= liftoff_s <= float(times[2]) + reach_s:
            line = data[data.rindex(b"\n", 0, times.start()) : data.index(b"\n", times.end())]
            yield decode(Conjunction, json.loads(line.rstrip(b",")))
