"""The page that shows how several nights differ, followed in a PDF by each night's own page."""

import math
import textwrap
from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Any

from matplotlib import dates, rc_context
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .dips import Dip
from .night import Night
from .page import DIP3, DIP4, DPI, FAINT, LEFT, PULSE, RIGHT, SPO2, STYLE, new_page, night_page
from .summary import Summary

_MOST_TICKS = 10


def draw_nights(
    summaries: list[Summary], pages: Iterable[tuple[Night, list[Dip], Summary]], path: str
) -> None:
    """`pages` is read only for a PDF, since a picture has but one page."""
    with rc_context(STYLE):
        trend = _trend_page(summaries)
        if not path.lower().endswith(".pdf"):
            trend.savefig(path, dpi=DPI)
            return
        with PdfPages(path) as pdf:
            pdf.savefig(trend)
            for night, dips, summary in pages:
                pdf.savefig(night_page(night, dips, summary))


def _trend_page(nights: list[Summary]) -> Figure:
    page = new_page(f"{len(nights)} night{'s' * (len(nights) > 1)} of pulse oximetry", "")
    calibrations = "; ".join(dict.fromkeys(night.calibration for night in nights))
    page.text(LEFT, 0.94, textwrap.fill(f"Device: {calibrations}", 110), size=9, color=FAINT, va="top")
    grid = {"left": LEFT, "right": RIGHT, "top": 0.89, "bottom": 0.14, "hspace": 0.35}
    panels = page.subplots(5, sharex=True, gridspec_kw=grid | {"height_ratios": (3, 3, 3, 3, 1.5)})
    odi, below, spo2, pulse, hours = panels
    x = _night_axis(hours, nights)

    def plot(axes: Axes, values: list[Any], colour: str, label: str = "", marker: str = "o") -> None:
        known = [math.nan if value is None else value for value in values]
        axes.plot(x, known, marker=marker, ms=4, linewidth=0.8, color=colour, label=label, clip_on=False)

    def finish(axes: Axes, title: str, unit: str, low: float, high: float) -> None:
        """The axis spans at least `low` to `high`, so that a small change looks small."""
        seen = axes.dataLim
        axes.set(ylabel=unit, ylim=(min(low, seen.y0 - 1 if low else 0), max(high, 1.1 * seen.y1)))
        axes.set_title(title)
        axes.grid(axis="y", linewidth=0.3)
        axes.tick_params(labelbottom=True)
        if len(axes.lines) > 1:
            axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderpad=0)

    plot(odi, [night.odi3 for night in nights], DIP3, "3 points or more (ODI3)")
    plot(odi, [night.odi4 for night in nights], DIP4, "4 or more (ODI4)", "^")
    finish(odi, "Oxygen desaturation index (ODI)", "dips per hour", 0, 15)
    plot(below, [night.below_90_s and night.below_90_s / 60 for night in nights], DIP4)
    finish(below, "Time under 90%", "minutes", 0, 10)
    plot(spo2, [night.spo2_mean for night in nights], SPO2)
    finish(spo2, "Mean SpO₂", "%", 90, 100)
    spo2.set_ylim(top=100)
    plot(pulse, [night.pulse and night.pulse.mean for night in nights], PULSE)
    finish(pulse, "Mean pulse", "per minute", 50, 80)
    plot(hours, [night.hours for night in nights], FAINT)
    finish(hours, "Time with a reading", "hours", 0, 10)
    return page


def _night_axis(axes: Axes, nights: list[Summary]) -> list[float]:
    """Where each night stands: at its evening's date if all have one, and else at its number."""
    noon = timedelta(hours=12)
    evenings = [(datetime.fromisoformat(night.start) - noon).date() for night in nights if night.start]
    if len(evenings) == len(nights):
        x = list(dates.date2num(evenings))
        axes.xaxis.set_major_formatter(dates.DateFormatter("%d %b"))
        axes.set_xlabel(f"the evening on which the night began, from {evenings[0]} to {evenings[-1]}")
    else:
        x = list(range(1, len(nights) + 1))
        axes.set_xlabel("the night's number in the printed table, since not all have a date")
    axes.xaxis.set_major_locator(MaxNLocator(_MOST_TICKS, integer=True, min_n_ticks=1))
    axes.set_xlim(min(x) - 0.5, max(x) + 0.5)
    return x
