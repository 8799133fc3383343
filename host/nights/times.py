"""Reads a table's time column: seconds or another unit, a Unix time, a time of day, or a date and time."""

import contextlib
import math
import re
from datetime import date, datetime, time, timedelta

import numpy as np
from dateutil import parser as dates

from ..logs import Source, clock_seconds, number_parser, time_unit
from .night import DAY_S, Floats

_TIME_OF_DAY = re.compile(
    r"(?P<local>(?<![\d:])\d{1,3}:\d\d(?::\d\d)?(?:[.,:]\d+(?![-/.\d]))?(?: ?[AP]M\b)?)"
    r"(?:Z| ?UTC| ?[-+]\d\d:?\d\d)?",
    re.IGNORECASE,
)
_TWO_FIELDS = re.compile(r"(?<![\d:+])(\d{1,3}):(\d\d)(?![\d:]|[.,]\d)")
_WITHOUT_COLONS = re.compile(r" *(20\d{6}[T_ ]?|.{6,}\d[T_ ]+)(\d\d)[-.]?(\d\d)[-.]?(\d\d) *")
_UNIX_TIMES = (1e9, 4e9)  # the years 2001 to 2096
_SPREADSHEET_DAYS = range(36_526, 73_051)  # the years 2000 to 2099
_LEAST_STEP_MS = 100  # as seconds, such a step would be too slow for any oximeter
_DATE = re.compile(
    r"\d{1,4}([-/.] ?)\w{1,9}\1\d{1,4}\.?|\d{4}[年년].*|(?=.*[^\W\d]{3})(?=.*\d\W).*\b20\d\d\b.*"
)
_MORNING, _AFTERNOON = "上午|午前|오전", "下午|午後|오후"  # these stand before the clock
_MONTHS = {  # how their names begin in the larger European languages
    "Jan": "j[aä]n|ene|gen|янв",
    "Feb": "f[eé][bv]|фев",
    "Mar": "m[aä]+r|mr[tz]|мар",
    "Apr": "a[pvb]r|апр",
    "May": "ma[yijg]|mei|ма[йя]",
    "Jun": "jui?n|giu|июн",
    "Jul": "jui?l|lug|июл",
    "Aug": "aug|ao[uû]|ago|авг",
    "Sep": "se[pt]|сен",
    "Oct": "o[cktu]t|окт",
    "Nov": "nov|ноя",
    "Dec": "d[eéi][cz]|дек",
}
_FILLERS = re.compile(
    r"[年月日년월일]|\b(de|Uhr|[A-Z]{2,3}T)\b|г\.|\.(?!\d)|(?<=\d)T\b"
)  # CET is a time zone
_MOST_DATES = 1000
_HOUR_S = 3600
_SUMMER_TIME_MONTHS = (3, 4, 9, 10, 11)  # north and south
_FRIDAY = 4  # clocks are changed at a weekend


def plain_clocks(text: str) -> str:
    """A line with plain spaces, and with AM and PM for what other languages write."""
    if not text.isascii():
        text = re.sub("[\u00a0\u202f]", " ", text)
        text = re.sub(rf"(?:{_MORNING}) ?([\d:]+)", r"\1 AM", text)
        text = re.sub(rf"(?:{_AFTERNOON}) ?([\d:]+)", r"\1 PM", text)
    return re.sub(r"(?i)(?<=\d) ?([ap])\. ?m\.", r" \1m", text) if "m." in text.lower() else text


def has_clock(cell: str, alone: bool = False) -> bool:
    return bool(_TIME_OF_DAY.fullmatch(cell.strip()) if alone else _TIME_OF_DAY.search(cell))


def is_date(cell: str) -> bool:
    """True of a date with no clock time."""
    return bool(_DATE.fullmatch(cell.strip())) and not has_clock(cell)


