"""The smoothed signal that all methods read."""

from array import array

from micropython import const

from ..integers import fill, zeros

CHUNK_MS = const(100)
TIME_MASK = const(0xFFFFFFF)  # clocks wrap: an age is (wave.now_ms - time_ms) & TIME_MASK
_SMOOTHER_SPAN_MS = const(300)
_LONG_MS = const(60000)

# Channel
RING_MASK = const(127)
_FARTHEST = const(220000)  # samples further than this from the offset would overflow the fourth sum
_HISTORY = const(40)  # whole chunks, and more than the 32 samples that the longest filter looks back
_REPLAY = [0] * _HISTORY  # scratch


class Channel:
    """One colour, through the application note's moving average and three-point Savitzky-Golay smoother.

    A smoothed sample, in counts, is (smooth_q4[i] >> 4) + offset. change_q5 is the newest chunk's slope,
    and skew_q5 how fast that is changing.

    The note fits a parabola to three points `spacing` apart, slides them through `spacing` positions and
    averages the fits at the centre. That equals three running sums of that length, less (spacing**2 - 1) / 8
    times the second difference of one. The moving average is a fourth running sum, so both filters
    together are one fourth difference, summed four times: a dozen operations a sample, whatever the spacing.
    """

    def __init__(self, chunk: int, shift: int) -> None:
        # Lists where speed matters most: they are quicker than arrays, and no larger.
        self.raw = [0] * chunk  # the latest chunk as it came
        self._history = [0] * _HISTORY
        self.smooth_q4 = zeros("i", RING_MASK + 1)  # under 2**22 in size; continuous over LED steps
        # A filter is the delays of its five taps, the weight of the second difference, and the shift that
        # scales its output to q4. The halved one starts later, so that both delay the wave equally.
        full, half = 1 << shift, 1 << shift - 1
        self._filters = (
            (0, full, 2 * full, 3 * full, 4 * full, full * full - 1, 4 * shift - 4),
            (full, full + half, 2 * full, 3 * full - half, 3 * full, half * half - 1, 4 * shift - 8),
        )
        self.start(0)

    def start(self, level: int) -> None:
        """Begin as if the input had always been `level`."""
        self.offset = self.highest = level  # the highest sample of the latest chunk
        self._filter = self._filters[0]
        self._next = self._sum1 = self._sum2 = self._sum3 = self._sum4 = 0
        self._late_q4 = self._early_q4 = self.change_q5 = self.skew_q5 = 0
        fill(self._history, level)
        fill(self.smooth_q4, 0)

    def shift(self, step: int) -> None:
        """The input is about to jump by `step`: move its past along, so that the output does not."""
        self.offset += step
        self.highest += step
        for i in range(len(self.raw)):
            self.raw[i] += step
        for i in range(_HISTORY):
            self._history[i] += step

    def take(self, end: int) -> bool:
        """Smooth `raw` into the ring from index `end` on. False if it is too far from the offset."""
        raw, offset = self.raw, self.offset
        self.highest = highest = max(raw)
        if highest - offset > _FARTHEST or (offset > _FARTHEST and offset - min(raw) > _FARTHEST):
            return False
        ring = self.smooth_q4
        self._run(raw, end, RING_MASK, ring)
        # Two changes over a chunk, half a chunk apart. Their sum keeps a fast tremor from folding into the
        # pulse's band.
        end += len(raw) - 1
        late_q4, early_q4 = ring[end & RING_MASK], ring[(end - (len(raw) >> 1)) & RING_MASK]
        self.change_q5 = late_q4 - self._late_q4 + early_q4 - self._early_q4
        self.skew_q5 = late_q4 - self._late_q4 - early_q4 + self._early_q4
        self._late_q4, self._early_q4 = late_q4, early_q4
        return True

    def halve(self, halved: bool) -> None:
        """Change the filter, and rebuild its sums by running it over the history again."""
        history, replay = self._history, _REPLAY
        for i in range(_HISTORY):
            replay[i] = history[self._next + i - _HISTORY]
        fill(history, replay[0])
        self._filter = self._filters[halved]
        self._next = self._sum1 = self._sum2 = self._sum3 = 0
        self._sum4 = (replay[0] - self.offset) << (self._filter[-1] + 4)
        self._run(replay, 0, 0, replay)  # only the sums matter: a mask of 0 drops the output in replay[0]

    def _run(self, samples: list, end: int, out_mask: int, out: "array | list") -> None:
        tap0, tap1, tap2, tap3, tap4, curvature, to_q4 = self._filter
        history, i = self._history, self._next
        sum1, sum2 = self._sum1, self._sum2  # in twos: four at once would build a tuple
        sum3, sum4 = self._sum3, self._sum4
        end -= i
        for sample in samples:
            history[i] = sample
            # Indexes below 0 wrap by themselves.
            sum1 += (
                history[i - tap0]
                + history[i - tap4]
                - 4 * (history[i - tap1] + history[i - tap3])
                + 6 * history[i - tap2]
            )
            sum2 += sum1
            out[(end + i) & out_mask] = (sum4 - (sum2 >> 3) * curvature) >> to_q4
            sum3 += sum2
            sum4 += sum3
            i += 1
        self._next = i % _HISTORY
        self._sum1, self._sum2 = sum1, sum2
        self._sum3, self._sum4 = sum3, sum4


class Wave:
    """Both channels' last 128 smoothed samples, which trail the input by about 0.15 s.

    The newest is ir.smooth_q4[(end - 1) & RING_MASK], at the time now_ms. The wave grows by `chunk`
    samples at a time. Lost samples are filled in, so its clock is true.
    """

    def __init__(self, rate_hz: int) -> None:
        self.sample_ms = 1000 // rate_hz
        self.chunk = CHUNK_MS // self.sample_ms
        shift = 3 if rate_hz == 100 else 2
        self.ir = Channel(self.chunk, shift)
        self.red = Channel(self.chunk, shift)
        self.start(0, 0)

    def start(self, ir: int, red: int) -> None:
        """Begin anew from these levels."""
        self.ir.start(ir)
        self.red.start(red)
        self.end = 0
        self.now_ms = 0
        self.age_ms = 0  # since the start; stops at a minute
        self.halved = False  # the smoother is at half its length
        self.mark_seam()

    def mark_seam(self) -> None:
        """The input is patched, rescaled or clipped here."""
        self.clean_ms = -_SMOOTHER_SPAN_MS  # how much of the newest wave no seam touches; stops at a minute

    def advance(self) -> bool:
        """Smooth the chunk that the channels hold. False if the level has run too far to go on."""
        end = self.end
        if not (self.ir.take(end) and self.red.take(end)):
            return False
        self.end = (end + self.chunk) & RING_MASK
        self.now_ms = (self.now_ms + CHUNK_MS) & TIME_MASK
        if self.clean_ms < _LONG_MS:
            self.clean_ms += CHUNK_MS
        if self.age_ms < _LONG_MS:
            self.age_ms += CHUNK_MS
        return True

    def halve(self, halved: bool) -> None:
        """Halve the smoother's length, or restore it."""
        if halved != self.halved:
            self.halved = halved
            self.ir.halve(halved)
            self.red.halve(halved)

    def level(self, channel: Channel) -> int:
        """The newest smoothed sample of `ir` or `red` in true counts; at least 1, so safe to divide by."""
        return max(1, (channel.smooth_q4[(self.end - 1) & RING_MASK] >> 4) + channel.offset)
