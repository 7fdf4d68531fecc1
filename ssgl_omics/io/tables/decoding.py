"""Bytes to text: byte-order marks, UTF-16 and the Western code page."""

import codecs
import json
import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain

from ssgl_omics.errors import InputError
from ssgl_omics.io.tables.source import Source

_STRAY_BYTES = re.compile("[\udc80-\udcff]+")
# These bytes are unused in Windows-1252, or far likelier to open a Japanese character.
_NOT_WESTERN = frozenset(b"\x81\x83\x8d\x8f\x90\x9d")


def decoded(start: bytes, rest: Iterable[bytes], source: Source) -> Iterator[str]:
    """Decode a file piece by piece.

    UTF-8, UTF-16 and UTF-32 are recognized, and Windows-1252 with a note. Other code pages
    cannot be told apart, and raise `InputError`.
    """
    # This goes by a byte-order mark, or else by the zeros beside the first ASCII character.
    encoding = json.detect_encoding(start)
    errors = "surrogateescape" if encoding.startswith("utf-8") else "strict"
    try:
        for text in codecs.iterdecode(chain([start], rest), encoding, errors):
            if "\0" in text:
                raise InputError(
                    f"{source} is not text, or is damaged: it holds NUL bytes. Save it again as "
                    "UTF-8 text."
                )
            yield text if text.isascii() else _STRAY_BYTES.sub(partial(_western, source), text)
    except UnicodeError:
        raise InputError(
            f"{source} is {encoding.upper()} text that is cut short or damaged. Save it again as "
            "UTF-8."
        ) from None


def _western(source: Source, run: re.Match[str]) -> str:
    """Decode a run of bytes that are no UTF-8 as Windows-1252, if that is plausible."""
    raw = run[0].encode(errors="surrogateescape")
    before = run.string[max(run.start() - 12, 0) : run.start()]
    after = run.string[run.end() : run.end() + 12]
    in_word = before[-1:].isalpha() or after[:1].isalpha()
    # Western text has accents here and there; other scripts fill whole words.
    western = len(raw) <= 1 + in_word and _NOT_WESTERN.isdisjoint(raw)
    western &= (before[-1:] + after[:1]).isascii()
    letters = raw.decode("cp1252", errors="replace") if western else "?" * min(len(raw), 9)
    near = _STRAY_BYTES.sub("?", before + letters + after)
    if not western:
        raise InputError(
            f"{source} is not UTF-8 text, and does not say which code page it uses "
            f"(near {near!r}). Save it again as UTF-8."
        )
    if all(
        one.fields["file"] != str(source) for one in source.findings.with_code("western_encoding")
    ):
        source.report("western_encoding", near=near)
    return letters
