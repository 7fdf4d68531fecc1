"""Bytes to text: byte-order marks, UTF-16 and the Western code page."""

import codecs
import re
from os import PathLike

from ssgl_omics.errors import InputError
from ssgl_omics.io.tables.source import Source, as_source

# UTF-32's mark begins like UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")
# These bytes are unused in Windows-1252, or far likelier to open a Japanese character.
_NOT_WESTERN = frozenset(b"\x81\x83\x8d\x8f\x90\x9d")


def decode_text(data: bytes, path: str | PathLike[str]) -> str:
    """Decode a whole text file, and end its lines with ``\\n``. `path` names it in messages.

    UTF-8, UTF-16 and UTF-32 are recognized, and Windows-1252 with a note. Other code pages
    cannot be told apart, and raise `InputError`.
    """
    with as_source(path) as source:
        text = Decoder(data[:512], source).decode(data, final=True)
    return text.replace("\r\n", "\n").replace("\r", "\n")


class Decoder:
    """Decodes a file piece by piece, given how it starts."""

    def __init__(self, start: bytes, source: Source) -> None:
        self._encoding = _encoding(start)
        errors = "surrogateescape" if self._encoding == "utf-8-sig" else "strict"
        self._decoder = codecs.getincrementaldecoder(self._encoding)(errors)
        self._source, self._is_reported = source, False

    def decode(self, data: bytes, *, final: bool = False) -> str:
        try:
            text = self._decoder.decode(data, final)
        except UnicodeError:
            raise InputError(
                f"{self._source} is {self._encoding.upper()} text that is cut short or damaged. "
                "Save it again as UTF-8."
            ) from None
        if "\0" in text:
            raise InputError(
                f"{self._source} is not text, or is damaged: it holds NUL bytes. Save it again "
                "as UTF-8 text."
            )
        return text if text.isascii() else _STRAY_BYTES.sub(self._western, text)

    def _western(self, run: re.Match[str]) -> str:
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
                f"{self._source} is not UTF-8 text, and does not say which code page it uses "
                f"(near {near!r}). Save it again as UTF-8."
            )
        if not self._is_reported:
            self._is_reported = True
            self._source.report("western_encoding", near=near)
        return letters


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in a zero beside each ASCII character.
    for encoding, zeros, rest in (
        ("utf-16-le", start[1::2], start[::2]),
        ("utf-16-be", start[::2], start[1::2]),
    ):
        if zeros.count(0) > 0.8 * len(zeros) and 0 not in rest:
            return encoding
    return "utf-8-sig"
