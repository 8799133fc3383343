"""Whether what lies on the sensor is a finger. Cover judges by its light, and NoPulseTimeout by its pulse.

With no finger on it, the sensor reads the light that its own cover returns. That level is learnt in
proximity counts, and a finger is whatever takes the reading out of a window around it. Brightness alone
cannot tell the two apart, for dark skin may return less than a cover does. Nothing is stored, so each start
learns it anew:

- A first reading under _FIRST_THRESHOLD is taken for the cover at once.
- A brighter cover is measured like a finger, and learnt when its light is still or shows no pulse. That
  may have been a dark finger, so until a finger has come and gone it is searched for a pulse now and then.
- When the light falls to under a third of a finger's and is still, it is a smudge, and is learnt too.

So a finger must return over a third as much light as the cover, or its lifting looks like a lost pulse. And
until the idle sensor has been seen, a dark finger that has lost its pulse and shifts can pass for the cover.
"""

from array import array

from micropython import const

from ..ticks import between

_FULL_SCALE = const(65535)
_FIRST_THRESHOLD = const(1536)  # Renesas's, until the idle sensor has been seen
_LEAST_MARGIN = const(512)  # about 1% of what a usual finger returns
_FOLLOW_READINGS = const(64)  # 13 s: quick enough for drift, too slow for a finger that comes near
_LIFT_FACTOR = const(3)  # the light does not fall this far while a finger stays on

_PATIENCE_MS = const(60_000)
_SEARCH_MS = const(10_000)  # enough to find a slow pulse
_FUSION_SEARCH_MS = const(14_000)  # the application note's method takes longer
_LEAST_REST_MS = const(12_000)
_STILL_MS = const(3000)  # longer than the slowest beat
_BLOCK = const(10)  # samples in a sum
_STILL_NOISES = const(30)  # in mere noise, the steps between sums span less than this many samples' noise


def lowest_like(proximity: int) -> int:
    """The lowest reading that means that nothing has come or gone since this one."""
    return max(0, proximity - proximity // 4 - _LEAST_MARGIN)


def highest_like(proximity: int) -> int:
    return min(_FULL_SCALE, proximity + proximity // 4 + _LEAST_MARGIN)


class Cover:
    """Proximity readings from `below` to `above` mean no finger. A `threshold` fixes that; 0 lets it learn.

    suspected   what is being measured may be only the cover: call adopt() if it has no pulse
    guessed     what was adopted may yet be a dark finger with a faint pulse
    """

    def __init__(self, threshold: int, usual_light: int) -> None:
        self._brightest = usual_light // 4  # of a cover
        self._fixed = threshold > 0
        self.below, self.above = 0, threshold or _FIRST_THRESHOLD
        self.suspected = self.guessed = self._known = self._lifted = False
        self._level = self._suspect = 0
        self._finger_light = 0  # where this touch last had a pulse

    def is_bare(self, proximity: int) -> bool:
        return self.below <= proximity <= self.above

    def follow(self, proximity: int) -> bool:
        """Take a reading of the waiting sensor. True if the window has moved."""
        if self._fixed or not self.is_bare(proximity):
            return False
        drift = proximity - self._level
        if self._known and abs(drift) < _FOLLOW_READINGS:
            return False
        self._learn(self._level + drift // _FOLLOW_READINGS if self._known else proximity)
        return True

    def false_alarm(self, proximity: int) -> None:
        """This reading woke the sensor, and there was nothing on it."""
        # It may have been a tap, so the level rises only a step: else that finger would not be seen again.
        self._learn(max(0, min(proximity, self.above)))

    def could_return(self, light: int) -> bool:
        """Whether light at this level may be the cover's, so that it is worth a call of examine()."""
        self.suspected = False
        self._lifted = light * _LIFT_FACTOR < self._finger_light
        return self._lifted or light < self._brightest

    def examine(self, light: int, proximity: int) -> None:
        """Take dim light that is not the cover as last seen. It may be a new cover, or a smudge."""
        self._suspect = proximity
        if self._fixed or light >= self._brightest or abs(light - self._finger_light) < light // 8:
            return
        self.suspected = self._lifted or not self._known or proximity < self.below

    def adopt(self) -> None:
        """What was suspected has shown no pulse."""
        self._learn(self._suspect)
        self._finger_light = 0
        self.guessed = not self._lifted

    def pulse_at(self, light: int) -> None:
        """The light at this level is a finger's."""
        self._finger_light = light
        self.suspected = False

    def touch_ended(self) -> None:
        if self._finger_light:  # a finger came and went, so what is left is no finger
            self.guessed = False
        self._finger_light = 0
        self.suspected = False

    def forget(self) -> None:
        """The guess was wrong."""
        self.below, self.above = 0, _FIRST_THRESHOLD
        self.guessed = self._known = False

    def _learn(self, level: int) -> None:
        if not self._fixed:
            self._level, self._known = level, True
            self.below, self.above = lowest_like(level), highest_like(level)


class NoPulseTimeout:
    """Decides when to stop lighting something that shows no pulse.

    A touch gets a minute from its last pulse. A pulse search, after a rest, gets a few seconds.
    """

    def __init__(self, now: int, heart_method: str) -> None:
        self._search_ms = _FUSION_SEARCH_MS if heart_method == "fusion" else _SEARCH_MS
        self.start(now, searching=False)

    def start(self, now: int, searching: bool) -> None:
        self.searching = searching
        self._since = now
        self.end_when_still(now, 0)

    def put_off(self, now: int) -> None:
        """Give a touch its whole minute again. A search keeps its length."""
        if not self.searching:
            self._since = now

    def pulseless_ms(self, now: int) -> int:
        return between(self._since, now)

    def end_when_still(self, now: int, noise: int) -> None:
        """Give up early if the light moves no more than a sample's `noise` explains. 0 turns that off."""
        self._still_within = _STILL_NOISES * noise
        self._moved = now
        self._sum = self._last_sum = self._count = self._lowest = self._highest = 0

    def add(self, ir: array, count: int, now: int) -> None:
        """Take the newest samples."""
        if not self._still_within:
            return
        for index in range(count):
            self._sum += ir[index]
            self._count += 1
            if self._count == _BLOCK:
                self._end_block(now)

    def is_over(self, now: int) -> bool:
        if self._still_within and between(self._moved, now) > _STILL_MS:
            return True
        return self.pulseless_ms(now) > (self._search_ms if self.searching else _PATIENCE_MS)

    def rest_ms(self, now: int) -> int:
        """How long to rest once it is over: so long that the LEDs are lit for a third of the time at most."""
        return max(_LEAST_REST_MS, 2 * self.pulseless_ms(now) if self.searching else 0)

    def _end_block(self, now: int) -> None:
        step = self._sum - self._last_sum  # a steady drift, as of a warming LED, makes equal steps
        self._lowest = min(self._lowest, step)
        self._highest = max(self._highest, step)
        if self._highest - self._lowest > self._still_within:
            self._lowest = self._highest = step
            self._moved = now
        self._last_sum = self._sum
        self._sum = self._count = 0
