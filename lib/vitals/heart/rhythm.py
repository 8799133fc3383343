"""Weighs the recent beats: which intervals to trust, and how much they look like a pulse.

An interval is trusted if it is near the median, or else if it lies between two well-formed beats with
nothing doubtful in it. So an irregular rhythm is measured, while a missed or a false beat is left out.
In bigeminy, where short and long intervals take turns, each is compared with the newest of its own kind.
"""

from micropython import const

from ..beats import BEAT_MASK
from ..integers import fill
from ..method import Context
from .falls import Falls, is_near

_FEWEST_TRUSTED = const(3)
_LEAST_TRUSTED_MS = const(2000)
_FEWEST_IN_WINDOW = const(4)  # the window stretches for a slow pulse
_SHORTEST_MS = const(235)  # a shorter median needs well-formed beats, as a large dicrotic wave gives one too
_LONGEST_MS = const(5000)  # well beyond the rates that are shown, so that such a pulse is noticed
_STALE_MS = const(1500)  # the newest trusted beat may be this old, or 1.5 intervals
_SHAPELESS = const(15)  # a beat of this quality is not trusted even when it is on time
_STEADY_PERCENT = const(95)  # of the trusted time lies in intervals near the median
_STEADY_EXTRA_MS = const(1200)
_SHORTEST_WHOLE = const(50)  # percent of the median
_LONGEST_WHOLE = const(175)
_SHORTEST_WINDOW_MS = const(4000)  # after motion
_FEWEST_PAIRED = const(6)  # intervals, unless there are no others yet
_BEATS_PER_SKIP = const(8)
_UNUSED = const(65535)  # sorts after every interval

# The points of evidence. The beats' mean quality gives up to 100.
_REGULAR_POINTS = const(20)  # when all intervals are near the median
_EXACT_POINTS = const(25)  # when they are all equal
_TRUSTED_POINTS = const(25)  # when they are all trusted
_CHANCE_PENALTY = const(90)  # divided by the number of trusted intervals
_INEXACT_JITTER_PERCENT = const(5)  # from this mean distance to the median, a rhythm is not exact at all
_PULSE_LIKE_RISE = const(80)  # percent of the fall's slope
_RISE_PER_POINT_X100 = const(110)  # a point is lost for each 1.1 percent above that
_EXCUSE_PERCENT = const(14)  # of that penalty, for each beat of the streak
_FAST_BPM = const(80)
_BPM_PER_POINT_X100 = const(600)  # a wholly irregular pulse loses a point for each 6/min above that
_FAINT_HEIGHT = const(35)  # in noise_counts
_STREAK_POINTS = const(4)  # for each beat of a faint pulse's streak
_FULL_STREAK_POINTS = const(10)  # for any other pulse
_MOST_STREAK = const(10)
_REBOUND_RISE = const(115)  # from these three on, a wave is a pulse that rebounds
_REBOUND_QUALITY = const(96)
_REBOUND_STREAK = const(6)


