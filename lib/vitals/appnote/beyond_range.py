"""Notices a clear pulse under 25 or over 240 a minute. This is not in the note, whose filters miss both."""

from micropython import const

from ..method import BLANK, Context
from ..reading import NO_PULSE
from ..signal.wave import RING_MASK

_STEP_MS = const(20)
_SLOWEST_MS = const(2440)  # a little beyond 25 and 240 a minute
_FASTEST_MS = const(246)
_LONG_MS = const(10000)
_BEAT_PERCENT = const(60)  # of the steepest recent fall; a dicrotic wave has less
_FADE_SHIFT = const(5)  # that fall is forgotten by 1/32 with each chunk
_LEAST_FALL = const(6)  # in noise_counts
_LONGEST_FALL_MS = const(400)  # a baseline that sways falls for longer than a systole
_ON_TIME_PERCENT = const(16)
_PERIOD_BEATS = const(4)  # the period averages this many
_CLEAR_MS = const(4000)  # for so long the beats must have kept time, over two intervals at least


class BeyondRange:
    """Takes each steep fall of the infrared for a beat, and asks only whether those keep time."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._least_q4 = _LEAST_FALL * context.config.value("noise_counts") << 4
        self.forget()

    def forget(self) -> None:
        """Forget the beats."""
        self._steepest_q4 = self._falling_ms = self._period_ms = self._regular_ms = 0
        self._since_ms = _LONG_MS

    def feed(self) -> None:
        """Scan the newest chunk of the wave."""
        wave = self._context.wave
        ring, stride = wave.ir.smooth_q4, _STEP_MS // wave.sample_ms
        self._steepest_q4 -= self._steepest_q4 >> _FADE_SHIFT
        threshold_q4 = max(self._least_q4, self._steepest_q4 * _BEAT_PERCENT // 100)
        self._since_ms = min(self._since_ms, _LONG_MS)
        i = wave.end - wave.chunk
        while i < wave.end:
            fall_q4 = ring[(i - 2 * stride) & RING_MASK] - ring[i & RING_MASK]
            self._since_ms += _STEP_MS
            if fall_q4 <= 0:
                self._falling_ms = 0
            elif self._falling_ms:
                self._falling_ms = min(self._falling_ms + _STEP_MS, _LONG_MS)
                self._steepest_q4 = max(self._steepest_q4, fall_q4)
                if self._falling_ms > _LONGEST_FALL_MS and fall_q4 > threshold_q4:
                    self._regular_ms = self._period_ms = 0
            elif fall_q4 > threshold_q4:
                self._add_beat()
            i += stride

    def report(self) -> None:
        """A stage: overrule the note's rate, which can only be a fraction or a multiple of such a pulse."""
        draft, period_ms = self._context.draft, self._period_ms
        regular_ms = min(self._regular_ms, self._context.motion.agreed_ms)
        if regular_ms < _CLEAR_MS or 2 * self._since_ms > 3 * period_ms + _FASTEST_MS:
            return
        draft.too_slow, draft.too_fast = period_ms > _SLOWEST_MS, period_ms < _FASTEST_MS
        if draft.too_slow or draft.too_fast:
            draft.hr_x10, draft.pi_x100 = BLANK, 0
            draft.status = NO_PULSE
            self._context.restart = False  # the note's checks would start afresh for want of a rate

    def _add_beat(self) -> None:
        interval_ms, period_ms = self._since_ms, self._period_ms
        if 100 * abs(interval_ms - period_ms) < _ON_TIME_PERCENT * period_ms:
            self._period_ms += (interval_ms - period_ms + _PERIOD_BEATS // 2) // _PERIOD_BEATS
            self._regular_ms = min(self._regular_ms + interval_ms, _LONG_MS)
        else:
            self._period_ms, self._regular_ms = interval_ms, 0
        self._since_ms, self._falling_ms = 0, _STEP_MS
