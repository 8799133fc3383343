"""Decides which beats to report and which of their intervals to trust, for any heart-rate method."""

from micropython import const

from .beats import BEAT_MASK, CREDIBLE
from .integers import fill, zeros
from .method import Context
from .reading import MOTION, WEAK, Beat
from .signal.wave import TIME_MASK

_NEXT_BEAT_WAIT_MS = const(2600)  # the next beat may show that this one was false
_RATE_WAIT_MS = const(5000)  # a beat that no heart rate follows in this time was no part of a pulse
_MOST_KEPT = const(26)  # the rest of the ring may be overwritten before the next reading
_MINUTE_MS_X10 = const(600000)
_MISSED_PERCENT = const(160)  # of the usual interval
_SPLIT_PERCENT = const(125)
_EARLY_PERCENT = const(82)  # of the intervals on both sides
_WEAK_EARLY_PERCENT = const(93)
_WEAK_PERCENT = const(90)  # of the heights on both sides
_SEAM_MARGIN_MS = const(100)  # a seam this soon before a beat shifts it
_REPEAT_SHIFT = const(4)  # an interval repeats if it is within 1/16 of the last but one
_CLEAR_QUALITY = const(88)  # poorer beats are timed too roughly to judge the rhythm by
_FORGET_MS = const(30000)  # without a clear interval for this long, the mark goes

# Bits of a verdict
_REPORTED = const(1)
_TRUSTED = const(2)
_IRREGULAR = const(4)

# Irregularity.
# A change, or the error of a rule, is large from this share of the interval. A rule's error sums more
# intervals, so chance alone makes it larger.
_LARGE_CHANGE_PERCENT = const(8)
_LARGE_FOUR_PERCENT = const(11)
_LARGE_SIX_PERCENT = const(16)

_ALL = const(1024)  # shares are fractions of this
_MARK_FROM = const(560)
_MARK_UNTIL = const(380)
_MEMORY_BEATS = const(32)
_FEWEST_BEATS = const(16)
_RULE_INTERVALS = const(4)


class Irregularity:
    """The mark for an irregular pulse: intervals differ much from the last, and not as breathing does it.

    Deep breathing can change a young heart's intervals as much as fibrillation does, but in a smooth wave. In
    a wave of four beats, a change undoes the change two before it. In one of six beats, it equals the last
    change less the one before that. Between them, the two rules roughly predict a wave of 3.5 beats or more.

    `marked` is true while the changes, and the errors of both rules, have mostly been large.
    """

    def __init__(self) -> None:
        self._shares = [0, 0, 0]  # of large changes, and of each rule's large errors

    def reset(self) -> None:
        """Forget the intervals."""
        fill(self._shares, 0)
        self.marked = False
        self._run = self._count = self._last_ms = self._change_ms = self._older_change_ms = 0

    def add(self, interval_ms: int) -> None:
        """Take the next interval, or 0 for one that cannot be relied on."""
        change_ms = interval_ms - self._last_ms
        self._run = min(self._run + 1, _RULE_INTERVALS) if interval_ms else 0
        if self._run == _RULE_INTERVALS:
            self._count = min(self._count + 1, _MEMORY_BEATS)
            pair_ms = interval_ms + self._last_ms
            four_ms = change_ms + self._older_change_ms
            self._vote(0, 200 * abs(change_ms) > _LARGE_CHANGE_PERCENT * pair_ms)
            self._vote(1, 200 * abs(four_ms) > _LARGE_FOUR_PERCENT * pair_ms)
            self._vote(2, 200 * abs(four_ms - self._change_ms) > _LARGE_SIX_PERCENT * pair_ms)
            needed = _MARK_UNTIL if self.marked else _MARK_FROM
            self.marked = self._count >= _FEWEST_BEATS and min(self._shares) >= needed
        self._older_change_ms, self._change_ms = self._change_ms, change_ms
        self._last_ms = interval_ms

    def _vote(self, which: int, large: bool) -> None:
        self._shares[which] += (_ALL * large - self._shares[which]) // self._count


