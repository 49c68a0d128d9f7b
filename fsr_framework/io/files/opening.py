"""The one place where input files are opened: plain, compressed, zipped, or from a pipe."""

import bz2
import gzip
import io
import lzma
import re
import sys
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import IO, Any

from fsr_framework.errors import FSRError, InputError, list_some, suggest

ZIP = b"PK\x03\x04"
_COMPRESSIONS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)": bz2.open,
    rb"\xfd7zXZ": lambda file: _xz_streams(file.read()),
    rb"\]\0\0[\0-\xff]{2}(?:\xff{8}|[\0-\xff]{5}\0{3})": lzma.open,
}
MOST_LAYERS = 3
_FENCE = re.compile(rb"(?:\xef\xbb\xbf)?\s*(`{3,}|~{3,}) *[\w+-]* *\r?\n")
_DAMAGE = (gzip.BadGzipFile, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_piped: ContextVar[dict[Path, bytes]] = ContextVar("piped")


@contextmanager
def keeping_pipes() -> Iterator[None]:
    """A pipe gives its bytes once. Within this block they are kept, so it opens as a file does."""
    token = _piped.set({})
    try:
        yield
    finally:
        _piped.reset(token)


@contextmanager
def opened(path: Path) -> Iterator[IO[bytes]]:
    """A stream of the file's content, unpacked. The path `-` is standard input."""
    try:
        with ExitStack() as stack:
            file = stack.enter_context(_source(path))
            for _ in range(MOST_LAYERS):
                if (inner := _unpacked(path, file)) is file:
                    break
                file = stack.enter_context(inner)
            yield file
    except FileNotFoundError as error:
        siblings = sorted(each.name for each in path.parent.glob("*"))
        hint = suggest(path.name, siblings) if siblings else "Check the path."
        raise InputError(f"There is no file {path}. {hint}") from error
    except IsADirectoryError as error:
        raise InputError(f"{path} is a folder. Name a file in it.") from error
    except _DAMAGE as error:
        raise InputError(
            f"{path} is not a whole file: it is damaged or cut short ({error}). Fetch it again."
        ) from error
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror or error}.") from error


@contextmanager
def parsing(path: Path, kind: str, remedy: str = "Export it again.") -> Iterator[None]:
    """Around a library's parser, which lets errors of any type through and warns of trifles."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (FSRError, MemoryError):
        raise
    except Exception as error:
        problem = str(error).partition("\n")[0]
        raise InputError(f"{path} is not {kind} ({problem}). {remedy}") from error


def read_bytes(path: Path, most: int = -1) -> bytes:
    """A file's content, unpacked if it is compressed."""
    with opened(path) as file:
        return file.read(most)


def _source(path: Path) -> IO[bytes]:
    if path.is_file():
        return path.open("rb", buffering=0)  # a buffer would copy a large file once more
    kept = _piped.get({})
    if path not in kept:
        kept[path] = sys.stdin.buffer.read() if str(path) == "-" else path.read_bytes()
    return io.BytesIO(kept[path])


def _unpacked(path: Path, file: IO[bytes]) -> IO[bytes]:
    """What the file holds, if it is an archive, compressed or in a fence; or else the file."""
    opening = file.read(64)
    file.seek(0)
    if opening.startswith(ZIP):
        return _only_member(path, file)
    if fence := _FENCE.match(opening):
        return _within_fence(path, file.read()[fence.end() :], fence[1])
    unpack = next((each for magic, each in _COMPRESSIONS.items() if re.match(magic, opening)), None)
    return file if unpack is None else unpack(file)


def _xz_streams(content: bytes) -> IO[bytes]:
    """lzma.open would stop, in silence, at the zeros that may stand between two streams."""
    parts = []
    while content:
        stream = lzma.LZMADecompressor()
        parts.append(stream.decompress(content))
        if not stream.eof:
            raise EOFError("the stream has no end")
        content = stream.unused_data.lstrip(b"\0")
    return io.BytesIO(b"".join(parts))


def _within_fence(path: Path, rest: bytes, fence: bytes) -> IO[bytes]:
    """The lines of a Markdown code block, as when they were copied from a page or a chat."""
    inside, *after = re.split(rb"(?m)^[ \t]*" + fence + rb"+[ \t\r]*$", rest, maxsplit=1)
    if after and after[0].strip():
        raise InputError(f"{path} is Markdown that goes on after its code block. Cut it there.")
    return io.BytesIO(inside)


def _only_member(path: Path, file: IO[bytes]) -> IO[bytes]:
    """The one file in a zip archive. A workbook is a zip too, and stays whole."""
    archive = zipfile.ZipFile(file)
    names = archive.namelist()
    if "[Content_Types].xml" in names or "mimetype" in names:
        file.seek(0)
        return file
    names = [name for name in names if name.rpartition("/")[2][:1] not in ("", ".")]
    if len(names) != 1:
        raise InputError(
            f"{path} is a zip archive of {len(names)} files ({list_some(names, 4)}). Unpack it, "
            "and name the one to read."
        )
    try:
        return archive.open(names[0])
    except RuntimeError as error:
        raise InputError(
            f"{path} is a zip archive that is locked or packed in a rare way. Unpack it."
        ) from error
