"""From a file's bytes to numbered lines, whatever its compression, encoding and line ends."""

import codecs
import copy
import os
import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from itertools import chain
from typing import cast

from ...errors import UserError, note

MAX_LINE_CHARS = 4096
MAX_FILE_BYTES = 4 * 10**9
ONE_SAMPLE_A_ROW = "a row must be one sample, so put each on a line of its own"
_CHUNK_BYTES = 1 << 16

_GZIP = b"\x1f\x8b"
# Patterns for the first bytes of files that are not text.
EDF = rb"(?s)0 {7}[^\n]{160}([ \d]\d\D[ \d]\d\D..){2}"
O2RING = rb"(?s)[\x03\x05]\0.\x07[\x01-\x0c]"  # the version, the year and the month
OXN = rb"OXN[\0-\x08]"
_FOR_REPORT = "`oximeter report` reads it by its name, if it is not compressed"
_OTHER_FORMATS = {
    rb"PK\x03\x04": "a zip archive or a spreadsheet; unpack it, or save it as CSV",
    rb"\xd0\xcf\x11\xe0": "a spreadsheet; save it as CSV",
    rb"\xfd7zXZ": "compressed with xz; unpack it first",
    rb"BZh9": "compressed with bzip2; unpack it first",
    rb"%PDF-|\x89PNG|\xff\xd8\xff": "a PDF or a picture; export the numbers as CSV",
    rb"SQLite format": "an SQLite database; export the numbers as CSV",
    rb"MATLAB \d.\d MAT|\x89HDF": "a MATLAB or HDF5 file; export the numbers as CSV",
    rb"(?s).{8}\.FIT": "a FIT file, as Garmin's watches write; export the numbers as CSV",
    rb"\xffBIOSEMI": "a BDF file; export it as EDF or CSV",
    EDF: f"an EDF file; {_FOR_REPORT}",
    O2RING: f"an O2Ring's own file; {_FOR_REPORT}",
    OXN: f"a night as the board stores it; {_FOR_REPORT}",
}
_CONTEC_SUFFIXES = (".spo2", ".spor")  # these files have no mark of their own
_BYTE_ORDER_MARKS = {  # UTF-32 first: its mark begins like UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LINE_END = re.compile(r"\r{0,2}\n|\r")  # CR CR LF is what Windows makes of a CR LF written as text
# Colour codes, the marks of joined files, and the zeros that a logger leaves when its power fails.
_INVISIBLE = re.compile(r"\x1b\[[0-9;]*[A-Za-z]|[\ufeff\x00\x1a]+")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def _as_windows_text(error: UnicodeError) -> tuple[str, int]:
    """What is not UTF-8 is most often Windows-1252, as the micro sign in `Time [µs]`."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("oximeter_cp1252", _as_windows_text)


def _decoder(start: bytes) -> codecs.IncrementalDecoder:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return codecs.getincrementaldecoder(encoding)("replace")
    for encoding, high, low in (
        ("utf-16-le", start[1::2], start[::2]),
        ("utf-16-be", start[::2], start[1::2]),
    ):
        if high.count(0) > 0.8 * len(high) and low.count(0) < 0.2 * len(low):
            return codecs.getincrementaldecoder(encoding)("replace")
    return codecs.getincrementaldecoder("utf-8")("oximeter_cp1252")


def _peek(chunks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """Enough of the first bytes to tell the format, and all the chunks again."""
    start = b""
    for chunk in chunks:
        start += chunk
        if len(start) >= 64:
            break
    return start, chain([start], chunks)


class Source:
    """A file being read once, from start to end. Iterating gives (line number, text)."""

    def __init__(self, name: str, stream: BufferedIOBase, is_file: bool = False) -> None:
        self.name = name
        self.is_file = is_file  # and no pipe, whose next lines may be yet to come
        self._muted = False
        self.unfinished_line = 0  # the number of the last line, if it has no line end
        self._stream = stream

    def error(self, message: str) -> UserError:
        return UserError(f"{self.name}: {message}")

    def note(self, message: str) -> None:
        if not self._muted:
            note(f"{self.name}: {message}")

    def muted(self) -> "Source":
        """A twin that makes no remarks, for trying a guess on lines that have been read."""
        twin = copy.copy(self)
        twin._muted = True
        return twin

    def __iter__(self) -> Iterator[tuple[int, str]]:
        count = 0
        rest = ""
        for text in self._texts():
            text = rest + text
            held = (
                "\r\r" if text.endswith("\r\r") else "\r" if text.endswith("\r") else ""
            )  # an LF may follow
            text = text.removesuffix(held)
            lines = _LINE_END.split(text) if "\r" in text else text.split("\n")
            if max(map(len, lines)) > MAX_LINE_CHARS:
                number = count + 1 + [len(line) > MAX_LINE_CHARS for line in lines].index(True)
                raise self.error(
                    f"line {number} is longer than the limit of {MAX_LINE_CHARS} characters; "
                    + ONE_SAMPLE_A_ROW
                )
            rest = lines.pop() + held
            yield from enumerate(lines, count + 1)
            count += len(lines)
        if rest:
            self.unfinished_line = 0 if rest.endswith("\r") else count + 1
            yield count + 1, rest.rstrip("\r")

    def _texts(self) -> Iterator[str]:
        start, chunks = _peek(iter(lambda: self._stream.read1(_CHUNK_BYTES), b""))
        if start.startswith(_GZIP):
            start, chunks = _peek(self._unzipped(chunks))
        for magic, advice in _OTHER_FORMATS.items():
            if re.match(magic, start):
                raise self.error(f"this is {advice}")
        if self.name.lower().endswith(_CONTEC_SUFFIXES) and b"\0\0" in start:
            raise self.error(
                "this is a binary file of Contec's SpO2 Assistant or Review; export it there as CSV"
            )
        sample = _decoder(start).decode(start).rstrip("\0") or "\0" * len(start)
        if len(_CONTROL.findall(sample)) > max(16, len(sample) // 20):
            raise self.error(
                "this is a binary file, not a text log; export it as CSV from the program that made it"
            )
        decoder = _decoder(start)
        size = 0
        for chunk in chunks:
            size += len(chunk)
            self.check_size(size)
            text = decoder.decode(chunk)
            yield _INVISIBLE.sub("", text) if any(mark in text for mark in "\x1b\ufeff\x00\x1a") else text

    def _unzipped(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        """Unlike the gzip module, this hands over all that a cut-off file or a live pipe holds."""
        member = zlib.decompressobj(wbits=31)
        try:
            for data in chunks:
                while data:
                    if member.eof:
                        if not data.strip(b"\0"):
                            break
                        member = zlib.decompressobj(wbits=31)
                    yield member.decompress(data, _CHUNK_BYTES)
                    data = member.unused_data if member.eof else member.unconsumed_tail
            yield member.flush()
        except zlib.error as error:
            raise self.error("the gzip data are damaged") from error
        if not member.eof:
            self.note("the gzip data are cut off; read as far as they go")

    def check_size(self, size: int) -> None:
        if size > MAX_FILE_BYTES:
            raise self.error(f"larger than the limit of {MAX_FILE_BYTES // 10**9} GB; split it")


@contextmanager
def open_source(path: str | os.PathLike[str]) -> Iterator[Source]:
    """Open a file, or standard input for `-`."""
    name = os.fspath(path)
    if name == "-":
        yield Source("standard input", cast(BufferedIOBase, sys.stdin.buffer))
        return
    try:
        stream = open(name, "rb")
    except OSError as error:
        raise UserError(f"{name}: {error.strerror}") from error
    with stream:
        source = Source(name, stream, os.path.isfile(name))
        source.check_size(os.fstat(stream.fileno()).st_size)
        yield source
