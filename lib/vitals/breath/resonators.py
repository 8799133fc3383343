"""Respiration from the spectra of four things that breathing does to the beats.

Breathing moves their interval, height, peak level and valley level, but which of these shows it differs
from person to person. So each series has its own resonators, and their spectra go into one average.
"""

from micropython import const

from ..beats import BEAT_MASK
from ..integers import clamp, fill, isqrt, mul_div, zeros
from ..method import BLANK, Context, Method
from ..signal.wave import CHUNK_MS, RING_MASK, TIME_MASK
from .spectrum import SAMPLE_MS, BreathSpectrum, Resonators, poles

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

# Modulation
_UNIT = const(128)
_CLIP = const(192)  # an ectopic beat or a jolt counts for no more than a deep breath
_LARGEST = const(511)
_PENDING_MASK = const(3)
_SCALE_BEATS = const(16)  # over which the usual size of a change is averaged
_OUTLIER_FACTOR = const(3)  # no change moves that average by more than one this many times the usual

# Depth
_FADED_PERCENT = const(40)  # of the usual depth; a resonator rings down to this in 9 s
_BACK_PERCENT = const(60)
_MOST_PERCENT = const(150)  # so that a jolt in one series does not stand in for the others
_CLEAREST = const(1023)  # keeps the weighted sum under 2**30
_LEARN_TURNS = const(8)  # each series has a turn every 3.2 s
_FORGET_TURNS = const(64)  # breathing that has only grown shallow becomes the usual in the end


class Modulation:
    """One property of the beats, such as their height, as an evenly sampled signal of unit size.

    Beat-to-beat changes go in, and 2.5 samples a second come out. Summing the changes would give the
    property back. The sum leaks, which removes its slow drift.
    """

    def __init__(self) -> None:
        self._pending = zeros("h", _PENDING_MASK + 1)  # changes that belong to the coming samples
        self.reset()

    def reset(self) -> None:
        """Forget the signal."""
        fill(self._pending, 0)
        self._next = self._sum = self._beats = self._usual_q4 = 0
        self.scale = 1  # the change that counts as one unit

    def add(self, change: int, floor: int, ahead_ms: int) -> None:
        """Take a change, under 2**19 in size, that lies `ahead_ms` (under 1200) after the next sample.

        Changes smaller than `floor` are mere noise, and are not scaled up to unit size.
        """
        size_q4 = abs(change) << 4
        if self._beats < _SCALE_BEATS:
            self._beats += 1
        else:
            size_q4 = min(size_q4, _OUTLIER_FACTOR * self._usual_q4 + (floor << 4))
        self._usual_q4 += (size_q4 - self._usual_q4) // self._beats
        self.scale = (self._usual_q4 >> 4) + floor + 1
        scaled = clamp(change * _UNIT // self.scale, -_CLIP, _CLIP)
        # Shared between the samples on either side, so that the beat keeps its exact time.
        later = scaled * (ahead_ms % SAMPLE_MS) // SAMPLE_MS
        i = self._next + ahead_ms // SAMPLE_MS
        self._pending[i & _PENDING_MASK] += scaled - later
        self._pending[(i + 1) & _PENDING_MASK] += later

    def sample(self) -> int:
        """The next sample, within +-511."""
        i = self._next
        self._sum = clamp((self._sum >> 1) + self._pending[i], -_LARGEST, _LARGEST)
        self._pending[i] = 0
        self._next = (i + 1) & _PENDING_MASK
        return self._sum


class Depth:
    """Notices that breathing has stopped: `faded` is true from then until it is back.

    The spectra are slow to: each series is scaled to unit size, and their average has a long memory. So each
    series' depth at the breathing rate is also watched in its own units, and compared with its usual depth.
    """

    def __init__(self, series: int) -> None:
        self._usual = zeros("i", series)
        self._percents = zeros("B", series)
        self._weights = zeros("i", series)  # how clearly each series usually shows the breathing
        self.reset()

    def reset(self) -> None:
        """Forget the signal."""
        fill(self._usual, 0)
        fill(self._weights, 0)
        self.faded = False

    def add(self, series: int, power: int, scale: int, breathing: bool) -> None:
        """Take a series' `power` at the breathing rate, and the `scale` that undoes its scaling.

        The usual depth is learnt only while there is `breathing`.
        """
        usual, weights = self._usual, self._weights
        depth = isqrt(power) * scale
        self._percents[series] = min(mul_div(depth, 100, usual[series]), _MOST_PERCENT)
        if breathing:
            turns = _LEARN_TURNS if usual[series] else 1
            usual[series] += (depth - usual[series]) // turns
            # The square, since a series of mere noise never fades, and the clear ones must outweigh it.
            weights[series] += (min(power >> 5, _CLEAREST) ** 2 - weights[series]) // turns
        else:
            usual[series] -= usual[series] // _FORGET_TURNS
        total = weighed = 0
        for i in range(len(weights)):
            total += weights[i]
            weighed += weights[i] * self._percents[i]
        self.faded = weighed < total * (_BACK_PERCENT if self.faded else _FADED_PERCENT)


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
