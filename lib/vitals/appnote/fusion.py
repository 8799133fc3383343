"""The application note's heart rate: the window method's beats, checked against threshold crossings."""

from array import array

from micropython import const

from ..integers import fill, mul_div, zeros
from ..method import Context, Method
from ..reading import MOTION, NO_PULSE, OK, SETTLING, WEAK
from ..signal.wave import TIME_MASK
from .beyond_range import BeyondRange
from .highpass import BLOCK_MS, HighPass
from .outliers import OutlierFilter, RunningMean

_FALL_MS = const(80)  # from the middle of the systolic fall to the valley
_AGREED = const(100)  # beat qualities
_DOUBTFUL = const(50)
_FIRST_BEAT_MS = const(1000)  # until a beat has set the thresholds, anything crosses them
_SETTLING_MS = const(12000)

_STEP_MS = const(20)

# Threshold
_CYCLES_MASK = const(7)
_NEVER_MS = const(10000)

# Perfusion
_PEAK_TO_PEAK_X1000 = const(354000)  # PI is 354 percent of the mean deviation over the level
_LARGEST_X1000 = const(65000)


class Extreme:
    """The note's recursive window method, which finds true peaks and valleys without a buffer.

    Peaks, for a `sign` of 1, and valleys, for -1, are samples that stay unbeaten for a whole window. A
    dicrotic wave lies within a window of the true extreme, so it never lasts that long.
    """

    def __init__(self, sign: int) -> None:
        self._sign = sign

    def reset(self) -> None:
        """Forget the signal."""
        self.level_q4 = self._best = self._best_level_q4 = self._age_ms = 0
        self._turned = False  # the candidate has beaten a sample before it, so it is no mere slope

    def feed(self, highpass: HighPass, window_ms: int) -> int:
        """Take a fresh block. For a new extreme, set level_q4 and return its age in ms; else return 0."""
        sign, best = self._sign, self._best
        age_ms, turned = self._age_ms, self._turned
        found_ms = 0
        left_ms = BLOCK_MS
        for sample in highpass.block_q4:
            sample *= sign
            left_ms -= _STEP_MS
            age_ms += _STEP_MS
            if sample > best:
                best, age_ms = sample, 0
                turned = True
            elif age_ms >= window_ms:  # also when the window has just shrunk past the candidate
                if turned:
                    found_ms = age_ms + left_ms
                    self.level_q4 = (
                        highpass.level_q4(found_ms) if found_ms < BLOCK_MS else self._best_level_q4
                    )
                best, age_ms = sample, 0
                turned = False
        if age_ms < BLOCK_MS:
            self._best_level_q4 = highpass.level_q4(age_ms)
        self._best, self._age_ms = best, age_ms
        self._turned = turned
        return found_ms


