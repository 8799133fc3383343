"""A night's printable page."""

import math
import os
import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..errors import printable
from .dips import Dip, find_dips
from .night import Floats, Night, stretches
from .summary import DISCLAIMER, RULES, Summary, clock, duration, in_words

_A4_INCHES = (8.27, 11.69)
LEFT, RIGHT = 0.095, 0.925  # of the page's width
_INK, FAINT, _GAP, _MOTION = "#22303c", "#5d6975", "#d5d9de", "#f7c99b"
SPO2, PULSE, DIP3, DIP4 = "#1565c0", "#2e7d32", "#e69f00", "#c0392b"
_ALARM = "#7b1fa2"
DPI = 150
STYLE: Any = {
    "font.size": 8,
    "text.color": _INK,
    "text.parse_math": False,  # a file's name may hold a $
    "axes.titlesize": 9,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "legend.fontsize": 7,
}
_HOUR_S = 3600
_CLOSE_UP_S = 600
_LEAST_FOR_A_BAR_S = 600  # of readings in an hour
_TICK_STEPS_S = (10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21_600, 86_400)
_MOST_TICKS = 11
_LOWEST_SPO2 = 80  # of the axes, unless the night goes under it; the time under it goes into one bar
_LINE = 0.0138  # of the page's height, for a line of text
_ALARM_TIMES = 4  # that fit in a line


def draw(night: Night, dips: list[Dip], summary: Summary, path: str) -> None:
    with rc_context(STYLE):
        night_page(night, dips, summary).savefig(path, dpi=DPI)


def new_page(title: str, name: str) -> Figure:
    page = Figure(figsize=_A4_INCHES)
    page.text(LEFT, 0.955, title, size=15, weight="bold")
    page.text(RIGHT, 0.955, printable(name)[-50:], ha="right", color=FAINT)
    footer = f"{textwrap.fill(RULES, 150)}\n{DISCLAIMER} Pulse oximeters tend to read high on darker skin."
    page.text(LEFT, 0.085, footer, size=6.5, color=FAINT, va="top", linespacing=1.3)
    return page


def night_page(night: Night, dips: list[Dip], summary: Summary) -> Figure:
    page = new_page("Overnight pulse oximetry", " + ".join(map(os.path.basename, night.name.split(" + "))))
    lines = [*in_words(summary, night.clock_s).items(), *_alarm_lines(night)]
    for row, (label, words) in enumerate(lines):
        page.text(LEFT, 0.933 - _LINE * row, label, size=8.5, color=FAINT)
        page.text(LEFT + 0.125, 0.933 - _LINE * row, words, size=8.5)
    grid = page.add_gridspec(
        4,
        2,
        left=LEFT,
        right=RIGHT,
        top=0.912 - _LINE * len(lines),
        bottom=0.135,
        hspace=0.55,
        wspace=0.25,
        height_ratios=(5, 2, 1.6, 4.4),
        width_ratios=(2, 3),
    )
    spo2, pulse, hourly = (page.add_subplot(grid[row, :]) for row in range(3))
    whole = (0, len(night.spo2))
    _draw_spo2(spo2, night, dips, *whole)
    _draw_alarms(spo2, night)
    spo2.set_title("SpO₂ through the night")
    spo2.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=5, borderpad=0, columnspacing=1)
    _draw_pulse(pulse, night, *whole)
    pulse.set_title("Pulse")
    _draw_hourly(hourly, night, dips if summary.odi3 is not None else None)
    for axes in (spo2, pulse, hourly):
        _time_axis(axes, night.clock_s, *whole)
    _draw_saturations(page.add_subplot(grid[3, 0]), night)
    if not night.is_spot_checks:
        rows = grid[3, 1].subgridspec(2, 1, height_ratios=(5, 3), hspace=0.15)
        _draw_close_up(page.add_subplot(rows[0]), page.add_subplot(rows[1]), spo2, night, dips)
    return page


def _alarm_names(night: Night) -> list[str]:
    return sorted({alarm.name for alarm in night.alarms or ()})


