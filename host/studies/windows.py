"""Causal building blocks that the published methods share."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, signal

from . import RATE_HZ, Floats, Indices

_WINDOWS_AT_ONCE = 256  # bounds the memory that a night's recording takes
_FFT_POINTS = 6000  # Johnston's minute: shorter windows are padded to the same bins, 1/min apart


class Beats(NamedTuple):
    at: Indices  # the sample that marks each beat
    known: Indices  # the sample that settled it, which is later

    def within(self, ends: Indices, length: int) -> tuple[Indices, Indices]:
        """For each end, the slice bounds of the beats known by then in the last `length` samples."""
        return np.searchsorted(self.at, ends - length), np.searchsorted(self.known, ends)


def beats_from(pairs: list[tuple[int, int]]) -> Beats:
    """Beats from (at, known) pairs."""
    return Beats(*np.array(pairs, dtype=np.intp).reshape(-1, 2).T)


def over_windows(samples: Floats, ends: Indices, length: int, reduce: Callable[[Floats], Floats]) -> Floats:
    """Apply `reduce`, which makes a number of each row, to the `length` samples before each end."""
    values = np.full(len(ends), np.nan)
    whole = np.flatnonzero(ends >= length)
    for first in range(0, len(whole), _WINDOWS_AT_ONCE):
        chosen = whole[first : first + _WINDOWS_AT_ONCE]
        values[chosen] = reduce(sliding_window_view(samples, length)[ends[chosen] - length])
    return values


def low_pass(samples: Floats, order: int, cutoff_hz: float) -> Floats:
    """A Butterworth filter that starts settled on the first sample."""
    sections = signal.butter(order, cutoff_hz, fs=RATE_HZ, output="sos")
    return samples[0] + signal.sosfilt(sections, samples - samples[0])


def band_limited(samples: Floats) -> Floats:
    """Stands for the analogue front end of Johnston's rig, whose bandwidth the paper does not give."""
    return low_pass(samples, 2, 8.0)


def spectral_rate(samples: Floats, ends: Indices, length: int, lowest_hz: float) -> Floats:
    """Beats per minute at the tallest spectral peak from `lowest_hz` to 5 Hz."""
    points = max(length, _FFT_POINTS)
    hertz = fft.rfftfreq(points, 1 / RATE_HZ)
    band = np.flatnonzero((hertz >= lowest_hz) & (hertz <= 5))

    def tallest(windows: Floats) -> Floats:
        spectra = np.abs(fft.rfft(windows - windows.mean(axis=1, keepdims=True), points))
        inside = spectra[:, band]
        # The flank of breathing or drift at the edge of the band is no peak.
        peaks = np.where((inside > spectra[:, band - 1]) & (inside >= spectra[:, band + 1]), inside, 0)
        return np.where(peaks.max(axis=1) > 0, 60 * hertz[band][peaks.argmax(axis=1)], np.nan)

    return over_windows(samples, ends, length, tallest)
