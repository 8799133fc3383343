"""Reads a night from a table that has a time and an SpO2 in each row."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np

from oximeter.rows import READINGS_HEADER
from oximeter.settings import Settings

from ..logs import Source, is_empty, is_raw_header, read_cells
from ..logs.options import Options
from ..logs.text.dialect import Line, Row, Table
from ..settings_comments import calibration_kind
from .columns import RANGES, choose_columns, kind_of, only_readings
from .night import DAY_S, LONGEST_DAYS, Floats, Night
from .readings import follows_default_curve, own_table, use_comments, use_status
from .times import has_clock, is_date, plain_clocks, read_numbers, read_times

_HEAD_LINES = 2000
_SAMPLE_ROWS = 500
_MOST_ROWS = 2_000_000
_MOST_COMMENTS = 100_000
_JITTER_S = 2  # rows may be this far out of order
_OUR_COMMENT = re.compile(r"# (oximeter|start:|settings|alarm|damaged:|SpO2 is|calibration)")
_UNIX_TIME = re.compile(r"1\d{9}(\d{3})*(\.\d+)?")
_TIME_PARTS = {"year": "", "month": "-", "day": "-", "hour": " ", "minute": ":", "second": ":"}
_USUAL = {"spo2": (80, 100), "hr": (35, 200)}  # medians, for advice only


def read_night_table(source: Source, options: Options | None = None) -> Night | None:
    """None if the file holds a pulse wave instead."""
    options = options or Options()
    comments: list[Line] = []
    lines = _lines(source, comments)
    head = list(islice(lines, _HEAD_LINES))
    if any(is_raw_header(text) for _, text in head):
        return None
    if table := own_table(head, lines):
        if options.columns or options.rate:
            source.note("a table of readings describes itself: ignoring --columns and --rate")
        options = Options()
    elif not (table := read_cells(head, lines, lambda name: bool(kind_of(name)))):
        raise source.error("found no rows of numbers")
    table = _with_whole_times(table)
    rows = (row for row in table.rows if row[2])
    sample = list(islice(rows, _SAMPLE_ROWS))
    names = table.names or [f"column {at + 1}" for at in range(table.width)]
    columns = _find_columns(source, table, names, sample, options.columns or {})
    if columns is None:
        return None
    numbers, cells = _read_columns(source, chain(sample, rows), columns)
    if options.rate:
        t_s = np.arange(len(numbers)) / options.rate
        first_s, origin = read_times(source.muted(), "", cells["time"][:_SAMPLE_ROWS], table.delimiter)
        t_s += np.nan_to_num(first_s[0]) if origin else 0
        if "time" in columns:
            source.note(f"--rate replaces the times in {names[columns['time']]!r}")
    else:
        name = names[columns["time"]] if "time" in columns else ""
        t_s, origin = read_times(source, name, cells["time"], table.delimiter)
    order = _time_order(source, t_s, numbers)
    values = np.stack([_readings(source, kind, cells[kind], numbers, table.delimiter) for kind in RANGES], 1)
    moving = use_status(cells["status"], values, comments)
    night = Night.of_rows(source.name, t_s[order], values[order], None if moving is None else moving[order])
    night.set_start(origin, t_s[order[0]])
    if ",".join(names) == READINGS_HEADER and follows_default_curve(sample):
        night.calibration = calibration_kind(Settings())
    use_comments(source, night, comments, [numbers[row] for row in order], t_s[order])
    return night


def _lines(source: Source, comments: list[Line]) -> Iterator[Line]:
    """Our own comments go to `comments` instead, so that none can be taken for a header."""
    for number, text in source:
        if number > _MOST_ROWS:
            raise source.error(f"longer than a night's limit of {_MOST_ROWS:,} lines; split it")
        if "# " not in text or not _OUR_COMMENT.search(text):
            yield number, plain_clocks(text)
        elif len(comments) < _MOST_COMMENTS:
            comments.append((number, text))


def _with_whole_times(table: Table) -> Table:
    """Make a last column `time` of the columns Hour, Minute and Second, and of any for the date."""
    names = [name.lower().removesuffix("s") for name in table.names or ()]
    if not {"hour", "minute", "second"} <= set(names):
        return table
    parts = [(mark, names.index(part)) for part, mark in _TIME_PARTS.items() if part in names]

    def whole(cells: list[str]) -> str:
        return "".join(mark + cells[at].strip().zfill(2) for mark, at in parts if at < len(cells))

    rows = (
        (number, stamp, cells and [*cells[: len(names)], whole(cells)]) for number, stamp, cells in table.rows
    )
    return table._replace(names=[*(table.names or ()), "time"], rows=rows)


def _find_columns(
    source: Source, table: Table, names: list[str], sample: list[Row], given: dict[str, str]
) -> dict[str, int] | None:
    """Readings are known by their names, and dates and clock times, in any language, by their cells."""
    if not sample:
        raise source.error("found no rows of numbers")
    kinds = [kind_of(name) if table.names else "" for name in names]
    if "spo2" not in (*kinds, *given) and {"ir", "red"} <= set(kinds):
        return None
    by_column = [[row[at] for _, _, row in sample if at < len(row)] or [""] for at in range(len(names))]
    clocks = [at for at, cells in enumerate(by_column) if has_clock(cells[len(cells) // 2])]
    running = [at for at in clocks if len(set(by_column[at])) > 1] or clocks[:1] * ("time" not in kinds)
    for at, cells in enumerate(by_column):
        if at in running and (kinds[at] == "time" or "time" not in [kinds[other] for other in running]):
            kinds[at] = "time"
        elif is_date(cells[len(cells) // 2]) and (running or kinds[at] != "time"):
            kinds[at] = "date"
        elif not running and "time" not in kinds and _UNIX_TIME.fullmatch(cells[-1].strip()):
            kinds[at] = "time"
        elif running and kinds[at] == "time":  # a count of seconds tells less than a clock
            kinds[at] = "index"
    columns = choose_columns(source, names, kinds, given)
    if "spo2" not in columns:
        found = f"among {', '.join(names)[:80]}" if table.names else "since no line names the columns"
        raise source.error(
            f"found no SpO2 {found}; say what each column holds, perhaps "
            f"--columns {_advice(kinds, by_column, table.delimiter)} (for a pulse wave, ir and red)"
        )
    if "time" not in columns and "date" in columns:
        columns["time"] = columns.pop("date")
    return columns


def _advice(kinds: list[str], by_column: list[list[str]], delimiter: str | None) -> str:
    """A value for --columns, by what the numbers look like."""
    guesses = [kind if kind in ("date", "time", "hr", "rr") else "_" for kind in kinds]
    guesses = ["_" if guess in guesses[:at] else guess for at, guess in enumerate(guesses)]
    for at, cells in enumerate(by_column):
        values = read_numbers(cells, delimiter)
        values = values[values > 0]
        if guesses[at] == "_" and len(values) > 1:
            fitting = [kind for kind, (low, high) in _USUAL.items() if low <= np.median(values) <= high]
            fitting = ["time"] if (np.diff(values) > 0).all() else fitting
            guesses[at] = next((kind for kind in fitting if kind not in guesses), "_")
    return ",".join(guesses).rstrip(",_") if "spo2" in guesses else "time,spo2,hr"


def _read_columns(
    source: Source, rows: Iterable[Row], columns: dict[str, int]
) -> tuple[list[int], dict[str, list[str]]]:
    """The rows' line numbers, and the cells of each kind of column. One that the file lacks is empty."""
    numbers: list[int] = []
    cells: dict[str, list[str]] = {kind: [] for kind in columns}
    wanted = [(cells[kind], at) for kind, at in columns.items()]
    stamps, before = [], ""
    for number, stamp, row in rows:
        # A file that was cut off may end in half a number, and 9 is not the night's lowest SpO2.
        if number == source.unfinished_line and len(row) - 1 == columns["spo2"]:
            if len(row[-1]) < min(2, len(before)):
                break
        before = row[-1]
        numbers.append(number)
        stamps.append(stamp)
        for column, at in wanted:
            column.append(row[at] if at < len(row) else "")
    times, dates = cells.get("time", stamps), cells.get("date")
    middle = len(times) // 2
    if stamps[middle] and times is not stamps and len(set(times)) <= LONGEST_DAYS:
        # In `23:10:04 15/01/2026`, the clock has passed for a serial monitor's stamp.
        times = [f"{stamp} {rest}" for stamp, rest in zip(stamps, times, strict=True)]
    if dates and (has_clock(times[middle], alone=True) or is_date(times[middle])):  # as 23.10.04 seems to be
        times = [f"{day} {time}" for day, time in zip(dates, times, strict=True)]
    return numbers, dict.fromkeys((*RANGES, "status"), [""] * len(numbers)) | cells | {"time": times}


