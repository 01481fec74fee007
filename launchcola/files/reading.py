"""The one place where an input file becomes bytes and text."""

import codecs
import gzip
import hashlib
import io
import os
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from launchcola.errors import InputError

StrPath = str | os.PathLike[str]

MAX_BYTES = 1 << 30
# Real element files and ephemerides shrink at most 25-fold; a bomb shrinks 1,000-fold.
MAX_GZIP_RATIO = 200
_GZIP_ALLOWANCE = 16 << 20
_PIECE_BYTES = 1 << 20
_GZIP = b"\x1f\x8b"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class InputRecord:
    """What an auditor needs to identify an input. The digest is of the file as stored."""

    name: str
    path: str
    sha256: str


@dataclass(frozen=True)
class Source:
    """An input's content, already unzipped."""

    record: InputRecord
    data: bytes

    @property
    def name(self) -> str:
        return self.record.name

    @cached_property
    def text(self) -> str:
        """The content decoded, with every line ending as a line feed."""
        try:
            text = _decode(self.data)
        except UnicodeDecodeError as error:
            raise self.error(
                f"the text is not valid {error.encoding}, which its first bytes announce.",
                "The file may be cut off: get it again, or save it as UTF-8.",
            ) from None
        return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text

    def error(self, cause: str, remedy: str = "", line: int | None = None) -> InputError:
        """Return an InputError that names this file."""
        return InputError(cause, remedy, source=self.name, line=line)


def read_source(path: StrPath) -> Source:
    """Read a file, gzipped or not, within the size limit."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a {type(path).__name__} is not a file's path.", "Give a str or a Path.")
    path = Path(path)
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            stored = None if size > MAX_BYTES else _read_within(file, lambda: MAX_BYTES, size)
    except OSError as error:
        raise unreadable(error, path) from None
    if stored is None:
        raise InputError(
            f"the file is over the limit of {MAX_BYTES >> 20} MB.",
            "Split it or thin it out.",
            source=str(path),
        )
    return source_from_bytes(stored, path.name, str(path.resolve()))


def read_head(path: Path, size: int) -> Source:
    """Return the first bytes of a file, unzipped, with no digest."""
    try:
        with path.open("rb") as file:
            data = (gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == _GZIP else file).read(size)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise _bad_gzip(path.name) from None
    except OSError as error:
        raise unreadable(error, path) from None
    return Source(InputRecord(path.name, str(path), ""), data)


def unreadable(error: OSError, path: StrPath) -> InputError:
    """Return the refusal of a file or folder that the system would not read."""
    return InputError(f"cannot be read: {error.strerror}.", "Check the path.", source=str(path))


def joint_record(name: str, path: str, records: Iterable[InputRecord]) -> InputRecord:
    """Return one record for many files: the digest of their digests, sorted, each on a line."""
    lines = sorted(f"{record.sha256}\n" for record in records)
    return InputRecord(name, path, hashlib.sha256("".join(lines).encode("ascii")).hexdigest())


def source_from_bytes(stored: bytes, name: str, path: str = "") -> Source:
    """Return a Source for a file's content as stored, gzipped or not."""
    data = _gunzip(stored, name) if stored[:2] == _GZIP else stored
    return Source(InputRecord(name, path, hashlib.sha256(stored).hexdigest()), data)


def _read_within(file: io.BufferedIOBase, limit: Callable[[], int], size: int = 0) -> bytes | None:
    """Return the content, or None as soon as it passes `limit()`. One read would reserve it all."""
    content = io.BytesIO(file.read(size))
    content.seek(0, io.SEEK_END)
    while piece := file.read(_PIECE_BYTES):
        content.write(piece)
        if content.tell() > limit():
            return None
    return content.getvalue()


def _gunzip(stored: bytes, name: str) -> bytes:
    packed = io.BytesIO(stored)

    def limit() -> int:
        return min(MAX_BYTES, max(_GZIP_ALLOWANCE, MAX_GZIP_RATIO * packed.tell()))

    try:
        with gzip.GzipFile(fileobj=packed) as file:
            data = _read_within(file, limit)
    except (OSError, EOFError, zlib.error):
        raise _bad_gzip(name) from None
    if data is None:
        raise InputError(
            f"the file unzips to more than {limit() >> 20} MB, too much for its size.",
            "If it is genuine, unzip it first.",
            source=name,
        )
    return data


def _bad_gzip(name: str) -> InputError:
    return InputError("the gzip data is damaged or cut off.", "Get the file again.", source=name)


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    head = data[:256]
    if head.count(0) > len(head) // 4:
        return data.decode("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Every code page agrees on digits, so a wrong guess can only misspell a name.
        return data.decode("cp1252", errors="replace")
