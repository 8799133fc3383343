"""Heart rate from beats found by their slope, the best method in Johnston and Mendelson's study (2006)."""

from micropython import const

from ..integers import clamp, mul_div
from ..method import BLANK, Context, Method
from ..reading import MOTION, NO_PULSE, SETTLING, WEAK
from ..signal.wave import CHUNK_MS
from .falls import Falls, is_near
from .rhythm import Rhythm

_LOWEST_X10 = const(250)
_HIGHEST_X10 = const(2400)
_RANGE_SLACK_SHIFT = const(6)  # a rate within 1/64 of a limit is shown as that limit, so as not to flicker
_CLEAR_QUALITY = const(93)  # beats this good can contradict a held rate
_LENIENCE = const(10)  # a pulse that was just there needs this many points less
_LENIENT_MS = const(14000)  # for this long after the last rate
_LONGEST_HOLD_MS = const(6400)  # after the last rate, which is about 8 s after the last good beat
_HOLD_PERCENT = const(70)  # of the time for which the rate was shown
_SETTLE_MS = const(6000)
_MOTION_HEIGHT = const(8)  # in noise_counts: falls this large are not the sensor's noise
_MOTION_RISE = const(85)  # percent of the fall's slope
_MOTION_QUALITY = const(85)
_PULSE_LIKE_QUALITY = const(70)
_PI_X100_PER_Q4 = const(10000 // 16)
_HIGHEST_PI_X100 = const(9999)
_MINUTE_MS_X10 = const(600000)
_USUAL_SHIFT = const(5)  # the usual interval averages 32 readings
_LONGEST_GUESS_PERCENT = const(175)  # of the usual interval


class Estimator(Method):
    """feed() finds the beats; the stages weigh them and report."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        value = context.config.value
        self._least_evidence = value("heart_evidence")
        self._noise_q4 = value("noise_counts") << 4
        self._least_height_q4 = value("heart_least_height") * self._noise_q4
        self._falls = Falls(context)
        self._rhythm = Rhythm(context, self._falls)
        self.stages = (self._rhythm.gather, self._report)

    def reset(self) -> None:
        self._falls.reset()
        self._rhythm.reset()
        self._lenient_ms = self._hold_ms = self._usual_ms_q4 = self._hr_x10 = 0
        self._was_steady = False

    def feed(self) -> None:
        self._falls.feed()

    def _report(self) -> None:
        context, found = self.context, self._rhythm
        draft = context.draft
        found.weigh()
        self._lenient_ms = max(0, self._lenient_ms - context.interval_ms)
        # Poor beats at about twice the rate are more likely the same pulse with its dicrotic waves.
        faster = found.trusted * _MINUTE_MS_X10 // (found.trusted_ms + 1) > 3 * self._hr_x10 // 2
        lenient = self._lenient_ms and not (faster and found.quality < _MOTION_QUALITY)
        needed = self._least_evidence - (_LENIENCE if lenient else 0)
        if found.evidence < needed or found.height_q4 < self._least_height_q4:
            if not self._may_hold():
                draft.hr_x10 = BLANK
            draft.status = self._reason()
            return
        hr_x10 = self._rate_x10()
        self._hr_x10 = clamp(hr_x10, _LOWEST_X10, _HIGHEST_X10)
        if abs(hr_x10 - self._hr_x10) > hr_x10 >> _RANGE_SLACK_SHIFT:
            draft.too_fast = hr_x10 > _HIGHEST_X10
            draft.too_slow = not draft.too_fast and found.rise < _MOTION_RISE  # or it may be breathing
            draft.hr_x10, draft.status = BLANK, NO_PULSE
            return
        draft.hr_x10 = self._hr_x10
        pi_x100 = mul_div(found.height_q4, _PI_X100_PER_Q4, context.wave.level(context.wave.ir))
        draft.pi_x100 = clamp(pi_x100, 1, _HIGHEST_PI_X100)
        earned_ms = context.interval_ms * _HOLD_PERCENT // 100
        self._hold_ms = min(self._hold_ms + earned_ms, _LONGEST_HOLD_MS) if self._lenient_ms else 0
        self._lenient_ms = _LENIENT_MS
        self._was_steady = found.steady

    def _may_hold(self) -> bool:
        """Only a steady rate is held, briefly if it is new, and never against clear, fresh beats."""
        if not self._was_steady or _LENIENT_MS - self._lenient_ms > self._hold_ms:
            return False
        beats = self.context.beats
        i = beats.newest
        this_ms, last_ms = beats.interval_ms[i], beats.interval_ms[i - 1]
        clear = min(beats.quality[i], beats.quality[i - 1]) >= _CLEAR_QUALITY and is_near(this_ms, last_ms)
        return not clear or is_near(_MINUTE_MS_X10 // this_ms, self._hr_x10)

    def _reason(self) -> int:
        """The status that explains why there is no rate."""
        context, found = self.context, self._rhythm
        if context.wave.age_ms < _SETTLE_MS:
            return SETTLING
        pulse_like = found.quality > _PULSE_LIKE_QUALITY
        if found.height_q4 > _MOTION_HEIGHT * self._noise_q4 and not (
            pulse_like and context.motion.red_noisy
        ):
            # Where red and infrared agree, only shapeless, steep swings up and down are called motion.
            swinging = found.rise > _MOTION_RISE and not self._falls.wider
            if context.motion.scattered or (swinging and found.quality < _MOTION_QUALITY):
                return MOTION
        return WEAK if pulse_like else NO_PULSE

    def _rate_x10(self) -> int:
        found = self._rhythm
        count, total_ms = found.trusted, found.trusted_ms
        change_q4 = (total_ms << 4) // count - self._usual_ms_q4
        self._usual_ms_q4 += change_q4 >> _USUAL_SHIFT if self._lenient_ms else change_q4
        if not found.steady:
            # An irregular rate changes with every beat, and the pulse reaches us about two beats after the
            # heart made it. So add two intervals: the one now under way, and a usual one.
            usual_ms, coming_ms = self._usual_ms_q4 >> 4, self._falls.coming_interval_ms()
            if 2 * coming_ms <= usual_ms:  # no likely beat is in sight yet
                coming_ms = max(usual_ms, self._falls.quiet_ms + CHUNK_MS)
            count += 2
            total_ms += min(coming_ms, _LONGEST_GUESS_PERCENT * usual_ms // 100) + usual_ms
        return (_MINUTE_MS_X10 * count + total_ms // 2) // total_ms
