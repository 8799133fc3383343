"""The application note's moving average and three-point Savitzky-Golay smoother, for one channel.

The note fits a parabola to three points `spacing` apart, slides them through `spacing` positions and
averages the fits at the centre. That equals three running sums of that length, less (spacing**2 - 1) / 8
times the second difference of one. The moving average is a fourth running sum, so both filters
together are one fourth difference, summed four times: a dozen operations a sample, whatever the spacing.
"""

from array import array

from micropython import const

from .integers import fill, zeros

RING_MASK = const(127)
REACH = const(196608)  # samples further than this from the offset would overflow the fourth sum
_HISTORY_MASK = const(63)
_SPAN = const(32)  # samples that the longest filter looks back


class Channel:
    """One colour. A smoothed sample, in counts, is (smooth_q4[i] >> 4) + offset."""

    def __init__(self, chunk: int, shift: int) -> None:
        self.raw = zeros("i", chunk)  # the latest chunk as it came
        self.smooth_q4 = zeros("i", RING_MASK + 1)  # under 2**22 in size; continuous over LED steps
        self.offset = 0
        self._history = zeros("i", _HISTORY_MASK + 1)
        self._full_shift = shift  # the spacing is 2**shift
        self.start(0)

    def start(self, level: int) -> None:
        """Begin as if the input had always been `level`."""
        self.offset = level
        self._shift = self._full_shift
        self._sum1 = self._sum2 = self._sum3 = self._sum4 = 0
        fill(self._history, 0)
        fill(self.smooth_q4, 0)

    def take(self, end: int) -> bool:
        """Smooth `raw` into the ring from index `end` on. False if it is out of reach."""
        raw, history, offset = self.raw, self._history, self.offset
        if max(raw) - offset > REACH or offset - min(raw) > REACH:
            return False
        i = end
        for sample in raw:
            history[i & _HISTORY_MASK] = sample - offset
            i += 1
        self._run(end, i, self.smooth_q4, RING_MASK)
        return True

    def halve(self, halved: bool, end: int) -> None:
        """Change the spacing, and rebuild the sums from the history so that the output does not jump."""
        self._shift = self._full_shift - halved
        history = self._history
        oldest = history[(end - _SPAN) & _HISTORY_MASK]
        for i in range(end, end + _SPAN):
            history[i & _HISTORY_MASK] = oldest
        self._sum1 = self._sum2 = self._sum3 = 0
        self._sum4 = oldest << 4 * self._shift
        self._run(end - _SPAN, end, _DISCARD, 0)

    def _run(self, first: int, end: int, out: array, out_mask: int) -> None:
        history, shift = self._history, self._shift
        sum1, sum2 = self._sum1, self._sum2  # in twos: four at once would build a tuple
        sum3, sum4 = self._sum3, self._sum4
        one = 1 << shift
        two, three, four = 2 * one, 3 * one, 4 * one
        curvature = one * one - 1
        to_q4 = 4 * shift - 4
        lag = (2 << self._full_shift) - two  # the halved filter waits, so that beats keep their times
        i = first
        while i < end:
            j = i - lag
            sum1 += (
                history[j & _HISTORY_MASK]
                + history[(j - four) & _HISTORY_MASK]
                - 4 * (history[(j - one) & _HISTORY_MASK] + history[(j - three) & _HISTORY_MASK])
                + 6 * history[(j - two) & _HISTORY_MASK]
            )
            sum2 += sum1
            out[i & out_mask] = (sum4 - (sum2 >> 3) * curvature) >> to_q4
            sum3 += sum2
            sum4 += sum3
            i += 1
        self._sum1 = sum1
        self._sum2 = sum2
        self._sum3 = sum3
        self._sum4 = sum4


_DISCARD = zeros("i", 1)
