"""Respiration from the spectra of four things that breathing does to the beats.

Breathing moves their interval, height, peak level and valley level, but which of these shows it differs
from person to person. Each has its own resonators. Their spectra go into one average, each weighed by how
clear a peak it has. The rate is the peak that stands out most from its surroundings, which drift never does.
"""

from array import array

from micropython import const

from .beats import BEAT_MASK
from .integers import clamp, fill, zeros
from .method import Context, Method
from .modulation import Modulation
from .resonators import BIN_X10, BINS, Resonators, poles
from .wave import CHUNK_MS, TIME_MASK

TUNING = (
    ("breath_quality", 60, 0, 100, "beat quality"),  # poorer beats are left out
    ("breath_floor", 5, 0, 200, "0.1% of a beat"),  # smaller changes between beats are noise
    ("breath_ring_ms", 8000, 4000, 12000, "ms"),  # the resonators' memory
    ("breath_average_ms", 16000, 4000, 60000, "ms"),  # the average spectrum's, while peaks are fairly clear
    ("breath_lead", 40, 1, 500, "0.1% of the power"),  # by which the peak must beat any rival
    ("breath_support", 150, 0, 1000, "0.1% of the power"),  # that the latest spectra must have at the peak
    ("breath_fundamental", 15, 1, 100, "% of the peak"),  # from which a peak at half the rate wins
    ("breath_settle_ms", 20000, 0, 60000, "ms"),
)

_SERIES = const(4)  # one for each chunk of an interval
_DELAY_MS = const(700)  # by when a beat has been reported
_LARGEST_CHANGE = const(500000)
_WHOLE = const(16384)  # shares of the power are fractions of this
_QUIET_POWER = const(480)  # a seventh of what a signal of unit size gives
_SKIRT = const(3)  # bins from a peak to its surroundings
_LOWEST_BIN = const(2)
_SAME_RATE_X10 = const(40)
_STALE_MS = const(4000)


