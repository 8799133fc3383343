"""Takes a tremor or shivering out of the wave that all methods read.

They lie above 3.5 Hz, where the pulse has only its overtones. But a racing heart lies there too, so the
filter runs only while it makes red and infrared agree: a tremor is a second wave, and a fast pulse is not.
"""

from array import array

from micropython import const

from ..integers import clamp, fill
from ..method import Context
from ..signal.motion import TIDY_PERCENT, Slopes
from ..signal.wave import RING_MASK

_LEFT_PERCENT = const(30)  # of a tremor's scatter, at most; the filter leaves more of noise or slower motion
_PROOF_MS = const(2400)  # it is switched on once that has been so for this long


class LowPass:
    """A mean over two chunks, of two samples a chunk apart. It delays the wave by 0.15 s.

    It leaves 85% of a wave at 1.2 Hz, half at 2.4 Hz, and under a tenth from 4 to 6 Hz.
    """

    def __init__(self, ring_q4: array, chunk: int) -> None:
        self._ring_q4, self._chunk = ring_q4, chunk
        self._delayed_q4 = [0] * (3 * chunk)  # what went in, the newest chunk first
        self._sum_q4 = 0

    def start(self, end: int) -> None:
        """Begin as if the ring had always been as it is just before index `end`."""
        fill(self._delayed_q4, self._ring_q4[(end - 1) & RING_MASK])
        self._sum_q4 = 4 * self._chunk * self._delayed_q4[0]

    def run(self, end: int) -> None:
        """Filter, in place, the chunk that ends before index `end`."""
        ring, delayed = self._ring_q4, self._delayed_q4
        chunk = self._chunk
        for i in range(chunk):
            at = (end - chunk + i) & RING_MASK
            self._sum_q4 += ring[at] + delayed[i] - delayed[chunk + i] - delayed[2 * chunk + i]
            delayed[2 * chunk + i], delayed[chunk + i] = delayed[chunk + i], delayed[i]
            delayed[i] = ring[at]
            ring[at] = self._sum_q4 // (4 * chunk)


class TremorFilter:
    """context.motion calls feed() before any method sees a new chunk, and judge() once an interval."""

    def __init__(self, context: Context) -> None:
        self._wave = wave = context.wave
        self._unfiltered, self._filtered = context.motion.unfiltered, Slopes()
        self._interval_ms = context.interval_ms
        self._ir, self._red = LowPass(wave.ir.smooth_q4, wave.chunk), LowPass(wave.red.smooth_q4, wave.chunk)

    def reset(self) -> None:
        """Forget the signal."""
        self._filtered.reset()
        self._tremor_ms = 0
        self._running = False

    def feed(self) -> None:
        """Work out the slopes that the filter would leave, and run it if it is on."""
        unfiltered, filtered = self._unfiltered, self._filtered
        i = filtered.newest = unfiltered.newest
        filtered.ir[i] = _smoothed(unfiltered.ir, i)
        filtered.red[i] = _smoothed(unfiltered.red, i)
        filtered.skew[i] = _smoothed(unfiltered.skew, i)
        if self._running:
            self._ir.run(self._wave.end)
            self._red.run(self._wave.end)

    def judge(self, noise: int) -> Slopes:
        """Switch the filter on or off, and return the slopes of the wave as the methods will get it."""
        unfiltered, filtered = self._unfiltered, self._filtered
        tremor = 100 * (unfiltered.scatter - noise) > TIDY_PERCENT * unfiltered.size
        if tremor or self._running:
            filtered.fit()
            filtered.size += filtered.size // 2  # the filter takes a third off a pulse's size
            tremor = tremor and 100 * filtered.scatter < _LEFT_PERCENT * unfiltered.scatter
        change_ms = self._interval_ms if tremor else -self._interval_ms
        self._tremor_ms = clamp(self._tremor_ms + change_ms, 0, 2 * _PROOF_MS)
        running = self._tremor_ms > (0 if self._running else _PROOF_MS)
        if running != self._running:
            self._running = running
            self._wave.mark_seam()
            self._ir.start(self._wave.end)
            self._red.start(self._wave.end)
        return filtered if running else unfiltered


def _smoothed(slopes: list, i: int) -> int:
    """Nearly what LowPass does, at ten values a second."""
    return (slopes[i] + 2 * slopes[i - 1] + slopes[i - 2]) >> 2