class Rhythm:
    """After gather() and weigh():

    evidence                  points for a pulse: about 150 for a clean one, 70 for noise, 0 for too few beats
    trusted, trusted_ms       the number and the sum of the trusted intervals
    steady                    whether nearly all of those are near the median
    quality, rise, height_q4  the means over the window's beats
    """

    def __init__(self, context: Context, falls: Falls) -> None:
        self._beats = context.beats
        self._motion = context.motion
        self._falls = falls
        self._window_ms = context.config.value("heart_window_ms")
        self._near = context.config.value("heart_near")
        self._well_formed = context.config.value("heart_well_formed")
        self._faint_q4 = _FAINT_HEIGHT * context.config.value("noise_counts") << 4
        self._sorted_ms = [0] * (BEAT_MASK + 1)

    def reset(self) -> None:
        """Forget the window."""
        fill(self._sorted_ms, _UNUSED)
        self._count = self._total_ms = self._median_ms = self._skips = 0
        self.evidence = self.trusted = self.trusted_ms = self.quality = self.rise = self.height_q4 = 0
        self.steady = False

    def gather(self) -> None:
        """Find the intervals of the window, and their median."""
        # One more beat changes little among 16 or more, so a fast pulse is weighed at fewer readings.
        self._skips = self._skips - 1 if self._skips else max(0, self._count // _BEATS_PER_SKIP - 1)
        if self._skips:
            return
        beats, sorted_ms = self._beats, self._sorted_ms
        interval_ms, newest = beats.interval_ms, beats.newest
        window_ms, most = self._window_ms - self._falls.quiet_ms, beats.count - 1
        if self._motion.agreed_ms >= _SHORTEST_WINDOW_MS:  # leave out the beats of a motion that is over
            window_ms = min(window_ms, self._motion.agreed_ms - self._falls.quiet_ms)
        paired = self._falls.cadence.paired
        beats.paired = paired >= _FEWEST_PAIRED or paired >= most >= _FEWEST_IN_WINDOW
        if beats.paired:
            most = min(most, paired)
        count = total_ms = 0
        while count < most:
            interval = interval_ms[(newest - count) & BEAT_MASK]
            if not interval or (total_ms + interval > window_ms and count >= _FEWEST_IN_WINDOW):
                break
            total_ms += interval
            sorted_ms[count] = interval
            count += 1
        if beats.paired and count & 1:  # take whole pairs
            count -= 1
            total_ms -= sorted_ms[count]
            sorted_ms[count] = _UNUSED
        for i in range(count, self._count):
            sorted_ms[i] = _UNUSED
        sorted_ms.sort()
        self._count, self._total_ms = count, total_ms
        self._median_ms = sorted_ms[count >> 1]

    def weigh(self) -> None:
        """Sum up the window."""
        if self._skips:
            return
        self.evidence = self.quality = self.height_q4 = 0
        count, median_ms = self._count, self._median_ms
        if count < _FEWEST_TRUSTED or median_ms >= _LONGEST_MS:
            return
        beats, rises = self._beats, self._falls.rise
        intervals, qualities = beats.interval_ms, beats.quality
        peaks, valleys = beats.peak_q4, beats.valley_q4
        near = median_ms * self._near // 100
        near_ms = jitter_ms = trusted_ms = trusted = quality = rise = height_q4 = 0
        untrusted_ms = self._falls.quiet_ms  # since the newest trusted beat
        i = beats.newest
        expected_ms = intervals[i] if beats.paired else median_ms
        next_ms = intervals[i - 1] if beats.paired else median_ms
        for _ in range(count):
            before = (i - 1) & BEAT_MASK
            interval = intervals[i]
            worse = qualities[i]
            quality += worse
            if qualities[before] < worse and intervals[before]:  # the first beat has nothing to be like
                worse = qualities[before]
            off_ms = abs(interval - expected_ms)
            expected_ms, next_ms = next_ms, expected_ms
            on_time = off_ms < near and worse > _SHAPELESS
            if on_time:
                near_ms += interval
                jitter_ms += off_ms
            if on_time or (worse > self._well_formed and self._is_whole(i, near)):
                trusted += 1
                trusted_ms += interval
            elif not trusted:
                untrusted_ms += interval
            rise += rises[i]
            height_q4 += peaks[i] - valleys[i]
            i = before
        self.quality, self.height_q4 = quality // count, height_q4 // count
        self.rise = rise // count
        self.trusted, self.trusted_ms = trusted, trusted_ms
        enough = trusted >= _FEWEST_TRUSTED and trusted_ms >= _LEAST_TRUSTED_MS
        enough = enough and (median_ms > _SHORTEST_MS or self.quality > self._well_formed)
        if enough and untrusted_ms <= max(_STALE_MS, 3 * median_ms // 2):
            self.steady = 100 * near_ms > _STEADY_PERCENT * trusted_ms
            self.evidence = self._points(near_ms, jitter_ms)
            if self.steady and not beats.paired:
                self._extend()

    def _extend(self) -> None:
        """Add slightly older intervals to the trusted ones, as far back as a steady rhythm goes."""
        beats, median_ms = self._beats, self._median_ms
        left_ms = self._window_ms + _STEADY_EXTRA_MS - self._total_ms - self._falls.quiet_ms
        for back in range(self._count, beats.count - 1):
            interval = beats.interval_ms[(beats.newest - back) & BEAT_MASK]
            left_ms -= interval
            if left_ms < 0 or 100 * abs(interval - median_ms) >= self._near * median_ms:
                return
            self.trusted += 1
            self.trusted_ms += interval

    def _is_whole(self, i: int, near: int) -> bool:
        """Whether an interval can be one heartbeat: neither two, nor part of one that a false beat split."""
        beats, median_ms = self._beats, self._median_ms
        interval = beats.interval_ms[i]
        if i == beats.newest and self.steady:
            return False  # the rhythm was steady, so wait for what the next beat shows
        other_part_ms = median_ms - interval
        return (
            not self._falls.doubtful[i]
            and _SHORTEST_WHOLE * median_ms < 100 * interval < _LONGEST_WHOLE * median_ms
            and abs(beats.interval_ms[(i - 1) & BEAT_MASK] - other_part_ms) >= near
            and (i == beats.newest or abs(beats.interval_ms[(i + 1) & BEAT_MASK] - other_part_ms) >= near)
        )

    def _points(self, near_ms: int, jitter_ms: int) -> int:
        """The evidence, from the time in intervals near the median, and their distances from it."""
        total_ms = self._total_ms
        regular = 100 * near_ms // total_ms  # percent, as is `exact`
        exact = max(0, regular - 100 * 100 // _INEXACT_JITTER_PERCENT * jitter_ms // total_ms)
        points = self.quality + _REGULAR_POINTS * regular // 100 + _EXACT_POINTS * exact // 100
        points += _TRUSTED_POINTS * self.trusted_ms // total_ms
        points -= _CHANCE_PENALTY // self.trusted  # a few beats can agree by chance
        cadence = self._falls.cadence
        streak = cadence.streak if is_near(cadence.period_ms, self._median_ms) else 0
        streak = min(cadence.paired if self._beats.paired else streak, _MOST_STREAK)
        if self.height_q4 < self._faint_q4:
            # Noise blurs a faint pulse's shape and timing, but noise alone never keeps time for long.
            points += _STREAK_POINTS * streak
        elif streak == _MOST_STREAK:
            points += _FULL_STREAK_POINTS
        # A pulse falls faster than it rises, and knocks and swaying do not. Such a wave is excused as far as
        # it has long kept exact time, or if it is a clean pulse that a high-pass filter makes rebound.
        rebounds = (
            self.rise > _REBOUND_RISE and self.quality >= _REBOUND_QUALITY and streak >= _REBOUND_STREAK
        )
        excused = 100 if rebounds else min(exact, _EXCUSE_PERCENT * streak)
        points -= max(0, self.rise - _PULSE_LIKE_RISE) * (100 - excused) // _RISE_PER_POINT_X100
        # When a heart is fast and irregular, some of its beats make no pulse, and our rate would be too low.
        too_fast_bpm = max(0, 60000 // self._median_ms - _FAST_BPM)
        return points - too_fast_bpm * (100 - regular) // _BPM_PER_POINT_X100