def _alarm_lines(night: Night) -> Iterator[tuple[str, str]]:
    for name in _alarm_names(night):
        alarms = [alarm for alarm in night.alarms or () if alarm.name == name]
        times = ", ".join(clock(alarm.start_s, night.clock_s) for alarm in alarms[:_ALARM_TIMES])
        more = f" and {len(alarms) - _ALARM_TIMES} more times" if len(alarms) > _ALARM_TIMES else ""
        total = duration(sum(alarm.end_s - alarm.start_s for alarm in alarms))
        yield f"   {name}", f"at {times}{more}; {total} in all"


def _draw_alarms(axes: Axes, night: Night) -> None:
    """A named row of bars for each kind, along the foot of the axes."""
    for row, name in enumerate(reversed(_alarm_names(night))):
        spans = [(start, end - start) for each, start, end in night.alarms or () if each == name]
        foot = 0.02 + 0.07 * row
        axes.broken_barh(spans, (foot, 0.04), transform=axes.get_xaxis_transform(), color=_ALARM, lw=0.5)
        axes.text(1.004, foot, name, transform=axes.transAxes, size=5.5, color=_ALARM)


def _line_style(night: Night, seconds: int) -> dict[str, Any]:
    dots = {"marker": ".", "clip_on": False} if night.is_spot_checks else {}
    return {"linewidth": 0.5 if seconds > _CLOSE_UP_S else 1.2, **dots}


def _draw_spo2(axes: Axes, night: Night, dips: list[Dip], start: int, end: int) -> None:
    spo2 = night.spo2[start:end]
    style = _line_style(night, end - start)
    axes.plot(np.arange(start, end), spo2, color=SPO2, **style)
    axes.axhline(90, color=FAINT, linewidth=0.5, linestyle="--")
    size = 2 + 2.5 * style["linewidth"]
    shown = [dip for dip in dips if start <= dip.lowest_s < end]
    for deep, colour, marker, label in (
        (False, DIP3, "o", "dip of 3"),
        (True, DIP4, "^", "dip of 4 or more"),
    ):
        seconds = [dip.lowest_s for dip in shown if (dip.depth >= 4) == deep]
        axes.plot(seconds, night.spo2[seconds], marker, color=colour, ms=size, mew=0, label=label)
    if not night.is_spot_checks:
        _shade(axes, np.isnan(spo2), start, _GAP, "no reading")
    if night.motion is not None:
        _shade(axes, night.motion[start:end], start, _MOTION, "motion")
    axes.set_ylim(min(_LOWEST_SPO2, 5 * math.floor(np.nanmin(night.spo2) / 5)), 100.5)
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=(1, 2, 5, 10), integer=True))
    axes.set_ylabel("SpO₂, %")


def _shade(axes: Axes, flags: np.ndarray, first_s: int, colour: str, label: str) -> None:
    spans = [(first_s + start, end - start) for start, end in stretches(flags)]
    axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform(), color=colour, lw=0, label=label)


def _draw_pulse(axes: Axes, night: Night, start: int, end: int) -> None:
    pulse = night.hr[start:end]
    if np.isnan(pulse).all():
        _say_instead(axes, "There are no pulse readings.")
        return
    axes.plot(np.arange(start, end), pulse, color=PULSE, **_line_style(night, end - start))
    if not night.is_spot_checks:
        _shade(axes, np.isnan(pulse), start, _GAP, "")
    axes.set_ylim(np.nanmin(pulse) - 5, np.nanmax(pulse) + 5)
    axes.set_ylabel("pulse, /min")


