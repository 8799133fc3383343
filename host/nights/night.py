"""A night on an even grid of seconds, whatever kind of file it came from."""

from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import UserError, note

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Moment = datetime | time | timedelta  # the last counts from the night's start

DAY_S = 86_400
LONGEST_DAYS = 7
_LONGEST_BREAK_H = 4  # between the parts of one night
_LONGEST_UNDATED_H = 12  # of parts that are joined with no dates to go by
_LATE = 1.5  # a row that comes this many usual steps after the last one ends a gap
_SPOT_CHECK_S = 90  # readings further apart say nothing of the time between them
_LEAST_FOR_A_STEP = 5  # readings
_OVERLAP_S = 60  # by which two parts of one night may overlap, when a clock is set between them


class Alarm(NamedTuple):
    name: str
    start_s: int
    end_s: int


@dataclass
class Night:
    """Each array has an entry for each second. NaN is a second without a fresh number."""

    name: str
    spo2: Floats
    hr: Floats
    rr: Floats
    motion: Flags | None  # seconds lost to motion; None if the file does not say why it has gaps
    step_s: float  # between the file's own SpO2 readings
    start: datetime | None = None
    calibration: str = "calibration not stated in the file"
    alarms: list[Alarm] | None = None  # None if the file is of a kind that keeps none
    undated_start: time | None = None  # for a file that tells the time of day, but not the day
    sensor: str | None = None  # the chip, in our own files

    @classmethod
    def of_rows(cls, name: str, t_s: Floats, numbers: Floats, moving: Flags | None) -> "Night":
        """From rows by rising time, with `numbers` in the columns SpO2, heart rate and respiration."""
        t_s = np.round(t_s - t_s[0], 3)
        seconds = max(1, round(_ends(t_s)[-1]))
        series, steps = [], []
        for values in numbers.T:
            known = np.isfinite(values)
            # In other people's files, a number may be measured less often than the rows come.
            sparse = moving is None and known.sum() >= _LEAST_FOR_A_STEP
            rows = known if sparse and _step(t_s[known]) > _LATE * _step(t_s) else slice(None)
            series.append(_each_second(t_s[rows], values[rows], seconds))
            steps.append(_step(t_s[rows]))
        spo2, hr, rr = series
        motion = None if moving is None else (_each_second(t_s, moving, seconds) == 1) & np.isnan(spo2)
        return cls(name, spo2, hr, rr, motion, steps[0])

    @property
    def is_spot_checks(self) -> bool:
        """Each reading then fills one second of the arrays."""
        return self.step_s > _SPOT_CHECK_S

    @property
    def clock_s(self) -> int | None:
        """The time of day at the start, in seconds since midnight."""
        clock = self.start or self.undated_start
        return None if clock is None else _since_midnight(clock)

    def set_start(self, origin: datetime | time | None, later_s: float = 0) -> None:
        """The night began `later_s` after the `origin`."""
        later = timedelta(seconds=round(later_s))
        if isinstance(origin, datetime):
            self.start = origin + later
        elif origin:
            self.undated_start = (datetime.combine(datetime.min, origin) + later).time()

    def date_and_time(self, t_s: int) -> str | None:
        return (self.start + timedelta(seconds=t_s)).isoformat(timespec="seconds") if self.start else None

    def between(self, first: Moment | None, last: Moment | None) -> "Night":
        start = 0 if first is None else max(0, self._second_of(first))
        end = len(self.spo2) if last is None else min(len(self.spo2), self._second_of(last))
        if start >= end:
            raise UserError(f"{self.name}: none of the night lies between --from and --to")
        part = replace(self, spo2=self.spo2[start:end], hr=self.hr[start:end], rr=self.rr[start:end])
        part.motion = None if self.motion is None else self.motion[start:end]
        part.alarms = self.alarms and [
            Alarm(name, max(began, start) - start, min(ended, end) - start)
            for name, began, ended in self.alarms
            if began < end and max(ended, began + 1) > start
        ]
        part.set_start(self.start or self.undated_start, start)
        return part

    def _second_of(self, moment: Moment) -> int:
        if isinstance(moment, timedelta):
            return round(moment.total_seconds())
        if isinstance(moment, datetime) and self.start:
            return round((moment - self.start).total_seconds())
        if isinstance(moment, datetime) or self.clock_s is None:
            raise UserError(
                f"{self.name} does not say when the night began: give that with --start, "
                "or count from its start, as in --from +0:30"
            )
        earliest = (len(self.spo2) - DAY_S) // 2  # of the 24 hours around the middle of the night
        return earliest + (_since_midnight(moment) - self.clock_s - earliest) % DAY_S


