"""The queue of samples from the INTB handler to the main loop. It holds them at their true rate."""

from array import array

from micropython import const

from ..ticks import between

# A sample's mark says what happened just before it.
RESCALED = const(1)  # the LEDs' setting or the gain changed
NEW_TOUCH = const(2)
RESUMED = const(4)  # the LEDs rested, and the same thing still lies on the sensor
LOST = const(8)  # the gap is a failure, and not just samples that were set aside to adjust the light
GAP_SHIFT = const(4)  # the bits above count missing samples

SIZE = const(40)

_ONE_Q12 = const(4096)
_CLOCK_MEMORY_MS = const(60_000)
_NEGLIGIBLE_ERROR = const(1000)  # one part in this many


class Ring:
    """Holds a sample for each `sample_ms` of the board's crystal.

    A sensor's own clock can be off by 3%, and every rate is counted in samples. So write() measures that
    clock, and interpolates between the sensor's samples. The crystal also counts the samples in a gap.

    Only write() moves `head`, and the reader moves `tail`, so neither needs a lock.
    """

    def __init__(self, sample_ms: int, now: int) -> None:
        self.ir = array("i", bytes(4 * SIZE))
        self.red = array("i", bytes(4 * SIZE))
        self.marks = array("i", bytes(4 * SIZE))
        self.head = self.tail = 0
        self._sample_ms = sample_ms
        self.written = now  # when the last samples were
        self._mark = NEW_TOUCH
        self._gap = False
        self._timed_ms = self._surplus_ms = 0  # the time measured, and how much more its samples stand for
        # In the sensor's samples: from one of ours to the next, and from the next to the sensor's last.
        self._step_q12 = _ONE_Q12
        self._past_q12 = -_ONE_Q12
        self._last_ir = self._last_red = 0

    def mark(self, mark: int) -> None:
        """Give the next sample one of the ring's marks."""
        self._mark |= mark

    def skip(self, mark: int) -> None:
        """Samples are missing before the next, for the reason `mark`."""
        self._mark |= mark
        self._gap = True

    def write(self, ir: array, red: array, count: int, now: int) -> None:
        """Queue `count` samples that were read at `now`. If the ring has no room, they join the gap."""
        mark, idle_ms = self._mark, between(self.written, now)
        if mark:  # these samples do not continue from the last
            self._past_q12 = -_ONE_Q12
        else:
            self._time_the_sensor(count, idle_ms)
        made = (self._past_q12 + count * _ONE_Q12) // self._step_q12 + 1
        if made > (self.tail - self.head - 1) % SIZE:
            self.skip(LOST)
            return
        if self._gap:
            due = (idle_ms + self._sample_ms // 2) // self._sample_ms
            mark |= max(1, due - made) << GAP_SHIFT
        self._interpolate(ir, red, count, mark)
        self._mark, self._gap = 0, False
        self.written = now

    def _time_the_sensor(self, count: int, elapsed_ms: int) -> None:
        timed_ms = self._timed_ms + elapsed_ms
        surplus_ms = self._surplus_ms + count * self._sample_ms - elapsed_ms
        # A read comes up to a sample late, so a small surplus proves nothing.
        if abs(surplus_ms) > 2 * self._sample_ms + timed_ms // _NEGLIGIBLE_ERROR:
            self._step_q12 = _ONE_Q12 + _ONE_Q12 * surplus_ms // max(1, timed_ms)
        else:
            self._step_q12 = _ONE_Q12
        if timed_ms > _CLOCK_MEMORY_MS:  # the clock drifts as the chip warms
            timed_ms, surplus_ms = timed_ms // 2, surplus_ms // 2
        self._timed_ms, self._surplus_ms = timed_ms, surplus_ms

    def _interpolate(self, irs: array, reds: array, count: int, mark: int) -> None:
        """With a true clock `past_q12` is 0 at every sample, which then goes through unchanged."""
        head, past_q12 = self.head, self._past_q12
        last_ir, last_red = self._last_ir, self._last_red
        for index in range(count):
            ir, red = irs[index], reds[index]
            past_q12 += _ONE_Q12
            while past_q12 >= 0:
                self.ir[head] = ir + ((last_ir - ir) * past_q12 >> 12)  # under 2**30 for 18-bit samples
                self.red[head] = red + ((last_red - red) * past_q12 >> 12)
                self.marks[head] = mark
                mark = 0
                head = (head + 1) % SIZE
                past_q12 -= self._step_q12
            last_ir, last_red = ir, red
        self._last_ir, self._last_red = last_ir, last_red
        self.head, self._past_q12 = head, past_q12