def _draw_hourly(axes: Axes, night: Night, dips: list[Dip] | None) -> None:
    """A bar for each hour from the start, as dips for each hour with a reading."""
    axes.set_title("Dips per hour (3 points or more; the darker part is 4 or more)")
    highest = 0.0
    for start in range(0, len(night.spo2) if dips is not None else 0, _HOUR_S):
        hour = night.spo2[start : start + _HOUR_S]
        if (with_reading_s := np.isfinite(hour).sum()) >= _LEAST_FOR_A_BAR_S:
            depths = [dip.depth for dip in dips or () if start <= dip.lowest_s < start + _HOUR_S]
            rates = np.array([len(depths), sum(depth >= 4 for depth in depths)]) * _HOUR_S / with_reading_s
            middle = start + len(hour) / 2
            axes.bar(middle, rates, 0.94 * len(hour), color=(DIP3, DIP4))
            axes.text(middle, rates[0], f"{rates[0]:.0f}", ha="center", va="bottom", size=7)
            highest = max(highest, rates[0])
    if not axes.patches:
        _say_instead(axes, "There are too few readings.")
        return
    axes.set_ylim(0, max(15, 1.35 * highest))
    axes.set_ylabel("per hour")


def _say_instead(axes: Axes, words: str) -> None:
    axes.text(0.5, 0.5, words, transform=axes.transAxes, ha="center", va="center", color=FAINT)
    axes.set_yticks([])


def _draw_saturations(axes: Axes, night: Night) -> None:
    """Rounded down, so that the bars left of 90 add up to the time under 90."""
    levels = np.floor(night.spo2[np.isfinite(night.spo2)]).clip(min=_LOWEST_SPO2 - 1)
    levels, seconds = np.unique(levels, return_counts=True)
    heights, unit = (seconds, "readings") if night.is_spot_checks else (seconds / 60, "minutes")
    axes.bar(levels, heights, 0.85, color=np.where(levels < 90, DIP4, SPO2))
    ticks = range(_LOWEST_SPO2 + 5, 101, 5)
    axes.set_xticks([_LOWEST_SPO2 - 1, *ticks], [f"<{_LOWEST_SPO2}", *map(str, ticks)])
    axes.set(xlim=(_LOWEST_SPO2 - 2, 101), xlabel="SpO₂, %", ylabel=unit)
    axes.set_title(f"{unit.capitalize()} at each saturation")


def worst_stretch(spo2: Floats, dips: list[Dip] | None = None) -> tuple[int, int]:
    """The ten minutes with the most area of dips. With no dips, those furthest under the upper quartile."""
    length = min(_CLOSE_UP_S, len(spo2))
    dips = find_dips(spo2) if dips is None else dips
    deficit = np.zeros(len(spo2)) if dips else np.nan_to_num(np.nanpercentile(spo2, 75) - spo2).clip(min=0)
    for dip in dips:
        deficit[dip.start_s : dip.start_s + dip.length_s] = 60 * dip.area / dip.length_s
    if not deficit.any():  # on a flat night, a stretch with readings wins
        deficit += np.isfinite(spo2)
    sums = np.convolve(deficit, np.ones(length), "valid")
    equally_bad = stretches(np.isclose(sums, sums.max()))[0]
    start = (equally_bad[0] + equally_bad[1] - 1) // 2  # which puts a lone dip in the middle
    return start, start + length


def _draw_close_up(spo2: Axes, pulse: Axes, whole_night: Axes, night: Night, dips: list[Dip]) -> None:
    start, end = worst_stretch(night.spo2, dips)
    _draw_spo2(spo2, night, dips, start, end)
    _draw_pulse(pulse, night, start, end)
    for axes in (spo2, pulse):
        _time_axis(axes, night.clock_s, start, end, _MOST_TICKS // 2)
    spo2.tick_params(labelbottom=False)
    spo2.set_title("The worst ten minutes (framed above)")
    pulse.set_xlabel("hours and minutes from the start" if night.clock_s is None else "time of day")
    whole_night.axvspan(start, end, fill=False, edgecolor=_INK, linewidth=0.7)


def _time_axis(axes: Axes, clock_s: int | None, start: int, end: int, most: int = _MOST_TICKS) -> None:
    step = next((step for step in _TICK_STEPS_S if (end - start) / step <= most), _TICK_STEPS_S[-1])
    ticks = range(start + -(start + (clock_s or 0)) % step, end + 1, step)
    axes.set_xticks(ticks, [clock(tick, clock_s)[: None if step < 60 else -3] for tick in ticks])
    axes.set_xlim(start, end)
