"""Decides when to stop lighting something that shows no pulse."""

from array import array

from micropython import const

from ..ticks import between

_PATIENCE_MS = const(60_000)
_SEARCH_MS = const(10_000)  # enough to find a slow pulse
_FUSION_SEARCH_MS = const(14_000)  # the application note's method takes longer
_LEAST_REST_MS = const(12_000)
_STILL_MS = const(3000)  # longer than the slowest beat
_BLOCK = const(10)  # samples in a sum
_STILL_NOISES = const(30)  # in mere noise, the steps between sums span less than this many samples' noise


class NoPulseTimeout:
    """A touch gets a minute from its last pulse. A pulse search, after a rest, gets a few seconds."""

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
