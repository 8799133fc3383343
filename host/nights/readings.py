"""The readings CSV that the board, `download` and `analyze` write: its rows, statuses and comments."""

import contextlib
import re
from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import chain

import numpy as np

from oximeter.rows import READINGS_HEADER
from vitals.calibration import UNCALIBRATED

from ..errors import UserError
from ..logs import Source
from ..logs.text.dialect import Line, Row, Table, split_cells, split_stamp
from ..settings_comments import calibration_kind, from_comments
from .night import Alarm, Flags, Floats, Night
from .stored import START, TITLE

_NAMES = READINGS_HEADER.split(",")
_HEADER = re.compile('"?' + r'"?([,;\t])"?'.join(_NAMES) + r'[",;\t]*')  # also as a spreadsheet saves it
_MOVING = ("motion", "held")
_ANY_TITLE = re.compile(r"# oximeter night format=\d+")
_ALARM = re.compile(r"# alarm( over| continues)?: (\w{1,20})")


def own_table(head: list[Line], rest: Iterator[Line]) -> Table | None:
    """None unless the first lines have our header. With it, nothing about the rows is guessed."""
    for _, text in head:
        if "t_s" in text and (header := _HEADER.fullmatch(split_stamp(text)[1].strip())):
            return Table(_NAMES, len(_NAMES), header[1], [], _rows(chain(head, rest), header[1]))
    return None


def _rows(lines: Iterable[Line], delimiter: str) -> Iterator[Row]:
    for number, text in lines:
        text = (split_stamp(text)[1] if ":" in text else text).strip()
        if text.strip(',;\t"') and not text.startswith("#") and not _HEADER.fullmatch(text):
            cells = split_cells(text, delimiter)
            yield number, "", cells if len(cells) >= len(_NAMES) else [""]  # a broken row gets no time


def follows_default_curve(rows: list[Row]) -> bool:
    """Whether our readings show by their R that they are uncalibrated. Then `analyze` does not say so."""
    spo2_at, r_at = _NAMES.index("spo2"), _NAMES.index("r")
    fresh = [cells for _, _, cells in rows if cells[-1] == "ok" and cells[spo2_at] and cells[r_at]]
    try:
        pairs = {(round(10 * float(cells[spo2_at])), round(1000 * float(cells[r_at]))) for cells in fresh}
    except (ValueError, OverflowError):
        return False
    return bool(pairs) and all(spo2_x10 == UNCALIBRATED.spo2_x10(r_x1000) for spo2_x10, r_x1000 in pairs)


def use_status(cells: list[str], values: Floats, comments: list[Line]) -> Flags | None:
    """Blank the held numbers, and return which rows motion has disturbed, if the statuses are ours."""
    statuses = np.array([cell.strip().lower()[:16] for cell in cells])
    if not np.isin(statuses, ("ok", *_MOVING)).any():
        return None
    # The log has blanked them already. Other rows do not say which number is the held one.
    if not _is_downloaded(comments):
        values[statuses == "held"] = np.nan
    return np.isin(statuses, _MOVING)


def _is_downloaded(comments: list[Line]) -> bool:
    return any(TITLE in text for _, text in comments)


def use_comments(source: Source, night: Night, comments: list[Line], lines: list[int], t_s: Floats) -> None:
    """Give the night its start, calibration and alarms. `lines` and `t_s` are those of its rows."""
    texts = [text for _, text in comments]
    for text in texts:
        if (title := _ANY_TITLE.search(text)) and title[0] != TITLE:
            raise source.error(f"this version cannot read `{title[0]}`: update oximeter")
        if not night.start and (start := re.search(START + r"(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d)", text)):
            with contextlib.suppress(ValueError, OverflowError):
                night.set_start(datetime.fromisoformat(start[1]), t_s[0])
        if text.startswith("# damaged: "):
            source.note(text.removeprefix("# "))
    _use_settings(source, night, texts)
    seconds = [*np.round(t_s - t_s[0]).astype(int).tolist(), len(night.spo2)]
    rows_after = np.searchsorted(lines, [line for line, _ in comments])
    alarms = _alarms(zip(texts, (seconds[row] for row in rows_after), strict=True), len(night.spo2))
    night.alarms = alarms if alarms or _is_downloaded(comments) else None


def _use_settings(source: Source, night: Night, comments: list[str]) -> None:
    if any("SpO2 is uncalibrated" in line for line in comments):
        night.calibration = "uncalibrated"
    try:
        if settings := from_comments(comments):
            night.sensor, night.calibration = settings.sensor, calibration_kind(settings)
    except UserError as error:
        source.note(str(error))


def _alarms(timed_comments: Iterable[tuple[str, int]], end_s: int) -> list[Alarm]:
    alarms = []
    standing: dict[str, int] = {}
    for text, t_s in timed_comments:
        if found := _ALARM.search(text):
            news, name = found.groups()
            standing.setdefault(name, t_s)
            if news == " over":
                alarms.append(Alarm(name, standing.pop(name), t_s))
    alarms += [Alarm(name, start_s, end_s) for name, start_s in standing.items()]
    return sorted(alarms, key=lambda alarm: alarm.start_s)
