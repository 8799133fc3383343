"""The application note's coarse beat period, from crossings of a positive and a negative threshold."""

from array import array

from micropython import const

from .highpass import STEP_MS
from .integers import fill, zeros
from .method import Context
from .wave import CHUNK_MS, TIME_MASK

TUNING = (
    ("threshold_percent", 33, 10, 90, "% of the extreme"),
    ("debounce_percent", 45, 0, 90, "% of the period"),  # from 50 on, half the true rate would sustain itself
    ("debounce_below_bpm", 140, 30, 300, "1/min"),
)

_TIMES_MASK = const(15)


class _Threshold:
    """The times at which `sign` times the signal rose through a share of its largest value in the buffer."""

    def __init__(self, context: Context, sign: int) -> None:
        self._wave = context.wave
        self._sign = sign
        self._percent = context.config.value("threshold_percent")
        self._buffer_ms = context.config.value("buffer_ms")
        self._extremes = zeros("i", self._buffer_ms // CHUNK_MS)  # one for each chunk
        self._times_ms = zeros("i", _TIMES_MASK + 1)

    def reset(self) -> None:
        fill(self._extremes, 0)
        self._chunk = self._newest = self._count = 0
        self._beyond = True

    def feed(self, samples: array, debounce_ms: int) -> None:
        sign, extremes = self._sign, self._extremes
        extremes[self._chunk] = max(samples) if sign > 0 else -min(samples)
        self._chunk = (self._chunk + 1) % len(extremes)
        threshold = max(extremes) * self._percent // 100
        time_ms, beyond = self._wave.now_ms, self._beyond
        for sample in samples:
            if sign * sample <= threshold:
                beyond = False
            elif not beyond:
                beyond = True
                self._cross(time_ms & TIME_MASK, debounce_ms)
            time_ms += STEP_MS
        self._beyond = beyond

    def _cross(self, time_ms: int, debounce_ms: int) -> None:
        if not self._count or (time_ms - self._times_ms[self._newest]) & TIME_MASK >= debounce_ms:
            self._newest = (self._newest + 1) & _TIMES_MASK
            self._times_ms[self._newest] = time_ms
            self._count = min(self._count + 1, _TIMES_MASK + 1)

    def period_ms(self) -> int:
        """The mean length of the cycles that ended within the buffer; 0 if there is none."""
        times_ms, newest = self._times_ms, self._newest
        end_ms = self._wave.now_ms + CHUNK_MS
        cycles = 0
        while cycles < self._count - 1:
            if (end_ms - times_ms[(newest - cycles) & _TIMES_MASK]) & TIME_MASK > self._buffer_ms:
                break
            cycles += 1
        if not cycles:
            return 0
        return ((times_ms[newest] - times_ms[(newest - cycles) & _TIMES_MASK]) & TIME_MASK) // cycles


class Thresholds:
    """Assumes nothing about the rhythm, so it can break the window method out of a wrong one."""

    def __init__(self, context: Context) -> None:
        self._positive = _Threshold(context, 1)
        self._negative = _Threshold(context, -1)
        self._debounce_percent = context.config.value("debounce_percent")
        self._fast_period_ms = 60000 // context.config.value("debounce_below_bpm")

    def reset(self) -> None:
        """Forget the signal."""
        self._positive.reset()
        self._negative.reset()

    def feed(self, samples: array, expected_ms: int) -> None:
        """Take a chunk of high-passed samples. `expected_ms` is the period so far, or 0."""
        debounce_ms = expected_ms * self._debounce_percent // 100 if expected_ms > self._fast_period_ms else 0
        self._positive.feed(samples, debounce_ms)
        self._negative.feed(samples, debounce_ms)

    def period_ms(self, expected_ms: int) -> int:
        """A dicrotic wave adds crossings, so the slower threshold wins; a fast pulse loses some instead."""
        positive, negative = self._positive.period_ms(), self._negative.period_ms()
        if positive and negative and 0 < expected_ms <= self._fast_period_ms:
            return min(positive, negative)
        return max(positive, negative)
