"""The two heart-rate methods of Yang and Yang (2019), section III."""

import numpy as np
from scipy import signal

from . import RATE_HZ, Floats, Indices
from .windows import Beats, beats_from, spectral_rate

# The paper never states its criterion. These are the shortest run lengths in its table 1: a feature point
# is a maximum that the raw signal falls from for 8 samples on end, as blood rushes in.
_FALLING_SAMPLES = 8
# It then drops the second point of a fall that a wobble has broken in two, by a rule that cannot be
# followed as printed. We drop a point that comes within 7 samples of the end of a long fall.
_WOBBLE_SAMPLES = 7


def _smoothed(ir: Floats) -> Floats:
    return signal.lfilter(np.ones(4) / 4, 1, ir - ir[0])


def _feature_points(ir: Floats) -> Beats:
    falling = np.diff(_smoothed(ir)) < 0
    starts, stops = np.flatnonzero(np.diff(falling, prepend=False, append=False)).reshape(-1, 2).T
    long = stops - starts >= _FALLING_SAMPLES
    starts, stops = starts[long], stops[long]
    fresh = starts - np.r_[-RATE_HZ, stops][:-1] > _WOBBLE_SAMPLES
    return beats_from([(at, at + _FALLING_SAMPLES) for at in starts[fresh].tolist()])


def feature_point(ir: Floats, ends: Indices, length: int) -> Floats:
    """Whole cycles between the first and the last feature point, over the time between them (equation 8)."""
    points = _feature_points(ir)
    first, stop = points.within(ends, length)
    rates = np.full(len(ends), np.nan)
    enough = stop - first >= 2
    first, last = first[enough], stop[enough] - 1
    rates[enough] = 60 * RATE_HZ * (last - first) / (points.at[last] - points.at[first])
    return rates


def fft(ir: Floats, ends: Indices, length: int) -> Floats:
    return spectral_rate(_smoothed(ir), ends, length, lowest_hz=0.7)
