"""Remembers the finger's own pulse for the whole touch, and withholds beats that may be motion's.

Skipping or tapping makes beats too, and often tidier ones than the heart's. But motion adds to the pulse, so
the wave grows. The more it has grown, the more of the pulse's marks the beats must keep:

    not at all      none: a heart may change its rate, and blood its colour
    somewhat        either the rate or the colour, which is R with red and infrared on one line
    _LARGE_PERCENT  both, as in a finger that warms
"""

from micropython import const

from .reading import BLANK, MOTION, OK, WEAK, Reading
from .signal.motion import Motion
from .signal.wave import Wave

_LARGE_PERCENT = const(250)  # of the size at rest
_TALLER_PERCENT = const(150)  # or of the beats' height at rest, if that allows more
_BENT_PERCENT = const(120)  # of the usual bend; motion that could make beats of its own adds more
_FLAT_PERCENT = const(30)  # of the usual size, or of the usual bend
_SAME_RATE_PERCENT = const(6)
_RESTING_RATE_PERCENT = const(15)
_SAME_COLOUR_Q10 = const(150)  # motion raises R, toward 1

_RATE_MS = const(1600)  # memories: of the rate, of the usual pulse, and of the pulse at rest
_USUAL_MS = const(6000)
_REST_MS = const(120000)
_PROOF_MS = const(4000)  # a mark must have been kept for as long as the newest beats reach back
_HOLD_MS = const(1600)  # exercise soon changes the rate, so it is hardly held under a large wave
FORGET_MS = const(16000)  # with no rate for so long, the last one says nothing
_LOST_MS = const(5000)  # longer than two beats of the slowest pulse
_TOO_SLOW_X10 = const(200)  # these stand for the rate of a pulse that has no number
_TOO_FAST_X10 = const(2600)


def is_same_rate(rate_x10: int, last_x10: int, percent: int = _SAME_RATE_PERCENT) -> bool:
    """Whether a rate goes on from the last one."""
    return 100 * abs(rate_x10 - last_x10) <= percent * rate_x10


