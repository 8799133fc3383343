"""Tells a dicrotic wave from a weak beat, by how long after a beat it comes.

The dicrotic wave is the beat's own echo, so its delay is under about 0.45 s at any heart rate. A weak fall
that keeps coming later than that is a heartbeat, as in bigeminy and alternans.
"""

from micropython import const

from ..signal.wave import TIME_MASK

# What a fall is
_UNEXPLAINED = const(0)
ECHO = const(1)
COUPLED = const(2)  # a weak beat that follows the strong ones at a steady delay

_LATEST_ECHO_MS = const(450)
_LATEST_ECHO_PERCENT = const(80)  # of the cycle
_LONGEST_CYCLE_MS = const(5000)
_JITTER_MS = const(20)  # a delay that repeats may vary by this and an eighth

# Cycles with an echo count up, and those without count down.
_SURE = const(3)  # from here on, an echo is expected
_SUREST = const(12)
_MISS_PENALTY = const(2)

# For an echo halfway between two beats. Sizes are in percent of the leading beat's slope.
_HALFWAY_PARTS = const(14)  # its two intervals differ by under 1/14 of the cycle
_SMALL = const(35)
_LARGE = const(50)
_SIZE_JITTER = const(8)
_RACING_BEATS = const(20)  # so many fast, equal beats in a row prove a fast heart


def _repeats(delay_ms: int, last_ms: int) -> bool:
    return abs(delay_ms - last_ms) <= _JITTER_MS + (delay_ms >> 3)


class Dicrotic:
    """Sees the falls as cycles: a leading beat, then weaker falls, which are echoes or are late."""

    def __init__(self, below: int) -> None:
        self._below = below  # the size under which a fall is a weaker one

    def reset(self) -> None:
        """Forget the signal, and expect a dicrotic wave until there proves to be none."""
        self._lead = self._lead_ms = 0
        self._weak_lead = False
        # The size and delay of this cycle's largest echo and largest late fall, and of earlier cycles'.
        self._echo = self._echo_ms = self._late = self._late_ms = 0
        self._last_echo = self._last_echo_ms = self._last_late_ms = 0
        self._cycle_ms = _LONGEST_CYCLE_MS
        self._cycles = _SURE
        self._racing = 0

    def classify(self, slope: int, time_ms: int) -> int:
        """Take the next fall, and say whether it is an ECHO, COUPLED, or neither."""
        size, delay_ms = self._size(slope), self._delay_ms(time_ms)
        if size >= self._below:
            return _UNEXPLAINED
        if delay_ms >= _LATEST_ECHO_MS:
            if size > self._late:
                self._late, self._late_ms = size, delay_ms
            return COUPLED if _repeats(delay_ms, self._last_late_ms) else _UNEXPLAINED
        if size > self._echo:
            self._echo, self._echo_ms = size, delay_ms
        in_time = 100 * delay_ms < _LATEST_ECHO_PERCENT * self._cycle_ms
        return ECHO if in_time and self._cycles >= _SURE else _UNEXPLAINED

    def learn(self, slope: int, time_ms: int) -> None:
        """The fall last classified was taken for a beat. Unless it may be an echo, it leads a new cycle."""
        weaker, cycle_ms = self._size(slope) < self._below, self._delay_ms(time_ms)
        if weaker and cycle_ms < _LATEST_ECHO_MS:
            return
        if not self._echo:
            self._racing = min(self._racing + 1, _RACING_BEATS) if cycle_ms < _LATEST_ECHO_MS else 0
        if self._echo and self._is_dicrotic(cycle_ms):
            self._cycles = min(self._cycles + 1, _SUREST)
        elif self._lead and not self._weak_lead:  # a weak beat's echo may be too small to see
            self._cycles = max(0, self._cycles - _MISS_PENALTY)
        if self._echo or self._cycles < _SURE:  # else a large echo may have cut this cycle short
            self._cycle_ms = cycle_ms
        if not self._weak_lead:
            self._last_late_ms = self._late_ms
        self._last_echo, self._last_echo_ms = self._echo or self._last_echo, self._echo_ms
        self._lead, self._lead_ms = slope, time_ms
        self._weak_lead = weaker
        self._echo = self._late = self._late_ms = 0

    def _is_dicrotic(self, cycle_ms: int) -> bool:
        """Whether the echo of the cycle that has just ended behaves as a dicrotic wave does."""
        size, delay_ms = self._echo, self._echo_ms
        if not self._last_echo:
            return self._racing < _RACING_BEATS
        if size > _SMALL and _HALFWAY_PARTS * abs(2 * delay_ms - cycle_ms) < cycle_ms:
            # It could as well be every other beat of a fast rhythm. Those vary more in size.
            known_fast = self._racing == _RACING_BEATS and size > _LARGE
            if known_fast or abs(size - self._last_echo) > _SIZE_JITTER:
                return False
        return _repeats(delay_ms, self._last_echo_ms)

    def _size(self, slope: int) -> int:
        return 100 * slope // self._lead if self._lead else 100

    def _delay_ms(self, time_ms: int) -> int:
        delay_ms = (time_ms - self._lead_ms) & TIME_MASK
        return delay_ms if self._lead and delay_ms < _LONGEST_CYCLE_MS else _LONGEST_CYCLE_MS
