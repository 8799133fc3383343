"""Heart rate from the systolic fall: its slope against an adaptive threshold."""

from .beats import BEAT_MASK
from .integers import mul_div
from .method import Context, Method
from .reading import NO_PULSE, SETTLING
from .smoother import RING_MASK
from .wave import TIME_MASK

TUNING = (("heart_window_ms", 8000, 2000, 8000, "ms"),)


class Estimator(Method):
    """Each fall steeper than half the recent steepest is a beat."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._window_ms = context.config.value("heart_window_ms")
        self.stages = (self._rate,)

    def reset(self) -> None:
        self._envelope = self._steepest = self._time_ms = self._peak = 0

    def feed(self) -> None:
        wave, beats = self.context.wave, self.context.beats
        ring = wave.ir.smooth_q4
        self._envelope -= self._envelope >> 5
        for back in range(wave.chunk - 1, -1, -1):
            level = ring[(wave.end - 1 - back) & RING_MASK]
            fall = ring[(wave.end - 2 - back) & RING_MASK] - level
            if fall > self._steepest:
                self._steepest = fall
                self._time_ms = wave.now_ms - back * wave.sample_ms
            elif fall <= 0:
                if 2 * self._steepest > self._envelope:
                    self._envelope = max(self._envelope, self._steepest)
                    interval = (self._time_ms - beats.time_ms[beats.newest]) & TIME_MASK if beats.count else 0
                    before = beats.peak_q4[beats.newest] - beats.valley_q4[beats.newest]
                    size = max(0, self._peak - level)
                    quality = 100 * min(size, before) // max(size, before, 1) if before > 0 else 0
                    beats.add(self._time_ms, interval, self._peak, level, quality)
                self._steepest = 0
                self._peak = level

    def _rate(self) -> None:
        wave, beats, draft = self.context.wave, self.context.beats, self.context.draft
        count = total_ms = quality = size = 0
        for back in range(beats.count):
            i = (beats.newest - back) & BEAT_MASK
            if (wave.now_ms - beats.time_ms[i]) & TIME_MASK > self._window_ms or not beats.interval_ms[i]:
                break
            count += 1
            total_ms += beats.interval_ms[i]
            quality += beats.quality[i]
            size += beats.peak_q4[i] - beats.valley_q4[i]
        if count >= 3 and quality >= 82 * count:
            draft.hr_x10 = 600000 * count // total_ms
            draft.pi_x100 = min(9999, mul_div(size // count, 625, wave.level(wave.ir)))
        else:
            draft.status = SETTLING if wave.age_ms < 5000 else NO_PULSE
