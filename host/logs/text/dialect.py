"""From lines to cells: finds the delimiter, the header and where the data begin."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from .cells import CLOCK, is_clock, is_empty, is_value

Line = tuple[int, str]
Row = tuple[int, str, list[str]]  # line number, the serial monitor's time stamp or "", cells

_DELIMITERS = ("\t", ";", ",", "|", None)  # None is any run of spaces
_SAMPLE_LINES = 200
# `12:00:01.234 -> `, `[12:00:01.234] `, or a bare time and a space before comma-separated cells.
_STAMP = re.compile(
    rf"\s*(?:\[({CLOCK})\](?![,;]):?|({CLOCK})(?: ?-?>|: | - | (?![AP]M\b)(?=(?:[^\s,;]+[,;] ?)+[^\s,]+$))) ?"
)
_WRAPPED = re.compile(r"""\s*(?:b?'([^']*?)(?:\\r)?(?:\\n)?'|\(([^()]*)\)|\[([^][]*)\]|"([^"]*)")\s*""")
_SPACED_CELL = re.compile(rf""""[^"]*"|'[^']*'|{CLOCK}(?!\S)|\S+(?: [\[(][^\s\d]+[\])])?""")
_NAME = re.compile(r"(?:[^\s:=!]+ ?){0,3}(?<![.] )(?<![.])")
_TAG_OR_REMARK = re.compile(r"^[A-Za-z]\w{0,20}: +(?=\d)|(?<=\d) +#.*")
_SENTENCE_WORDS = {"and", "for", "from", "of", "the", "with", "&", "+", "/", "-"}
_COMMENT_MARKS = ("#", "//", "%")
_DIGIT = re.compile(r"\d")


class Table(NamedTuple):
    """A file as rows of cells."""

    names: list[str] | None
    width: int
    delimiter: str | None
    preamble: list[str]
    rows: Iterator[Row]  # all that follow the header; a blank line or a comment has no cells


def split_stamp(line: str) -> tuple[str, str]:
    """The time that a serial monitor put before the line, or "", and the rest."""
    match = _STAMP.match(line)
    return (match[1] or match[2], line[match.end() :]) if match else ("", line)


def has_data(line: str) -> bool:
    """False of comments and of lines without a digit."""
    text = split_stamp(line)[1].lstrip()
    return not text.startswith(_COMMENT_MARKS) and _DIGIT.search(text) is not None