def _since_midnight(clock: datetime | time) -> int:
    return 3600 * clock.hour + 60 * clock.minute + clock.second


def _step(t_s: Floats, percentile: int = 50) -> float:
    steps = np.diff(np.unique(t_s))
    return float(np.percentile(steps, percentile, method="lower")) if len(steps) else 1.0


def _ends(t_s: Floats) -> Floats:
    """A row stands until the next one, or for the usual step if the next one is late."""
    usual = _step(t_s)
    if usual > _SPOT_CHECK_S:
        return t_s + 1
    to_next = np.diff(t_s, append=np.inf)
    return t_s + np.where(to_next <= _LATE * min(_step(t_s, 90), _SPOT_CHECK_S), to_next, usual)


def _each_second(t_s: Floats, values: Floats | Flags, seconds: int) -> Floats:
    middles = np.arange(seconds) + 0.5  # so that a clock's jitter decides nothing
    rows = np.searchsorted(t_s, middles, side="right") - 1
    return np.where((rows >= 0) & (middles <= _ends(t_s)[rows]), values[rows], np.nan)


def join_parts(parts: list[Night]) -> list[Night]:
    """Join each part to the one before, unless their dates or lengths show them to be different nights."""
    nights = parts[:1]
    for part in parts[1:]:
        night, break_s = nights[-1], 0
        if night.start and part.start:
            break_s = round((part.start - night.start).total_seconds()) - len(night.spo2)
            fits = -_OVERLAP_S <= break_s <= 3600 * _LONGEST_BREAK_H
        else:
            fits = len(night.spo2) + len(part.spo2) <= 3600 * _LONGEST_UNDATED_H
        if not fits or night.is_spot_checks or part.is_spot_checks:
            nights.append(part)
            continue
        if not (night.start and part.start):
            note(f"the time between {night.name} and {part.name} is not known: joined them end to end")
        nights[-1] = _joined(night, max(0, break_s), part)
    if len(nights) == len(parts):
        note(
            f"joined nothing: parts must follow within {_LONGEST_BREAK_H} h, "
            f"or, with no dates, last at most {_LONGEST_UNDATED_H} h in all"
        )
    return nights


def _joined(first: Night, break_s: int, second: Night) -> Night:
    night = replace(first, name=f"{first.name} + {second.name}", motion=None)
    gap = np.full(break_s, np.nan)
    night.spo2 = np.concatenate([first.spo2, gap, second.spo2])
    night.hr = np.concatenate([first.hr, gap, second.hr])
    night.rr = np.concatenate([first.rr, gap, second.rr])
    night.step_s = max(first.step_s, second.step_s)
    if first.motion is not None and second.motion is not None:
        night.motion = np.concatenate([first.motion, np.zeros(break_s, bool), second.motion])
    if second.alarms:
        later_s = len(first.spo2) + break_s
        moved = [Alarm(name, start + later_s, end + later_s) for name, start, end in second.alarms]
        night.alarms = (first.alarms or []) + moved
    if second.calibration not in first.calibration:
        night.calibration += f", then {second.calibration}"
    return night


def stretches(flags: Flags) -> list[tuple[int, int]]:
    """The start of each run of true flags, and the index after its end."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