def _time_order(source: Source, t_s: Floats, numbers: list[int]) -> np.ndarray:
    """The rows that have a time, oldest first."""
    rows = np.flatnonzero(np.isfinite(t_s))
    if len(rows) * 2 <= len(t_s) or len(rows) > 2 and not np.ptp(t_s[rows]):
        raise source.error(
            "found no column of times; name it with --columns time=NAME, "
            "or give the rows in a second, as in --rate 0.5 for a row every 2 s"
        )
    if len(rows) < len(t_s):
        first = numbers[int(np.argmax(np.isnan(t_s)))]
        source.note(
            f"skipped {len(t_s) - len(rows)} lines that are broken or have no time, from line {first}"
        )
    steps = np.diff(t_s[rows])
    if (steps < 0).sum() > (steps > 0).sum():  # newest first
        rows, steps = rows[::-1], -steps[::-1]
    if (steps < -_JITTER_S).any():
        line = numbers[rows[np.argmax(steps < -_JITTER_S) + 1]]
        raise source.error(f"the time goes back at line {line}: split the file there, and try --join")
    if steps.sum() > LONGEST_DAYS * DAY_S:
        line = numbers[rows[np.argmax(steps) + 1]]
        raise source.error(f"it spans over {LONGEST_DAYS} days: split it, perhaps at the jump in line {line}")
    return rows[np.argsort(t_s[rows], kind="stable")]


def _readings(
    source: Source, kind: str, cells: list[str], numbers: list[int], delimiter: str | None
) -> Floats:
    def describe(row: int) -> str:
        return "" if is_empty(cells[row]) else f"{cells[row].strip()[:30]!r} in line {numbers[row]}"

    return only_readings(source, kind, read_numbers(cells, delimiter), describe)