class Guard:
    """check() is a stage that follows the methods that read beats. remember() takes the finished draft.

    hr_x10        the pulse's last known rate, or 0 if this touch has had none
    rateless_ms   the time since then; stops at FORGET_MS
    beats_x10     the rate that check() was just given, whether it passed or not; 0 for none
    calm          the wave bends no more than the pulse did, so at most a slow sway has joined it
    large         the wave has just been far larger than the pulse at rest
    """

    def __init__(self, wave: Wave, motion: Motion, draft: Reading, interval_ms: int) -> None:
        self._wave, self._motion, self._draft = wave, motion, draft
        self._interval_ms = interval_ms

    def reset(self) -> None:
        """Forget the finger."""
        self.hr_x10 = self.rateless_ms = self.beats_x10 = 0
        self._size_q8 = self._bend_q8 = self._ratio_q18 = self._rest_size_q8 = self._rest_x10_q8 = 0
        # For how long the wave has been so: of the pulse's colour, flat, and not large.
        self._colour_ms = self._flat_ms = 0
        self._small_ms = _PROOF_MS
        self.calm = self.large = self._red_noisy = self._lost = False

    def check(self) -> None:
        """Take the numbers out of the draft if their beats may be motion's."""
        motion, draft = self._motion, self._draft
        rate_x10 = _TOO_FAST_X10 if draft.too_fast else _TOO_SLOW_X10 if draft.too_slow else draft.hr_x10
        self.beats_x10 = rate_x10 = max(0, rate_x10)
        # The size is a slope, so a heart that races makes it larger with beats of the same height.
        percent = _TALLER_PERCENT * (rate_x10 or self.hr_x10) // ((self._rest_x10_q8 >> 8) + 1)
        limit = max(_LARGE_PERCENT, percent) * (self._rest_size_q8 >> 8) // 100
        self._small_ms = self._timed(self._small_ms, not 0 < limit < motion.size - motion.noise)
        self.large = self._small_ms < _PROOF_MS
        self.calm = 100 * motion.bend < _BENT_PERCENT * (self._bend_q8 >> 8)
        same_ratio = motion.slopes.ratio_q10 < (self._ratio_q18 >> 8) + _SAME_COLOUR_Q10
        self._colour_ms = self._timed(self._colour_ms, same_ratio and not motion.scattered)
        if rate_x10:
            self._red_noisy = motion.red_noisy or (self._red_noisy and not motion.tidy)
            if motion.red_noisy:
                motion.tolerant_below_q10 = 0  # or SpO2 would be read wherever the noise happens to lull
            if self._is_pulse(rate_x10):
                return
        elif not self.large:
            return
        draft.hr_x10 = BLANK if self.large and self.rateless_ms > _HOLD_MS else min(0, draft.hr_x10)
        draft.spo2_x10, draft.r_x1000 = min(0, draft.spo2_x10), min(0, draft.r_x1000)
        draft.rr_x10 = draft.pi_x100 = 0
        draft.too_slow = draft.too_fast = False
        draft.status = MOTION

    def remember(self) -> None:
        """Learn the pulse from a draft that has a rate, and notice a pulse that has stopped."""
        motion, draft = self._motion, self._draft
        # A wave that motion hides is not flat, so motion never counts as a lost pulse.
        flat = 100 * motion.size < _FLAT_PERCENT * motion.usual_size or 2 * motion.size < 3 * motion.noise
        flat = flat or 100 * motion.bend < _FLAT_PERCENT * (self._bend_q8 >> 8)
        self._flat_ms = self._timed(self._flat_ms, flat)
        if draft.hr_x10 > 0:
            if self.hr_x10 and motion.scattered:  # follow slowly, or motion could lead it away in small steps
                self.hr_x10 += (draft.hr_x10 - self.hr_x10) * self._interval_ms // _RATE_MS
            else:
                self.hr_x10 = draft.hr_x10
            self.rateless_ms = 0
            self._lost = False
            if draft.spo2_x10 <= 0 and (draft.status == MOTION or (draft.status == OK and motion.scattered)):
                draft.status = WEAK if self._red_noisy else MOTION
            # Only beats give a perfusion index: a rate without one was found amid motion.
            first = self._red_noisy and not motion.usual_size
            if draft.pi_x100 > 0 and (not motion.moving or self._colour_ms >= _PROOF_MS or first):
                self._learn()
        else:
            self.rateless_ms = min(self.rateless_ms + self._interval_ms, FORGET_MS)
            self._lost = self._lost or (self.hr_x10 > 0 and self._flat_ms == _LOST_MS)
        draft.pulse_lost = self._lost

    def _is_pulse(self, rate_x10: int) -> bool:
        motion = self._motion
        if not self.hr_x10:  # a finger that has only just come down has left few beats to doubt
            return motion.agreed_ms >= min(_PROOF_MS, self._wave.age_ms // 2) or self._red_noisy
        same_rate, same_colour = is_same_rate(rate_x10, self.hr_x10), self._colour_ms >= _PROOF_MS
        if self.large and not (self._small_ms and same_rate):
            resting = is_same_rate(rate_x10, self._rest_x10_q8 >> 8, _RESTING_RATE_PERCENT)
            return same_rate and resting and same_colour
        not_grown = self.calm or motion.still_ms >= _PROOF_MS
        return not_grown or same_colour or (same_rate and self.rateless_ms < FORGET_MS)

    def _learn(self) -> None:
        motion = self._motion
        size = min(motion.size, 3 * motion.usual_size // 2 or motion.size)  # motion's first second may pass
        self._size_q8 = self._averaged(self._size_q8, size, _USUAL_MS)
        self._bend_q8 = self._averaged(self._bend_q8, motion.bend, _USUAL_MS)
        self._ratio_q18 = self._averaged(self._ratio_q18, motion.slopes.ratio_q10, _USUAL_MS)
        self._rest_size_q8 = self._averaged(self._rest_size_q8, size, _REST_MS)
        self._rest_x10_q8 = self._averaged(self._rest_x10_q8, self.hr_x10, _REST_MS)
        motion.usual_size = self._size_q8 >> 8

    def _averaged(self, mean_q8: int, value: int, memory_ms: int) -> int:
        """A leaky mean, which begins with its first value."""
        return mean_q8 + ((value << 8) - mean_q8) // (memory_ms // self._interval_ms if mean_q8 else 1)

    def _timed(self, so_far_ms: int, holds: bool) -> int:
        """For how long something has held, up to the longest time that matters."""
        return min(so_far_ms + self._interval_ms, _LOST_MS) if holds else 0
