"""Respiration from the spectra of four things that breathing does to the beats.

Breathing moves their interval, height, peak level and valley level, but which of these shows it differs
from person to person. So each series has its own resonators, and their spectra go into one average.
"""

from micropython import const

from ..beats import BEAT_MASK
from ..integers import clamp, mul_div
from ..method import BLANK, Context, Method
from ..signal.wave import CHUNK_MS, RING_MASK, TIME_MASK
from .average import BreathSpectrum
from .bank import Resonators, poles
from .modulation import Depth, Modulation

_INTERVAL = const(0)
_PEAK = const(1)
_HEIGHT = const(2)
_VALLEY = const(3)
_SERIES = const(4)  # each is moved on in one of an interval's four chunks
_DELAY_MS = const(700)  # the series trail the wave by this much, since beats are reported late
_LONGEST_FALL_MS = const(250)  # before its steepest point
_LARGEST_CHANGE = const(500000)
_STALE_MS = const(4000)  # no rate is given after this long without a usable beat
_UNWEAKENED_BINS = const(10)  # 15 per minute
_NOISE_Q4 = const(24)  # the noise of the difference between two levels, per count of `noise_counts`


class Estimator(Method):
    """feed() takes new beats and moves one of the series on."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        value = context.config.value
        self._least_quality = value("breath_quality")
        self._ectopic = value("breath_ectopic")
        self._floor = value("breath_floor")
        self._noise_q4 = _NOISE_Q4 * value("noise_counts")
        self._settle_ms = value("breath_settle_ms")
        shared_poles = poles(value("breath_ring_ms"))
        self._series = [Modulation() for _ in range(_SERIES)]
        self._banks = [Resonators(shared_poles) for _ in range(_SERIES)]
        self._spectrum = BreathSpectrum(context.config)
        self._depth = Depth(_SERIES)
        self.stages = (self._rate,)

    def reset(self) -> None:
        for i in range(_SERIES):
            self._series[i].reset()
            self._banks[i].reset()
        self._spectrum.reset()
        self._depth.reset()
        self._taken = self.context.beats.newest
        self._turn = self._run = self._rate_x10 = self._peak_q4 = self._valley_q4 = 0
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
        wave, beats = self.context.wave, self.context.beats
        old = new - 1  # indexes below 0 wrap by themselves
        interval_ms, last_ms = beats.interval_ms[new], beats.interval_ms[old]
        if beats.paired:  # in bigeminy, a pair counts as one beat: the normal one
            if interval_ms < last_ms:
                return
            old -= 1
            interval_ms += last_ms
            last_ms = beats.interval_ms[old] + beats.interval_ms[old - 1]
        age_ms = (wave.now_ms - beats.time_ms[new]) & TIME_MASK
        last_peak, last_valley = self._peak_q4, self._valley_q4
        if age_ms <= _DELAY_MS:
            back = age_ms // wave.sample_ms
            self._peak_q4 = self._turning_level_q4(back, -1, _LONGEST_FALL_MS // wave.sample_ms)
            self._valley_q4 = self._turning_level_q4(back, 1, back - 1)
        else:  # the wave may no longer hold it
            self._peak_q4, self._valley_q4 = beats.peak_q4[new], beats.valley_q4[new]

        if beats.count < 2 or not interval_ms or 100 * abs(interval_ms - last_ms) > self._ectopic * last_ms:
            return
        if min(beats.quality[new], beats.quality[old]) < self._least_quality:
            return
        self._unused_ms = 0
        ahead_ms = max(0, _DELAY_MS - age_ms)
        height = abs(self._peak_q4 - self._valley_q4) + 1
        # Thousandths, in two steps that keep the product small
        floor = min(max(height // 8 * self._floor // 125, self._noise_q4), height)
        peak, valley = self._peak_q4 - last_peak, self._valley_q4 - last_valley
        # In eighths of a millisecond, with a floor that is the same share of the beat
        self._add(_INTERVAL, (interval_ms - last_ms) << 3, mul_div(floor, interval_ms << 3, height), ahead_ms)
        self._add(_PEAK, peak, floor, ahead_ms)
        self._add(_HEIGHT, peak - valley, floor, ahead_ms)
        self._add(_VALLEY, valley, floor, ahead_ms)

    def _turning_level_q4(self, back: int, direction: int, reach: int) -> int:
        """Follow a fall from `back` samples ago: on (1) to its valley, or back (-1) to its peak.

        The level is the vertex of a parabola through three samples. The nearest sample alone would miss
        it by an error that rises and falls from beat to beat, and looks like breathing.
        """
        wave = self.context.wave
        ring = wave.ir.smooth_q4
        i = wave.end - 1 - back
        before, level = ring[(i - direction) & RING_MASK], ring[i & RING_MASK]
        for _ in range(reach):
            i += direction
            after = ring[i & RING_MASK]
            if (after - level) * direction > 0:
                tilt, bend = after - before, after + before - 2 * level
                return level - tilt * (16 * tilt // bend) // 128 if abs(tilt) < abs(bend) else level
            before, level = level, after
        return level

    def _add(self, series: int, change: int, floor: int, ahead_ms: int) -> None:
        ahead_ms += (self._turn - series - 1) % _SERIES * CHUNK_MS  # the series take turns
        self._series[series].add(clamp(change, -_LARGEST_CHANGE, _LARGEST_CHANGE), floor, ahead_ms)

    def _rate(self) -> None:
        """The spectra change slowly: every other interval adds one, and every fourth searches the average."""
        draft, spectrum = self.context.draft, self._spectrum
        run = self._run = (self._run + 1) % (2 * _SERIES)
        usable = False
        if draft.hr_x10 > 0:
            spectrum.limit(draft.hr_x10)
            usable = self._unused_ms < _STALE_MS and self.context.wave.age_ms >= self._settle_ms
        if run % 2:
            self._add_spectrum(run // 2, usable and self._rate_x10 > 0)
        elif run % 4 == 0:
            self._rate_x10 = spectrum.rate_x10()
        if usable:
            draft.rr_x10 = BLANK if self._depth.faded else self._rate_x10

    def _add_spectrum(self, series: int, has_rate: bool) -> None:
        spectrum, depth = self._spectrum, self._depth
        power = spectrum.add(self._banks[series])
        breathing = has_rate and (not depth.faded or spectrum.is_unmistakable())
        # The leak that removes a series' drift also weakens slow breathing, in proportion to its rate.
        scale = self._series[series].scale // min(spectrum.bin + 1, _UNWEAKENED_BINS) + 1
        depth.add(series, power, scale, breathing)