class Estimator(Method):
    """feed() moves one series on per chunk; the stages take in one series' spectrum per interval."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        value = context.config.value
        self._least_quality = value("breath_quality")
        self._floor = value("breath_floor")
        self._average_ms = value("breath_average_ms")
        self._least_lead = value("breath_lead") * _WHOLE // 1000
        self._least_support = value("breath_support") * _WHOLE // 1000
        self._fundamental = value("breath_fundamental")
        self._settle_ms = value("breath_settle_ms")
        shared_poles = poles(value("breath_ring_ms"))
        self._series = [Modulation() for _ in range(_SERIES)]
        self._banks = [Resonators(shared_poles) for _ in range(_SERIES)]
        self._latest = zeros("i", BINS)
        self._average = zeros("i", BINS)
        self._peaks = zeros("i", BINS)
        self.stages = (self._accumulate, self._decide)

    def reset(self) -> None:
        for i in range(_SERIES):
            self._series[i].reset()
            self._banks[i].reset()
        fill(self._average, 0)
        self._taken = self.context.beats.newest
        self._turn = self._spectrum_turn = self._support = self._rate_x10 = 0
        self._bin = _LOWEST_BIN
        self._top_bin = BINS - 1
        self._unused_ms = _STALE_MS

    def feed(self) -> None:
        if self._unused_ms < _STALE_MS:
            self._unused_ms += CHUNK_MS
        while self._taken != self.context.beats.newest:
            self._taken = (self._taken + 1) & BEAT_MASK
            self._take_beat(self._taken)
        turn = self._turn
        self._banks[turn].step(self._series[turn].sample())
        self._turn = (turn + 1) % _SERIES

    def _take_beat(self, new: int) -> None:
        """Pass on how the beat differs from the one before, if both can be trusted."""
        beats = self.context.beats
        old = (new - 1) & BEAT_MASK
        interval_ms = beats.interval_ms
        if beats.count < 2 or not (interval_ms[new] and interval_ms[old]):
            return
        if min(beats.quality[new], beats.quality[old]) < self._least_quality:
            return
        self._unused_ms = 0
        ahead_ms = max(0, _DELAY_MS - ((self.context.wave.now_ms - beats.time_ms[new]) & TIME_MASK))
        peak = beats.peak_q4[new] - beats.peak_q4[old]
        valley = beats.valley_q4[new] - beats.valley_q4[old]
        floor = (abs(beats.peak_q4[new] - beats.valley_q4[new]) >> 3) * self._floor // 125
        self._add(
            0, (interval_ms[new] - interval_ms[old]) << 3, interval_ms[new] * self._floor // 125, ahead_ms
        )
        self._add(1, peak, floor, ahead_ms)
        self._add(2, peak - valley, floor, ahead_ms)
        self._add(3, valley, floor, ahead_ms)

    def _add(self, series: int, change: int, floor: int, ahead_ms: int) -> None:
        ahead_ms += (self._turn - series - 1) % _SERIES * CHUNK_MS  # the series take turns
        self._series[series].add(clamp(change, -_LARGEST_CHANGE, _LARGEST_CHANGE), floor, ahead_ms)

    def _accumulate(self) -> None:
        """Move the average toward one series' spectrum: the clearer its peak, the further."""
        if self.context.draft.hr_x10 > 0:  # the beats sample the breathing, so half their rate is the limit
            self._top_bin = clamp((self.context.draft.hr_x10 // 2 + 7) // BIN_X10 - 1, _LOWEST_BIN, BINS - 1)
        latest, average = self._latest, self._average
        turn = self._spectrum_turn = (self._spectrum_turn + 1) % _SERIES
        total = self._banks[turn].power(latest) + _QUIET_POWER
        to_share_q14 = (_WHOLE << 14) // total
        clarity = self._find_peaks(latest) * to_share_q14 >> 14
        weight_q12 = max(clarity, _WHOLE // 16) * 340 // self._average_ms
        for k in range(BINS):
            average[k] += ((latest[k] * to_share_q14 >> 14) - average[k]) * weight_q12 + 2048 >> 12
        self._support += ((_around(latest, self._bin) * to_share_q14 >> 14) - self._support) >> 3

    def _find_peaks(self, spectrum: array) -> int:
        """Write to _peaks how far each bin rises above its surroundings on both sides; return the most."""
        peaks, top = self._peaks, self._top_bin
        most = 0
        for k in range(1, BINS):
            rise = 0
            if k <= top:
                ground = spectrum[k - _SKIRT if k > _SKIRT else 0]
                if k + _SKIRT <= top and spectrum[k + _SKIRT] > ground:
                    ground = spectrum[k + _SKIRT]
                if spectrum[k] > ground:
                    rise = spectrum[k] - ground
                    if rise > most:
                        most = rise
            peaks[k] = rise
        return most

    def _decide(self) -> None:
        peaks = self._peaks
        self._find_peaks(self._average)
        best = self._bin = self._strongest()
        strength = _around(peaks, best)
        rate_x10 = self._refine(best)
        # A ventilator's or a slow, deep breath is no sine: its second harmonic can be the stronger.
        half = (rate_x10 + BIN_X10) // (2 * BIN_X10) - 1
        if (
            half >= _LOWEST_BIN
            and 100 * _around(peaks, half) > self._fundamental * strength
            and abs(2 * self._refine(half) - rate_x10) <= BIN_X10
        ):
            rate_x10 //= 2
        strength = self._remove(rate_x10) + self._remove(2 * rate_x10)
        lead = strength - _around(peaks, self._strongest())
        if abs(rate_x10 - self._rate_x10) < _SAME_RATE_X10:
            rate_x10 = (rate_x10 + 3 * self._rate_x10 + 2) >> 2
        self._rate_x10 = rate_x10
        context = self.context
        if (
            lead >= self._least_lead
            and self._support >= self._least_support
            and self._unused_ms < _STALE_MS
            and context.draft.hr_x10 > 0
            and context.wave.age_ms >= self._settle_ms
        ):
            context.draft.rr_x10 = rate_x10

    def _strongest(self) -> int:
        """The bin that, with its two neighbours, holds most of _peaks."""
        peaks = self._peaks
        best, most = _LOWEST_BIN, 0
        for k in range(_LOWEST_BIN, BINS - 1):
            if peaks[k]:
                strength = peaks[k - 1] + peaks[k] + peaks[k + 1]
                if strength > most:
                    best, most = k, strength
        return best

    def _refine(self, k: int) -> int:
        """The rate at the centre of gravity of the peak around bin k."""
        peaks = self._peaks
        total = _around(peaks, k) + 1
        return (k + 1) * BIN_X10 + (BIN_X10 * (peaks[k + 1] - peaks[k - 1]) + total // 2) // total

    def _remove(self, rate_x10: int) -> int:
        """Take the peak at a rate out of _peaks, and return its strength."""
        peaks = self._peaks
        centre = (rate_x10 + BIN_X10 // 2) // BIN_X10 - 1
        if not 0 < centre < BINS - 1:
            return 0
        strength = _around(peaks, centre)
        for k in range(max(0, centre - 1), min(BINS, centre + 2)):
            peaks[k] = 0
        return strength


def _around(spectrum: array, k: int) -> int:
    return spectrum[k - 1] + spectrum[k] + spectrum[k + 1]