def split_cells(text: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        return [cell.strip("\"'") for cell in _SPACED_CELL.findall(text)]
    if '"' in text:
        return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    if "'" in text:
        return [cell.strip().strip("'") for cell in text.split(delimiter)]
    return text.split(delimiter)


def _unwrap(text: str) -> str:
    """The numbers of `(1, 2)`, `[1, 2]`, `"1,2"`, `b'1,2'`, `Data: 1,2` or `1,2 # remark`."""
    match = _WRAPPED.fullmatch(text)
    return match[match.lastindex or 0] if match else _TAG_OR_REMARK.sub("", text)


def _filled(cells: list[str]) -> int:
    """The number of cells up to the last that holds anything."""
    return max((i + 1 for i, cell in enumerate(cells) if cell.strip()), default=0)


def _find_delimiter(texts: list[str]) -> str | None:
    """The delimiter that leaves the fewest characters outside of numbers and times."""

    def misfit(delimiter: str | None) -> tuple[bool, int]:
        rows = [split_cells(text, delimiter) for text in texts]
        single = sum(len(cells) > 1 for cells in rows) * 2 < len(rows)
        if delimiter is None:  # spaces also part the words of a remark
            single = single or any(sum(mark in text for text in texts) * 2 > len(texts) for mark in "\t;")
        return single, sum(
            len(cell.replace(" ", "")) for cells in rows for cell in cells if not is_value(cell)
        )

    misfits = {delimiter: misfit(delimiter) for delimiter in _DELIMITERS}
    return min(misfits, key=misfits.__getitem__)


def _first_data(rows: list[list[str]], sample: list[list[str]], width: int) -> int:
    """The index of the first row that is as wide as most, with no words where most have numbers."""
    columns = [
        [cells[i] for cells in sample if i < len(cells) and not is_empty(cells[i])] for i in range(width)
    ]
    numeric = [i for i, column in enumerate(columns) if sum(map(is_value, column)) * 2 > len(column)]
    for index, cells in enumerate(rows):
        if len(cells) >= width and any(is_value(cells[i]) for i in numeric):
            if all(is_value(cells[i]) or is_empty(cells[i]) for i in numeric):
                return index
    return len(rows)


def _find_header(
    preamble: list[str], delimiter: str | None, width: int, is_known: Callable[[str], bool]
) -> tuple[int, list[str]] | None:
    """The last line that names a known column, or else the line above the data if it looks like names."""
    lines = [(i, text.strip(" ").lstrip("#%/ ")) for i, text in enumerate(preamble) if text.strip(" \t,;")]
    for index, text in reversed(lines):
        for mark in (delimiter, *_DELIMITERS):
            names = [name.strip() for name in split_cells(text, mark)]
            fits = len(names) >= width and (mark == delimiter is not None or _filled(names) == width)
            named = [name for name in names if name]
            is_title = any(is_value(name) or name.lower() in _SENTENCE_WORDS for name in named)
            if fits and len(named) >= min(width, 2) and not is_title:
                if any(is_known(name) and len(name.split()) <= 4 for name in named):
                    return index, names
    for index, text in lines[-1:]:
        names = [name.strip() for name in split_cells(text, delimiter)]
        is_comment = preamble[index].lstrip().startswith(_COMMENT_MARKS)
        if _filled(names) == width and not is_comment and _SENTENCE_WORDS.isdisjoint(names):
            if all(len(name) < 40 and _NAME.fullmatch(name) and not is_value(name) for name in names):
                return index, names
    return None


def _is_one_column(texts: list[str], is_known: Callable[[str], bool]) -> bool:
    """True of one name above `0,512`, where the comma is a decimal comma."""
    first = next((i for i, text in enumerate(texts) if is_value(text)), 0)
    above = [text.strip() for text in texts[:first] if text.strip()]
    return bool(above) and not re.search(r"[,;\s]", above[-1]) and is_known(above[-1])


def _has_comma_header(texts: list[str], sample: list[str], is_known: Callable[[str], bool]) -> bool:
    """True of `time,hr` above `15 May 2026,60`, whose spaces would also leave numbers."""
    commas = Counter(text.count(",") for text in sample).most_common(1)
    headers = (
        text.split(",") for text in texts[:_SAMPLE_LINES] if commas and text.count(",") == commas[0][0]
    )
    return any(len(names) > 1 and sum(map(is_known, names)) > 1 for names in headers)


def _cells(lines: Iterable[Line], delimiter: str | None, stamped: bool, wrapped: bool) -> Iterator[Row]:
    stamp = ""
    for number, text in lines:
        if stamped:
            stamp, text = split_stamp(text)
        if wrapped:
            text = _unwrap(text)
        if text[:1].isdigit() or (text.strip(' \t,;|"') and not text.lstrip().startswith(_COMMENT_MARKS)):
            yield number, stamp, split_cells(text, delimiter)
        else:
            yield number, stamp, []


def read_cells(head: list[Line], rest: Iterator[Line], is_known: Callable[[str], bool]) -> Table | None:
    """Learn the dialect from the first lines. None if they hold no numbers.

    `is_known` says whether a name is one that the caller looks for, which tells a header from a title.
    """
    sample = [text for _, text in head if has_data(text)]
    sample = sample[:: 1 + len(sample) // _SAMPLE_LINES]
    stamped = sum(bool(split_stamp(text)[0]) for text in sample) * 2 > len(sample)
    texts = [split_stamp(text)[1] if stamped else text for _, text in head]
    sample = [split_stamp(text)[1] if stamped else text for text in sample]
    wrapped = sum(_unwrap(text) != text for text in sample) * 2 > len(sample)
    if wrapped:
        texts, sample = list(map(_unwrap, texts)), list(map(_unwrap, sample))
    delimiter = "\t" if _is_one_column(texts, is_known) else _find_delimiter(sample)
    if delimiter is None and _has_comma_header(texts, sample, is_known):
        delimiter = ","
    split = [cells for text in sample if any(map(is_value, cells := split_cells(text, delimiter)))]
    if not split:
        return None
    width = Counter(map(len, split)).most_common(1)[0][0]
    start = _first_data([cells for _, _, cells in _cells(head, delimiter, stamped, wrapped)], split, width)
    filled = max(_filled(cells) for cells in split if len(cells) == width)
    header = _find_header(texts[:start], delimiter, filled, is_known)
    while header and start - 1 > header[0]:  # rows with a word for a number, or too few cells, are data too
        above = split_cells(texts[start - 1], delimiter) or [""]
        if not (is_value(above[0]) or any(map(is_clock, above[:2]))):
            break
        start -= 1
    rows = _cells((line for part in (head[start:], rest) for line in part), delimiter, stamped, wrapped)
    return Table(header[1] if header else None, width, delimiter, texts[:start], rows)
