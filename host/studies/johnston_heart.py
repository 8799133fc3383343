"""The three heart-rate methods of Johnston and Mendelson (2006), section II.D."""

import numpy as np

from . import RATE_HZ, Floats, Indices
from .windows import Beats, band_limited, beats_from, spectral_rate

# The paper gives none of these.
_FIRST_INTERVAL = RATE_HZ
_SHORTEST_INTERVAL = RATE_HZ // 5  # 5 Hz, the top of its cardiac band
_LONGEST_INTERVAL = 2 * RATE_HZ  # 0.5 Hz, the bottom
_THRESHOLD_SHARE = 0.5  # of the last beat's steepest slope


def _window_beats(ir: Floats) -> Beats:
    """Peaks that are the highest point of a centred window, half the last interval wide."""
    pulse = -band_limited(ir)
    summits = 1 + np.flatnonzero((pulse[1:-1] > pulse[:-2]) & (pulse[1:-1] >= pulse[2:]))
    found: list[tuple[int, int]] = []
    interval = _FIRST_INTERVAL
    for at in summits.tolist():
        reach = interval // 4
        if found and at - found[-1][0] < _SHORTEST_INTERVAL:
            continue
        if at >= reach and pulse[at] >= pulse[at - reach : at + reach + 1].max():
            if found:
                interval = min(at - found[-1][0], _LONGEST_INTERVAL)
            found.append((at, max(at + reach, found[-1][1] if found else 0)))
    return beats_from(found)


def derivative_beats(ir: Floats) -> Beats:
    """The zero crossing of the slope after each systolic slope that passes an adaptive threshold."""
    slope = -np.diff(band_limited(ir), prepend=ir[0])
    crossings = 1 + np.flatnonzero((slope[:-1] > 0) & (slope[1:] <= 0))
    if not len(crossings):
        return beats_from([])
    steepest = np.maximum.reduceat(slope, np.r_[0, crossings])[:-1]
    found = []
    threshold = 0.0
    last = 0
    for at, rise in zip(crossings.tolist(), steepest.tolist(), strict=True):
        # Halving the threshold while no beat comes keeps one jolt from silencing the method for good.
        if rise > threshold * 0.5 ** ((at - last) // _LONGEST_INTERVAL) and at - last >= _SHORTEST_INTERVAL:
            found.append((at - 1, at))
            threshold = _THRESHOLD_SHARE * rise
            last = at
    return beats_from(found)


def _mean_instant_rate(beats: Beats, ends: Indices, length: int) -> Floats:
    totals = np.r_[0, np.cumsum(60 * RATE_HZ / np.diff(beats.at))]
    first, stop = beats.within(ends, length)
    rates = np.full(len(ends), np.nan)
    enough = stop - first >= 2
    first, last = first[enough], stop[enough] - 1
    rates[enough] = (totals[last] - totals[first]) / (last - first)
    return rates


def adaptive_window(ir: Floats, ends: Indices, length: int) -> Floats:
    return _mean_instant_rate(_window_beats(ir), ends, length)


def derivative(ir: Floats, ends: Indices, length: int) -> Floats:
    return _mean_instant_rate(derivative_beats(ir), ends, length)


def spectral(ir: Floats, ends: Indices, length: int) -> Floats:
    return spectral_rate(ir, ends, length, lowest_hz=0.5)
