"""The application note's high-pass filter: the wave less its centred moving average."""

from micropython import const

from .integers import isqrt, zeros
from .method import Context
from .running_mean import RunningMean
from .smoother import RING_MASK, Channel
from .wave import CHUNK_MS

TUNING = (
    ("highpass_ms", 640, 200, 1120, "ms"),  # the span of the moving average
    ("buffer_ms", 2600, 1000, 6000, "ms"),  # how much high-passed wave each result rests on
)

STEP_MS = const(20)  # the smoother leaves nothing that needs more than 50 samples a second
STEPS = const(5)  # in a chunk


class HighPass:
    """After feed(), out_q4 holds a chunk of high-passed samples, and level_q4 the wave at the same times.

    The last of them lies delay_ms before the wave's newest sample.
    """

    def __init__(self, context: Context, channel: Channel) -> None:
        value = context.config.value
        self._wave = context.wave
        self._ring = channel.smooth_q4
        self._stride = STEP_MS // context.wave.sample_ms
        self._half = value("highpass_ms") // (2 * STEP_MS)
        self._noise_q4 = value("noise_counts") << 4
        self._deviations = RunningMean(value("buffer_ms") // CHUNK_MS)
        self.delay_ms = self._half * STEP_MS
        self.out_q4 = zeros("i", STEPS)  # under 2**23 in size
        self.level_q4 = zeros("i", STEPS)

    def reset(self) -> None:
        """Begin with the wave, whose past is then all zeros."""
        self._deviations.reset()
        self._sum = self._deviation_q4 = 0

    def feed(self) -> None:
        """Filter the wave's newest chunk."""
        ring, stride = self._ring, self._stride
        out, level = self.out_q4, self.level_q4
        length = 2 * self._half + 1
        to_centre, to_oldest = self._half * stride, length * stride
        i = self._wave.end - 1 - STEPS * stride
        total, distance = self._sum, 0
        for step in range(STEPS):
            i += stride
            total += ring[i & RING_MASK] - ring[(i - to_oldest) & RING_MASK]
            level[step] = centre = ring[(i - to_centre) & RING_MASK]
            out[step] = high = centre - total // length
            distance += high if high > 0 else -high
        self._sum = total
        self._deviation_q4 = self._deviations.add(distance // STEPS)

    def deviation_q4(self) -> int:
        """The mean distance from zero over the buffer, less the noise, which adds in quadrature."""
        measured = self._deviation_q4
        noise = min(self._noise_q4, measured >> 1)
        if measured >> 15:
            return measured - noise * noise // (2 * measured)
        return isqrt(measured * measured - noise * noise)
