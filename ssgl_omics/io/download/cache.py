"""A cache of downloads in which every file is whole, checked and recorded."""

import gzip
import hashlib
import io
import json
import re
import shutil
import zlib
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import BinaryIO
from urllib.parse import urlsplit

import requests
from filelock import FileLock
from platformdirs import user_cache_path
from requests.utils import get_auth_from_url

from ssgl_omics.errors import InputError
from ssgl_omics.io.download.transfer import AttemptFailed, NotOnServer, transfer
from ssgl_omics.io.tables import limits
from ssgl_omics.io.tables.files import File, Pieces, WebPage
from ssgl_omics.io.tables.source import Source
from ssgl_omics.support.progress import progress

# A function that writes the body of an answer, or the wanted part of it, to a file.
Save = Callable[[io.BufferedReader, BinaryIO], None]

_CHUNK = 1 << 16


@dataclass(frozen=True)
class Download:
    """A cached file. `release` is the version or date that it states, empty if it states none.

    A file of the Gene Ontology may also have the date and the DOI by which to cite it.
    """

    path: Path
    url: str
    release: str
    sha256: str
    retrieved: str
    go_release: str = ""
    doi: str = ""

    def record(self) -> dict[str, str]:
        """Return what identifies the file on any machine."""
        unsaid = {"path", *(name for name in ("go_release", "doi") if not getattr(self, name))}
        return {name: value for name, value in vars(self).items() if name not in unsaid}


class Server:
    """A server with its own folder in the cache, so that mirrors and releases never mix."""

    def __init__(self, base_url: str, cache: File | None) -> None:
        # A login stays out of `url`, which messages and stored results show.
        self.url = without_login(base_url.strip().rstrip("/"))
        self._login = get_auth_from_url(base_url.strip()) if "@" in base_url else None
        if not re.match(r"https?://[^/\s]+", self.url, re.IGNORECASE):
            raise InputError(f"The address {self.url!r} must start with https:// or http://.")
        host = re.sub(r"[^\w.-]", "_", urlsplit(self.url).netloc)
        root = user_cache_path("ssgl-omics") if cache is None else Path(cache).expanduser()
        digest = hashlib.sha256(self.url.encode()).hexdigest()[:8]
        self.folder = root.absolute() / f"{host}-{digest}"

    def get(
        self,
        folder: str,
        choices: Sequence[str],
        check: Callable[[Source], str],
        save: Save = shutil.copyfileobj,
        *,
        about: Callable[[], Mapping[str, str]] = dict,
        absent: Collection[int] = (404,),
    ) -> Download:
        """Return the first of `choices`, paths on the server, that is cached or else exists.

        `check` returns a new file's release, or raises `InputError` if it is not whole. `about`
        gives further fields of its record. The HTTP statuses `absent` mean that there is no such
        file.
        """
        if found := self.cached(folder, choices):
            return found
        try:
            (self.folder / folder).mkdir(parents=True, exist_ok=True)
            with FileLock(self.folder / folder / ".lock"):
                # Another job may have fetched it while this one waited for the lock.
                if found := self.cached(folder, choices):
                    return found
                errors: list[InputError] = []
                for choice in choices:
                    url, path = f"{self.url}/{choice}", self._path(folder, choice)
                    store = partial(_store, url, path, check, save, about)
                    try:
                        return transfer(url, store, self._login, absent)
                    except (NotOnServer, WebPage) as error:
                        errors.append(error)
                raise max(errors, key=lambda error: isinstance(error, WebPage))
        except OSError as error:
            raise InputError(
                f"Cannot write to the download cache {self.folder.parent}: "
                f"{error.strerror or error}. Set `cache` to a folder with room that you can write."
            ) from None

    def cached(self, folder: str, choices: Sequence[str]) -> Download | None:
        """Return the first of `choices` that is in the cache and still has its checksum."""
        for path in (self._path(folder, choice) for choice in choices):
            with suppress(OSError, ValueError, TypeError):
                download = Download(path, **json.loads(Path(f"{path}.json").read_bytes()))
                if checksum(path) == download.sha256:
                    return download
        return None

    def text(self, path: str, absent: Collection[int] = (404,)) -> str:
        """Return a small file or a folder's listing, which is not cached."""
        return transfer(f"{self.url}/{path}", lambda response: response.text, self._login, absent)

    def _path(self, folder: str, choice: str) -> Path:
        # The name is the last part of the address or, in a query, what follows ``file=``.
        return self.folder / folder / re.split("[/=]", choice)[-1]


def _body(response: requests.Response, update: Callable[[int], None]) -> Iterator[bytes]:
    """Yield the body of an answer, while showing its progress and limiting its size."""
    size = 0
    for chunk in response.iter_content(_CHUNK):
        size += len(chunk)
        limits.check("bytes", size, response.url)
        update(size)
        yield chunk


def _store(
    url: str,
    path: Path,
    check: Callable[[Source], str],
    save: Save,
    about: Callable[[], Mapping[str, str]],
    response: requests.Response,
) -> Download:
    """Save an answer under another name, and give it the name `path` once it passes `check`."""
    unfinished = Path(f"{path}.part")
    try:
        length = response.headers.get("Content-Length", "")
        total = int(length) if length.isdecimal() else 0
        with unfinished.open("wb") as file, progress(f"Downloading {path.name}", total) as update:
            save(io.BufferedReader(Pieces(_body(response, update)), _CHUNK), file)
        try:
            release = check(Source(unfinished))
        except InputError as error:
            # The temporary name means nothing to the user.
            raise AttemptFailed(str(error).replace(str(unfinished), "what arrived")) from error
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
    today = datetime.now(UTC).date().isoformat()
    download = Download(path, url, release, checksum(path), today, **about())
    # The record is written last, and a file counts as cached only if the two agree.
    Path(f"{path}.json").write_text(json.dumps(download.record(), indent=2) + "\n")
    return download


def save_lines(
    keep: Callable[[Iterator[bytes]], Iterable[bytes]], body: io.BufferedReader, file: BinaryIO
) -> None:
    """Save, packed with gzip, what `keep` makes of the lines of an answer."""
    try:
        lines = gzip.GzipFile(fileobj=body) if body.peek().startswith(b"\x1f\x8b") else body
        file.write(gzip.compress(b"".join(keep(lines)), compresslevel=6, mtime=0))
    except (EOFError, zlib.error, gzip.BadGzipFile, IndexError):
        raise AttemptFailed("what arrived is cut short or damaged") from None


def without_login(url: str) -> str:
    """Return `url` without its ``user:password@``."""
    return re.sub(r"(?<=://)[^/]*@", "", url, count=1)


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