class Threshold:
    """The note's coarse beat period, from how often the high-passed wave crosses a threshold.

    The threshold is a share of the buffer's maximum for a `sign` of 1, or of its minimum for -1.
    It assumes nothing about the rhythm, so it can break the window method out of a wrong one.
    """

    def __init__(self, context: Context, sign: int) -> None:
        self._sign = sign
        self._percent = context.config.value("threshold_percent")
        self._extremes_q4 = zeros("i", context.config.value("buffer_ms") // BLOCK_MS)  # one for each block
        self._cycles_ms = zeros("H", _CYCLES_MASK + 1)

    def reset(self) -> None:
        """Forget the signal."""
        fill(self._extremes_q4, 0)
        self._block = self._newest = 0
        self._since_ms = _NEVER_MS
        self._beyond = True

    def feed(self, block_q4: array, debounce_ms: int) -> None:
        """Take a high-passed block. A crossing within `debounce_ms` of the last does not count."""
        sign, extremes = self._sign, self._extremes_q4
        extreme = extremes[self._block] = max(block_q4) if sign > 0 else -min(block_q4)
        self._block = (self._block + 1) % len(extremes)
        threshold = max(extremes) * self._percent // 100
        since_ms, beyond = self._since_ms, self._beyond
        if extreme <= threshold:  # as in most blocks
            self._since_ms = min(since_ms + BLOCK_MS, _NEVER_MS)
            self._beyond = False
            return
        for sample in block_q4:
            since_ms += _STEP_MS
            if sign * sample <= threshold:
                beyond = False
            elif not beyond:
                beyond = True
                if since_ms >= debounce_ms:
                    self._newest = (self._newest + 1) & _CYCLES_MASK
                    self._cycles_ms[self._newest] = since_ms
                    since_ms = 0
        self._since_ms = since_ms if since_ms < _NEVER_MS else _NEVER_MS
        self._beyond = beyond

    def period_ms(self) -> int:
        """The mean length of the cycles, at most 8, that ended within the buffer; 0 if there is none."""
        room_ms = len(self._extremes_q4) * BLOCK_MS - self._since_ms
        cycles = total_ms = 0
        while total_ms < room_ms and cycles <= _CYCLES_MASK:
            cycle_ms = self._cycles_ms[(self._newest - cycles) & _CYCLES_MASK]
            if cycle_ms >= _NEVER_MS:
                break
            total_ms += cycle_ms
            cycles += 1
        return total_ms // cycles if cycles else 0


class Perfusion:
    """The perfusion index, and the note's three checks of it. pi_x1000.mean is the index, in percent."""

    def __init__(self, context: Context) -> None:
        value = context.config.value
        self._runs = max(1, value("pi_mean_ms") // context.interval_ms)
        self.pi_x1000 = RunningMean(self._runs)
        self._least_x1000 = value("pi_least")
        self._least_deviation_q4 = value("pi_least_deviation") << 4
        self._least_level = value("pi_least_level")
        self._low_x1000 = value("pi_low")
        self._low_spread = value("pi_low_spread")
        self._spread = value("pi_spread")
        self._restart_ms = value("pi_restart_ms")

    def reset(self) -> None:
        """Forget the signal."""
        self.pi_x1000.reset()
        self._spread_x1000 = self._failed_ms = 0

    def check(self, context: Context, deviation_q4: int) -> int:
        """Take an interval's infrared deviation. OK, or why to freeze; a long freeze asks for a restart."""
        level = context.wave.level(context.wave.ir)
        index = min(mul_div(deviation_q4, _PEAK_TO_PEAK_X1000 >> 4, level), _LARGEST_X1000)
        mean = self.pi_x1000.push(index)
        self._spread_x1000 += (
            1000 * min(abs(index - mean), mean) // (mean + 1) - self._spread_x1000
        ) // self._runs
        if index < self._least_x1000 or deviation_q4 < self._least_deviation_q4 or level < self._least_level:
            status = WEAK
        elif self._spread_x1000 > 10 * (self._low_spread if mean < self._low_x1000 else self._spread):
            status = MOTION
        else:
            self._failed_ms = 0
            return OK
        self._failed_ms += context.interval_ms
        if self._failed_ms > self._restart_ms:
            context.restart = True
        return status


class Estimator(Method):
    """feed() finds crossings and beats; the stages check the perfusion and fuse the two periods."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        value = context.config.value
        self._shortest_ms = value("period_shortest_ms")
        self._longest_ms = value("period_longest_ms")
        self._debounce_percent = value("debounce_percent")
        self._fast_ms = 60000 // value("debounce_below_bpm")
        self._window_percent = value("window_percent")
        self._first_window_ms = value("window_first_ms")
        self._shortest_window_ms = value("window_shortest_ms")
        self._longest_window_ms = value("window_longest_ms")
        self._fusion_percent = value("fusion_percent")
        self._lock_beats = value("fusion_lock_beats")
        self._start_ms = value("buffer_ms") + _FIRST_BEAT_MS
        self._highpass = HighPass(context, context.wave.ir, _STEP_MS)
        self._positive = Threshold(context, 1)
        self._negative = Threshold(context, -1)
        self._peak = Extreme(1)
        self._valley = Extreme(-1)
        self._perfusion = Perfusion(context)
        self._crossing_ms = OutlierFilter(context, "crossing")
        self._beat_ms = OutlierFilter(context, "beat")
        self._hr_x10 = OutlierFilter(context, "hr")
        self._beyond = BeyondRange(context)
        self.stages = (self._rate, self._beyond.report)

    def reset(self) -> None:
        self._highpass.reset()
        self._positive.reset()
        self._negative.reset()
        self._peak.reset()
        self._valley.reset()
        self._perfusion.reset()
        self._beyond.forget()
        self._crossing_ms.reset()
        self._beat_ms.reset()
        self._hr_x10.reset()
        self._window_ms = self._first_window_ms
        self._latest_ms = self._silent_ms = self._agreement = 0

    def feed(self) -> None:
        self._beyond.feed()
        high = self._highpass
        if not high.feed():
            return
        period_ms = self._crossing_ms.mean
        debounce_ms = period_ms * self._debounce_percent // 100 if period_ms > self._fast_ms else 0
        self._positive.feed(high.block_q4, debounce_ms)
        self._negative.feed(high.block_q4, debounce_ms)
        self._peak.feed(high, self._window_ms)
        age_ms = self._valley.feed(high, self._window_ms)
        if age_ms:
            self._record_beat(self.context.wave.now_ms - high.delay_ms() - age_ms - _FALL_MS)
        elif self._silent_ms <= self._longest_ms:
            self._silent_ms += BLOCK_MS
        else:
            self._latest_ms = self._agreement = 0

    def _record_beat(self, time_ms: int) -> None:
        beats = self.context.beats
        period_ms = (time_ms - beats.time_ms[beats.newest]) & TIME_MASK if beats.count else 0
        period_ms = self._latest_ms = self._plausible(period_ms)
        self._silent_ms = 0
        agreed = self._agrees(period_ms)
        if agreed:
            self._agreement = min(self._agreement + 1, 2 * self._lock_beats)
        else:  # a run of good beats outlives one stray, but not two close together
            self._agreement = max(self._agreement - self._lock_beats, 0)
        quality = _AGREED if agreed and self._agreement >= self._lock_beats else _DOUBTFUL
        beats.add(time_ms, period_ms, self._peak.level_q4, self._valley.level_q4, quality)

    def _plausible(self, period_ms: int) -> int:
        return period_ms if self._shortest_ms <= period_ms <= self._longest_ms else 0

    def _agrees(self, period_ms: int) -> bool:
        crossing_ms = self._crossing_ms.mean
        return 100 * abs(period_ms - crossing_ms) < self._fusion_percent * crossing_ms

    def _crossing_period_ms(self) -> int:
        """A dicrotic wave adds crossings, so the slower threshold wins; a fast pulse loses some instead."""
        positive, negative = self._positive.period_ms(), self._negative.period_ms()
        if positive and negative and 0 < self._crossing_ms.mean <= self._fast_ms:
            return min(positive, negative)
        return max(positive, negative)

    def _fuse(self) -> int:
        """The window method's period where the crossings bear it out, else theirs; 0 for none."""
        self._crossing_ms.add(self._plausible(self._crossing_period_ms()))
        window_ms = self._crossing_ms.mean * self._window_percent // 100 or self._first_window_ms
        self._window_ms = max(self._shortest_window_ms, min(window_ms, self._longest_window_ms))
        if self._beat_ms.add(self._latest_ms) and self._agrees(self._latest_ms):
            return self._latest_ms
        return self._crossing_ms.mean

    def _rate(self) -> None:
        wave, draft = self.context.wave, self.context.draft
        if wave.age_ms < self._start_ms:
            draft.status = SETTLING
            return
        period_ms = self._fuse()
        status = self._perfusion.check(self.context, self._highpass.deviation_q4())
        if status == OK and not (period_ms and self._agreement >= self._lock_beats):
            status = MOTION if self.context.motion.scattered else NO_PULSE
            status = SETTLING if wave.age_ms < _SETTLING_MS else status
        draft.status = status
        if self._hr_x10.add_relative(600000 // period_ms if status == OK else 0):
            draft.hr_x10 = self._hr_x10.mean
            draft.pi_x100 = (self._perfusion.pi_x1000.mean + 5) // 10