class Intervals:
    """Follows context.beats one beat behind, and keeps a verdict on each until it is taken."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._verdicts = zeros("B", BEAT_MASK + 1)
        self._irregularity = Irregularity()
        self._beat = Beat()

    def reset(self) -> None:
        """Forget the beats. Call it after context.beats.reset()."""
        self._irregularity.reset()
        self._judged = self._taken = self._context.beats.newest
        self._verdicts[self._judged] = self._unclear_ms = 0

    def judge(self) -> None:
        """Judge the beats that are ready, and mark the draft reading."""
        context = self._context
        draft, newest = context.draft, context.beats.newest
        while self._judged != newest:
            i = (self._judged + 1) & BEAT_MASK
            age_ms = self._age_ms(i)
            if draft.hr_x10 > 0 and (i != newest or age_ms >= _NEXT_BEAT_WAIT_MS):
                self._verdicts[i] = self._verdict(i, draft.hr_x10)
            elif age_ms >= _RATE_WAIT_MS:
                self._verdicts[i] = 0
            else:
                break
            self._judged = i
        room = max(0, _MOST_KEPT - ((newest - self._judged) & BEAT_MASK))
        if (self._judged - self._taken) & BEAT_MASK > room:  # drop the oldest that nobody took
            self._taken = (self._judged - room) & BEAT_MASK
        if self._unclear_ms < _FORGET_MS:
            self._unclear_ms += context.interval_ms
        else:
            self._irregularity.reset()
        draft.irregular = self._irregularity.marked
        if draft.irregular and draft.status == MOTION and not context.motion.scattered:
            draft.status = WEAK  # it is the rhythm that makes the wave look disturbed

    def take(self) -> "Beat | None":
        """The oldest beat not yet taken, with its age on the wave's clock, or None."""
        beat = self._beat
        while self._taken != self._judged:
            i = self._taken = (self._taken + 1) & BEAT_MASK
            verdict = self._verdicts[i]
            if verdict & _REPORTED:
                beat.age_ms = self._age_ms(i)
                beat.interval_ms = self._context.beats.interval_ms[i] if verdict & _TRUSTED else 0
                beat.irregular = bool(verdict & _IRREGULAR)
                return beat
        return None

    def _age_ms(self, i: int) -> int:
        return (self._context.wave.now_ms - self._context.beats.time_ms[i]) & TIME_MASK

    def _verdict(self, i: int, hr_x10: int) -> int:
        """Judge a beat that is part of a pulse of this rate."""
        beats = self._context.beats
        quality = self._quality(i)
        trusted = (
            self._verdicts[i - 1] and quality >= CREDIBLE and self._is_whole(i, _MINUTE_MS_X10 // hr_x10)
        )
        clear = trusted and quality >= _CLEAR_QUALITY
        self._irregularity.add(beats.interval_ms[i] if clear else 0)
        if clear:
            self._unclear_ms = 0
        if max(quality, beats.quality[i]) < CREDIBLE:
            return 0
        if self._irregularity.marked:
            return _REPORTED | _IRREGULAR | (_TRUSTED if trusted else 0)
        # In a regular rhythm, an early beat may as well be a false one that hid the true one.
        trusted = trusted and not (self._is_early(i) or self._is_early(i - 1))
        return _REPORTED | (_TRUSTED if trusted else 0)

    def _is_early(self, i: int) -> bool:
        """A premature beat has had little time to fill, so one that is also weak need be less early."""
        beats, after = self._context.beats, (i + 1) & BEAT_MASK
        intervals = beats.interval_ms
        weak = 100 * beats.height_q4(i) < _WEAK_PERCENT * min(beats.height_q4(i - 1), beats.height_q4(after))
        percent = _WEAK_EARLY_PERCENT if weak else _EARLY_PERCENT
        return 0 < 100 * intervals[i] < percent * min(intervals[i - 1], intervals[after])

    def _is_whole(self, i: int, usual_ms: int) -> bool:
        """Whether an interval is one undisturbed heartbeat."""
        context = self._context
        intervals = context.beats.interval_ms
        interval_ms = intervals[i]
        since_ms = self._age_ms(i) + interval_ms
        if context.wave.clean_ms < since_ms + _SEAM_MARGIN_MS or context.motion.still_ms < since_ms:
            return False
        # A false beat splits an interval into two neighbours that are together no longer than usual.
        neighbour_ms = intervals[i - 1] or usual_ms
        if i != context.beats.newest:
            neighbour_ms = min(neighbour_ms, intervals[(i + 1) & BEAT_MASK])
        split = 100 * (interval_ms + neighbour_ms) < _SPLIT_PERCENT * usual_ms
        missed = 100 * interval_ms > _MISSED_PERCENT * usual_ms
        return interval_ms > 0 and not (split or missed)

    def _quality(self, i: int) -> int:
        """That of the worse beat of an interval; of the better one if it repeats, as in bigeminy."""
        beats = self._context.beats
        interval_ms = beats.interval_ms[i]
        first, second = beats.quality[i - 1], beats.quality[i]
        repeats = abs(interval_ms - beats.interval_ms[i - 2]) < interval_ms >> _REPEAT_SHIFT
        return max(first, second) if repeats else min(first, second)
