"""The one place where input files are opened, decompressed and decoded."""

import bz2
import gzip
import io
import lzma
import re
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, TextIO

from ssgl_omics.errors import InputError, examples
from ssgl_omics.findings import announce
from ssgl_omics.io.tables import limits
from ssgl_omics.io.tables.decoding import decoded
from ssgl_omics.io.tables.source import Source

File = str | PathLike[str]

ZIP = b"PK\x03\x04"
_PACKINGS = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9](1AY&SY|\x17rE8P)",
    "xz": rb"\xfd7zXZ\x00",
    "zip": ZIP,
}
_NOT_TEXT = {
    rb"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook. Save it as xlsx or CSV",
    rb"RD[XA]\d\n|X\n\0\0\0": "an R data file. Export the table from R with write.csv",
    rb"\x89HDF": "an HDF5 file, not text. Give a text file here",
    ZIP: "a workbook or an archive, not text. Save it as text",
    rb"(?s).{257}ustar[\0 ]": "a tar archive. Unpack it and give one of its files",
    rb"PAR1\x15|ARROW1\0": "a Parquet or Arrow file. Save the table as TSV or h5ad",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": "packed with zstd, 7z or rar. Unpack it first",
    rb"%PDF-": "a PDF document, not data. Give the table itself",
    rb"version https://git-lfs": "a Git LFS pointer, not the data. Run 'git lfs pull'",
}
_WEB_PAGE = re.compile(r"(?is)\s*(<\?xml[^>]*>\s*|<!--.*?-->\s*)*<(!doctype html|html|head|body)\b")
_FILLED = re.compile(r'[^\s,;"]')
_PIECE = 1 << 18


class WebPage(InputError):
    """A file is the page that a server showed in its place."""


@contextmanager
def open_text(path: File) -> Iterator[TextIO]:
    """Open a text file, which may be compressed, in any usual encoding and with any line ending.

    Parameters
    ----------
    path
        Plain text, or text packed with gzip, bzip2 or xz or alone in a zip. It may be encoded as
        UTF-8, UTF-16, UTF-32 or Windows-1252, of which the last is logged as a note.

    Returns
    -------
    context manager
        It gives a stream of text whose lines end in ``\\n``.

    Raises
    ------
    InputError
        If the file is missing, cut short, too large, not text or a web page.

    Examples
    --------
    >>> from ssgl_omics.io import open_text
    >>> with open_text(example / "probes.tsv") as text:
    ...     text.readline().split()
    ['gene_id', 'symbol']
    """
    source = path if isinstance(path, Source) else Source(path)
    with (
        _unpacked(path) as (_, stream),
        io.BufferedReader(Pieces(_recoded(stream, source)), _PIECE) as recoded,
        io.TextIOWrapper(recoded, "utf-8") as text,
    ):
        recoded.peek()  # A file that is no text is refused as it is opened.
        yield text
    # A plain path brings no list for its findings.
    announce([] if source is path else source.findings)


def read_text(path: File) -> str:
    """Return the whole text of a small file."""
    with open_text(path) as stream:
        return stream.read()


def starts_with(path: File, signature: bytes) -> bool:
    """Whether the unpacked content starts with `signature`. A folder's does not."""
    if Path(path).expanduser().is_dir():
        return False
    with _unpacked(path) as (_, stream):
        return stream.read(len(signature)) == signature


def unpacked_size(path: File) -> float:
    """Return the size in bytes, which for a large compressed file is estimated from its start."""
    with _unpacked(path) as (plain, stream):
        size = Path(path).expanduser().stat().st_size
        if stream is plain:
            return size
        got = 0
        while piece := stream.read(_PIECE):
            got += len(piece)
            estimate = got * size / plain.tell()
            # A file may open with rows of zeros, so a large estimate needs more evidence.
            if got > 2000 * _PIECE or (plain.tell() > _PIECE and estimate < 1e9):
                return estimate
        return got


