"""A night's figures, as data and in words."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .dips import AREA_RULE, RISE_RULE, RULE, Dip, count_rises
from .night import DAY_S, Floats, Night

SLOWEST_STEP_S = 8  # between rows; a dip could pass between slower ones
DISCLAIMER = "This is no medical device's report, and it diagnoses nothing."
RULES = (
    f"ODI is the oxygen desaturation index: dips for each hour with a reading. {RULE} {AREA_RULE} {RISE_RULE}"
)

_USUAL = (5, 95)  # the percentiles that bound a range
_LEAST_HOURS = 2
_SUSTAINED_S = 10


@dataclass
class Range:
    """Per minute. `low` and `high` leave out the lowest and the highest 5% of the time."""

    mean: float
    low: float
    high: float
    lowest: float
    highest: float


@dataclass
class SpotChecks:
    """Counts of readings."""

    readings: int
    below_90: int
    below_88: int


@dataclass
class TimedAlarm:
    name: str
    start: str | None
    end: str | None
    start_s: int
    length_s: int


@dataclass(kw_only=True)
class Summary:
    """What `report --json` prints. None is a figure that the file cannot give."""

    file: str
    start: str | None
    end: str | None
    span_hours: float
    hours: float | None = None
    spo2_mean: float
    spo2_lowest: float
    spo2_lowest_at: str | None
    spo2_lowest_at_s: int
    spo2_lowest_10s: float | None = None
    below_90_s: int | None = None
    below_88_s: int | None = None
    spot_checks: SpotChecks | None = None
    dips3: int | None = None
    dips4: int | None = None
    odi3: float | None = None
    odi4: float | None = None
    odi_rule: str = RULE
    dip_length_s: float | None = None
    dip_depth: float | None = None
    dip_area: float | None = None
    dip_area_rule: str = AREA_RULE
    pulse: Range | None
    pulse_rises: int | None = None
    pulse_rises_per_hour: float | None = None
    pulse_rise_rule: str = RISE_RULE
    respiration: Range | None
    motion_share: float | None
    alarms: list[TimedAlarm] | None = None
    sensor: str | None
    calibration: str


def summarise(night: Night, dips: list[Dip] | None) -> Summary:
    """The night must have a reading. `dips` is None if its rows are too far apart to find them."""
    spo2 = night.spo2[np.isfinite(night.spo2)]
    lowest_s = int(np.nanargmin(night.spo2))
    summary = Summary(
        file=night.name,
        start=night.date_and_time(0),
        end=night.date_and_time(len(night.spo2) - night.is_spot_checks),
        span_hours=round(len(night.spo2) / 3600, 4),
        spo2_mean=round(float(spo2.mean()), 2),
        spo2_lowest=round(float(spo2.min()), 2),
        spo2_lowest_at=night.date_and_time(lowest_s),
        spo2_lowest_at_s=lowest_s,
        pulse=_range(night.hr),
        respiration=_range(night.rr),
        motion_share=None if night.motion is None else round(float(night.motion.mean()), 4),
        sensor=night.sensor,
        calibration=night.calibration,
    )
    below = int((spo2 < 90).sum()), int((spo2 < 88).sum())
    if night.is_spot_checks:
        summary.spot_checks = SpotChecks(len(spo2), *below)
    else:
        summary.hours = round(len(spo2) / 3600, 4)
        summary.below_90_s, summary.below_88_s = below
    if dips is not None:
        _add_dips(summary, spo2, dips)
    if dips is not None and summary.pulse:
        summary.pulse_rises = count_rises(night.hr)
        summary.pulse_rises_per_hour = round(3600 * summary.pulse_rises / int(np.isfinite(night.hr).sum()), 2)
    if night.alarms is not None:
        summary.alarms = [
            TimedAlarm(name, night.date_and_time(start), night.date_and_time(end), start, end - start)
            for name, start, end in night.alarms
        ]
    return summary


def _add_dips(summary: Summary, readings: Floats, dips: list[Dip]) -> None:
    hours = len(readings) / 3600
    summary.dips3, summary.dips4 = len(dips), sum(dip.depth >= 4 for dip in dips)
    summary.odi3, summary.odi4 = round(summary.dips3 / hours, 2), round(summary.dips4 / hours, 2)
    summary.dip_area = round(sum(dip.area for dip in dips) / hours, 2)
    if dips:
        summary.dip_length_s = float(np.median([dip.length_s for dip in dips]))
        summary.dip_depth = float(np.median([dip.depth for dip in dips]))
    if len(readings) >= _SUSTAINED_S:
        summary.spo2_lowest_10s = round(float(sliding_window_view(readings, _SUSTAINED_S).max(1).min()), 2)


def _range(rates: Floats) -> Range | None:
    known = rates[np.isfinite(rates)]
    if not len(known):
        return None
    figures = (known.mean(), *np.percentile(known, _USUAL), known.min(), known.max())
    return Range(*(round(float(figure), 1) for figure in figures))


def duration(seconds: float) -> str:
    minutes, seconds = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60:02d} min"
    return f"{minutes} min {seconds:02d} s" if minutes else f"{seconds} s"


def clock(t_s: int, start_s: int | None) -> str:
    """The time of day at a second of a night that began at `start_s`, or else the time since its start."""
    minutes, seconds = divmod(t_s if start_s is None else (start_s + t_s) % DAY_S, 60)
    hours = f"+{minutes // 60}" if start_s is None else f"{minutes // 60:02d}"
    return f"{hours}:{minutes % 60:02d}:{seconds:02d}"


def in_words(summary: Summary, clock_s: int | None = None) -> dict[str, str]:
    """The lines of the printed report and of the page, by their labels. `clock_s` is Night.clock_s."""
    span_s = round(summary.span_hours * 3600)
    start, end = summary.start, summary.end
    if clock_s is not None and not start:
        start, end = f"{clock(0, clock_s)}, date not known", clock(span_s, clock_s)
    lowest = f"lowest {summary.spo2_lowest:g}% at {clock(summary.spo2_lowest_at_s, clock_s)}"
    if summary.spo2_lowest_10s is not None:
        lowest += f"; lowest for {_SUSTAINED_S} s on end {summary.spo2_lowest_10s:g}%"
    if spot := summary.spot_checks:
        read = f"{spot.readings} spot checks in {duration(span_s)}, which are no continuous night"
        below = [f"{count} of the {spot.readings} readings" for count in (spot.below_90, spot.below_88)]
    else:
        read_s = (summary.hours or 0) * 3600
        read = f"{duration(read_s)} of {duration(span_s)}"
        below = [
            f"{duration(seconds)} ({min(1, seconds / read_s):.1%} of the readings)"
            for seconds in (summary.below_90_s or 0, summary.below_88_s or 0)
        ]
    share = summary.motion_share
    lines = {
        "Start": (start or "not known").replace("T", " "),
        "End": end and end.replace("T", " "),
        "With a reading": read,
        "SpO2": f"mean {summary.spo2_mean:.1f}%, {lowest}",
        "Under 90%": below[0],
        "Under 88%": below[1],
        "ODI3": _index_in_words(summary.odi3, summary.dips3, summary.hours),
        "ODI4": _index_in_words(summary.odi4, summary.dips4, summary.hours),
        "Dips": summary.dips3
        and f"usually {summary.dip_length_s:.0f} s long and {summary.dip_depth:g} points deep; "
        f"area {summary.dip_area:.1f} percent-minutes an hour",
        "Pulse": _range_in_words(summary.pulse),
        "Pulse rises": summary.pulse_rises is not None
        and f"{summary.pulse_rises_per_hour:.1f} an hour ({summary.pulse_rises} in all)",
        "Respiration": _range_in_words(summary.respiration),
        "Lost to motion": "not stated in the file" if share is None else f"{share:.1%} of the night",
        "Device": (f"{summary.sensor.upper()}, " if summary.sensor else "") + summary.calibration,
        "Alarms": "not known" if summary.alarms is None else str(len(summary.alarms) or "none"),
    }
    return {label: str(words) for label, words in lines.items() if words}


def _index_in_words(odi: float | None, count: int | None, hours: float | None) -> str:
    if odi is None or hours is None:
        return f"unknown: it needs a row at least every {SLOWEST_STEP_S} s"
    caution = f"; less than {_LEAST_HOURS} h is too short to judge" if hours < _LEAST_HOURS else ""
    return f"{odi:.1f} dips an hour ({count} in all{caution})"


def _range_in_words(rates: Range | None) -> str:
    if rates is None:
        return "no readings"
    return (
        f"mean {rates.mean:.0f}/min; {rates.low:.0f} to {rates.high:.0f} "
        f"for {_USUAL[1] - _USUAL[0]}% of the time; lowest {rates.lowest:.0f}, highest {rates.highest:.0f}"
    )
