"""Finds the dips that the oxygen desaturation index (ODI) counts, and the rises of the pulse."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .night import Flags, Floats, stretches

_AVERAGE_S = 5  # so that it matters less how much the oximeter itself has smoothed
_BASELINE_S = 120
_MOST_SAG = 2  # points under the upper quartile: where dips fill most of the time, the median lies in them
_EDGE_POINTS = 2  # under the baseline, where a dip begins and ends
_SHORTEST_S = 10
_BRIDGED_S = 10
_RISE_BPM = 6
_SHORTEST_RISE_S = 5

RULE = (
    f"A dip stays {_EDGE_POINTS} or more points under the baseline for at least {_SHORTEST_S} s, and reaches "
    f"3 points under it (ODI3) or 4 (ODI4). The baseline is the median of the last {_BASELINE_S} s, but at "
    f"most {_MOST_SAG} points under their upper quartile. SpO2 is first averaged over {_AVERAGE_S} s and "
    f"rounded to whole points. A gap of up to {_BRIDGED_S} s does not end a dip."
)
AREA_RULE = "A dip's area lies between SpO2 and the baseline at the dip's start, over the dip's length."
RISE_RULE = (
    f"In a rise, the pulse, averaged over {_AVERAGE_S} s, stays {_RISE_BPM}/min or more over its median of "
    f"the last {_BASELINE_S} s for at least {_SHORTEST_RISE_S} s."
)


class Dip(NamedTuple):
    lowest_s: int
    depth: int  # the most points under the baseline
    start_s: int = 0
    length_s: int = 0
    area: float = 0  # percent-minutes


def find_dips(spo2: Floats) -> list[Dip]:
    """Those of 3 points or more, in a series with a value or NaN for each second."""
    whole = _averaged(spo2)
    baseline = np.maximum(_recent_level(whole, 0.5), _recent_level(whole, 0.25) - _MOST_SAG)
    under = baseline - whole
    dips = [
        Dip(
            lowest_s=start + int(np.nanargmin(spo2[start:end])),
            depth=int(np.nanmax(under[start:end])),
            start_s=start,
            length_s=end - start,
            area=float(np.nansum((baseline[start] - spo2[start:end]).clip(min=0))) / 60,
        )
        for start, end in _episodes(under, _EDGE_POINTS, _SHORTEST_S)
    ]
    return [dip for dip in dips if dip.depth >= 3]


def count_rises(pulse: Floats) -> int:
    whole = _averaged(pulse)
    return len(_episodes(whole - _recent_level(whole, 0.5), _RISE_BPM, _SHORTEST_RISE_S))


def _episodes(excess: Floats, least: int, shortest_s: int) -> list[tuple[int, int]]:
    """The start and end of each stretch in which `excess` stays at `least` or more, but for short gaps."""
    inside = excess >= least
    for start, end in stretches(np.isnan(excess)):
        if end - start <= _BRIDGED_S and start > 0 and end < len(inside):
            inside[start:end] = inside[start - 1] and inside[end]
    return [(start, end) for start, end in stretches(inside) if end - start >= shortest_s]


def _averaged(series: Floats) -> Floats:
    """The mean of the readings around each second that has one, as a whole number."""
    around = sliding_window_view(np.pad(series, _AVERAGE_S // 2, constant_values=np.nan), _AVERAGE_S)
    known = np.isfinite(series)
    means = np.full(len(series), np.nan)
    means[known] = np.nanmean(around[known], axis=1)
    return np.floor(means + 0.5)


def _recent_level(whole: Floats, share: float) -> Floats:
    """For each second, the highest level that this share of the recent readings reach. Gaps do not count."""
    needed = np.maximum(1, share * _recent_count(np.isfinite(whole)))
    reached = np.full(len(whole), np.nan)
    for level in np.unique(whole[np.isfinite(whole)]):
        reached[_recent_count(whole >= level) >= needed] = level
    return reached


def _recent_count(flags: Flags) -> np.ndarray:
    totals = np.cumsum(flags, dtype=np.int64)
    totals[_BASELINE_S:] -= totals[:-_BASELINE_S].copy()
    return totals