@contextmanager
def decompressed(path: File) -> Iterator[Path]:
    """Yield the path of an uncompressed file, for libraries that cannot read a stream."""
    with _unpacked(path) as (plain, stream):
        if stream is plain:
            yield Path(path).expanduser()
            return
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder) / "decompressed"
            with copy.open("wb") as target:
                while piece := stream.read(_PIECE):
                    target.write(piece)
                    limits.check("bytes", target.tell(), path)
            yield copy


@contextmanager
def read_as(what: str, path: File, fix: str) -> Iterator[None]:
    """Turn whatever a library raises on a file that it cannot read into an `InputError`."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"{path} cannot be read as {what} ({error}). {fix}") from error


@contextmanager
def _unpacked(path: File) -> Iterator[tuple[io.BufferedReader, io.BufferedReader]]:
    """Yield the open file and its content, unpacked from gzip, bzip2, xz or a zip of one file."""
    with ExitStack() as stack:
        try:
            plain = stack.enter_context(Path(path).expanduser().open("rb"))
        except OSError as error:
            raise InputError(f"Cannot open {path}: {error.strerror}. Check the path.") from None
        stream, packing = plain, None
        try:
            # Browsers sometimes compress a download a second time.
            for _ in range(2):
                found = [
                    name for name, mark in _PACKINGS.items() if re.match(mark, stream.peek(10))
                ]
                if not found or (inner := _inside(stream, packing := found[0], path)) is None:
                    break
                stream = stack.enter_context(inner)
            yield plain, stream
        except (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
            # The system's own errors have a number; those of gzip and bz2 have none.
            if packing is None or getattr(error, "errno", None):
                raise
            raise InputError(
                f"{path} is a {packing} file that is cut short or damaged. "
                "Download or copy it again."
            ) from None


def _inside(stream: Any, packing: str, path: File) -> Any:
    """Open the packed content. Return None for a workbook, which is a zip that stays whole."""
    if packing != "zip":
        return {"gzip": gzip, "bzip2": bz2, "xz": lzma}[packing].open(stream)
    archive = zipfile.ZipFile(stream)
    if "[Content_Types].xml" in archive.namelist():
        stream.seek(0)
        return None
    names = [name for name in archive.namelist() if not re.search(r"(^|/)(\.|__MACOSX|$)", name)]
    if len(names) != 1:
        raise InputError(
            f"{path} is a zip of {len(names):,} files ({examples(names, 3)}). Unpack it and give "
            "one of them."
        )
    try:
        return archive.open(names[0])
    except (RuntimeError, NotImplementedError):
        raise InputError(
            f"{path} is a zip with a password or an unusual compression. Unpack it first."
        ) from None


class Pieces(io.RawIOBase):
    """A stream of bytes that are made piece by piece, as they are asked for."""

    def __init__(self, pieces: Iterable[bytes]) -> None:
        self._pieces, self._pending = filter(None, pieces), memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        pending = self._pending or memoryview(next(self._pieces, b""))
        count = min(len(buffer), len(pending))
        buffer[:count], self._pending = pending[:count], pending[count:]
        return count


def _recoded(stream: io.BufferedReader, path: Source) -> Iterator[bytes]:
    """Yield text in any supported encoding as pieces of UTF-8, and check it on the way."""
    start = stream.read(_PIECE)
    for signature, what in _NOT_TEXT.items():
        if re.match(signature, start):
            raise InputError(f"{path} is {what}.")
    size = line_length = n_blank = 0
    for text in decoded(start, iter(partial(stream.read, _PIECE), b""), path):
        if not size and _WEB_PAGE.match(text[:1024]):
            raise WebPage(
                f"{path} is a web page, not data: its download probably failed. Download it again."
            )
        size += len(text)
        limits.check("bytes", size, path)
        line_length = 0 if "\n" in text or "\r" in text else line_length + len(text)
        limits.check("characters in a line", line_length, path)
        n_lines = 0 if _FILLED.search(text) else max(text.count("\n"), text.count("\r"))
        n_blank = n_lines and n_blank + n_lines
        limits.check("empty lines in a row", n_blank, path)
        yield text.encode()