def read_times(
    source: Source, name: str, cells: list[str], delimiter: str | None
) -> tuple[Floats, datetime | time | None]:
    """Each cell in seconds, or NaN, and the local date and time of the second 0, as far as the cells tell."""
    if _WITHOUT_COLONS.fullmatch(cells[len(cells) // 2]):
        cells = [_WITHOUT_COLONS.sub(r"\1 \2:\3:\4", cell) for cell in cells]
    sample = cells[:: 1 + len(cells) // 200]
    if sum(map(has_clock, sample)) * 2 > len(sample):
        if not _lacks_seconds(source, name, cells):
            return _clock_times(source, cells)
        minutes_s, origin = _clock_times(source, [_TWO_FIELDS.sub(r"\g<0>:00", cell, 1) for cell in cells])
        return _spread(source, minutes_s), origin
    values = read_numbers(cells, delimiter)
    known = values[np.isfinite(values)]
    if len(known) < 2:
        return values, None
    for unit_s in (1, 1e-3, 1e-6, 1e-9):
        if _UNIX_TIMES[0] < known[0] * unit_s < _UNIX_TIMES[1]:
            source.note(f"took {name!r} for Unix time, and this computer's time zone for the night's")
            return (values - known[0]) * unit_s, datetime.fromtimestamp(known[0] * unit_s)
    unit_s = time_unit(name) or _guess_unit(source, name, known)
    if unit_s == DAY_S and known.max() <= 1:  # a time of day, which wraps at midnight
        values[np.isfinite(values)] = np.unwrap(known, period=1)
    if unit_s == DAY_S and int(known[0]) in _SPREADSHEET_DAYS:
        return values * unit_s, datetime(1899, 12, 30)
    return values * unit_s, None


def read_numbers(cells: list[str], delimiter: str | None) -> Floats:
    """NaN for a cell that holds none."""
    parse = number_parser(cells[:: 1 + len(cells) // 2000], delimiter)
    values = dict.fromkeys(cells, math.nan)
    for cell in values:
        with contextlib.suppress(ValueError):
            values[cell] = parse(cell)
    numbers = np.array([values[cell] for cell in cells])
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _guess_unit(source: Source, name: str, values: Floats) -> float:
    step = abs(np.median(np.diff(values)))
    if re.search(r"(?i)(?<![a-z])(h|hrs?|hours?)\b", name):
        return 3600
    if step >= _LEAST_STEP_MS:
        source.note(f"took {name!r} for milliseconds; if it is not, put its unit in its name, as in time_s")
        return 1e-3
    if 0 < step < 1e-3:
        source.note(f"took {name!r} for days, as a spreadsheet counts time")
        return DAY_S
    return 1


def _lacks_seconds(source: Source, name: str, cells: list[str]) -> bool:
    """Whether times such as 23:10 are hours and minutes, as a spreadsheet saves them, and not mm:ss."""
    if not any(map(_TWO_FIELDS.search, cells[:: 1 + len(cells) // 200])):
        return False
    clocks = [clock["local"] for cell in cells if (clock := _TIME_OF_DAY.search(cell))]
    leads = [int(fields[1]) for clock in clocks if (fields := _TWO_FIELDS.match(clock))]
    if len(leads) < len(clocks) or max(leads) > 23:
        return False
    # A stopwatch starts at 0, has no date, and seldom has many rows in one second.
    if leads[0] or not _TWO_FIELDS.fullmatch(cells[0].strip()) or len(clocks) > 4 * len(set(clocks)):
        return True
    source.note(f"took {name!r} for minutes and seconds; if it has hours and minutes, add :00 to each")
    return False


def _spread(source: Source, minutes_s: Floats) -> Floats:
    """Times for the rows that share a minute. Those of the first, which may be partial, lie at its end."""
    rows = np.flatnonzero(np.isfinite(minutes_s))
    _, first, minute, counts = np.unique(
        minutes_s[rows], return_index=True, return_inverse=True, return_counts=True
    )
    usual = np.median(counts)
    if usual > 1:
        source.note("the times have no seconds: spread the rows of each minute evenly over it")
    place = np.arange(len(rows)) - first[minute] + np.where(minute == 0, max(0, usual - counts[0]), 0)
    minutes_s[rows] += 60 * place / np.maximum(counts, usual)[minute]
    return minutes_s


def _clock_times(source: Source, cells: list[str]) -> tuple[Floats, datetime | time | None]:
    seconds = np.full(len(cells), np.nan)
    clocks = []
    for row, cell in enumerate(cells):
        if clock := _TIME_OF_DAY.search(cell):
            with contextlib.suppress(ValueError):
                seconds[row] = clock_seconds(clock[0])
                clocks.append(clock)
    if not clocks:
        return seconds, None
    known = np.isfinite(seconds)
    zone = timedelta(seconds=clock_seconds(clocks[0]["local"]) - seconds[known][0])
    texts = [f"{clock.string[: clock.start()]} {clock.string[clock.end() :]}" for clock in clocks]
    days, certain = _read_dates(list(dict.fromkeys(texts)))
    first = days.get(texts[0])
    if first and len(days) > 1 or first and not _passes_midnight(seconds[known]):
        seconds[known] += [DAY_S * (days[text] - first).days for text in texts]
    else:  # midnight is where the clock falls by more than half a day
        seconds[known] = np.unwrap(seconds[known], period=DAY_S)
    first = first if certain else None
    seconds[known] = _without_clock_change(source, seconds[known], first)
    if first:
        return seconds, datetime.combine(first, time()) + zone
    if texts[0].strip(" []"):
        source.note(f"cannot tell which day {texts[0].strip()[:30]!r} is; --start gives the night its date")
    is_stopwatch = not texts[0].strip() and not 60 <= seconds[known].min() < DAY_S
    return seconds, None if is_stopwatch else (datetime(2000, 1, 2) + zone).time()


def _passes_midnight(clock_s: Floats) -> bool:
    """Some files give every row the date on which the night began."""
    return bool((np.abs(np.diff(clock_s)) > DAY_S - _HOUR_S).any())


def _read_dates(texts: list[str]) -> tuple[dict[str, date], bool]:
    """The day of each text, or none; and False if day and month could as well be the other way round.

    Of the ways to read them, the right one keeps the days together: 3/4 and 3/5 are in March.
    """
    if len(texts) > _MOST_DATES:
        return {}, False
    ways = []
    for day_first, year_first in ((False, False), (True, False), (False, True)):
        with contextlib.suppress(ValueError, OverflowError):
            days = {text: _date(text, day_first, year_first) for text in texts}
            ways.append((max(days.values()) - min(days.values()), year_first, days))
    best = min((way[:2] for way in ways), default=None)
    tied = [way[2] for way in ways if way[:2] == best]
    return (tied[0], tied[0] == tied[-1]) if tied else ({}, False)


def _date(text: str, day_first: bool, year_first: bool) -> date:
    """Raises ValueError unless the text has a whole date."""
    for month, beginnings in _MONTHS.items():
        text = re.sub(rf"(?i)\b({beginnings})[^\W\d]*", month, text)
    text = _FILLERS.sub(" ", text).strip(" _,[]")
    # With dots the day always comes before the month, and after a year it never does.
    day_first = (day_first or "." in text) and not (year_first or re.match(r"\d{4}", text))
    # Whatever the text leaves out is taken from the default, and then differs.
    one, other = (
        dates.parse(text, default=default, dayfirst=day_first, yearfirst=year_first, ignoretz=True).date()
        for default in (datetime(2000, 1, 1), datetime(2004, 3, 3))
    )
    if one != other:
        raise ValueError(text)
    return one


def _without_clock_change(source: Source, t_s: Floats, day: date | None) -> Floats:
    """Take out a jump of just one hour, at a full hour of the night: summer time has begun or ended."""
    steps = np.diff(t_s)
    if np.count_nonzero(np.abs(steps) <= 60) * 2 <= len(steps):  # spot checks may well be an hour apart
        return t_s
    for row in np.flatnonzero(np.abs(np.abs(steps) - _HOUR_S) <= 60):
        earlier, later = t_s[row : row + 2][:: 1 if np.sign(steps).sum() > 0 else -1]
        hour, past_s = divmod(later % DAY_S, _HOUR_S)
        today = day and day + timedelta(days=later // DAY_S)
        in_season = not today or today.month in _SUMMER_TIME_MONTHS and today.weekday() >= _FRIDAY
        if hour <= 4 and past_s <= 60 and (later < earlier or in_season):
            source.note(
                f"the clock goes {'back' if later < earlier else 'forward'} an hour to {hour:02.0f}:00: "
                "took that for a change of summer time; all times are by the clock as it was before"
            )
            after = slice(row + 1, None) if later == t_s[row + 1] else slice(row + 1)
            t_s[after] -= math.copysign(_HOUR_S, later - earlier)
    return t_s
