"""The application note's high-pass filter: the wave less its centred moving average."""

from micropython import const

from ..integers import fill, isqrt, zeros
from ..method import Context
from ..signal.wave import RING_MASK, Channel

BLOCK_MS = const(200)  # two of the wave's chunks


class HighPass:
    """Filters one channel a block at a time, with one sample every `step_ms`: 20 or 40.

    The smoother has left nothing that would need more.
    """

    def __init__(self, context: Context, channel: Channel, step_ms: int) -> None:
        value = context.config.value
        self._wave = context.wave
        self._ring = channel.smooth_q4
        self._stride = step_ms // context.wave.sample_ms
        self._half = value("highpass_ms") // (2 * step_ms)
        self._noise_q4 = value("noise_counts") << 4
        self._deviations_q4 = zeros("i", value("buffer_ms") // BLOCK_MS)  # one for each block
        self.block_q4 = zeros("i", BLOCK_MS // step_ms)  # under 2**23 in size

    def reset(self) -> None:
        """Begin with the wave, whose past is then all zeros."""
        fill(self._deviations_q4, 0)
        self._sum = self._chunks = 0

    def feed(self) -> bool:
        """Call once per chunk. True when block_q4 is fresh."""
        chunks = self._chunks = (self._chunks + 1) % (2 * len(self._deviations_q4))
        if chunks & 1:
            return False
        ring, stride = self._ring, self._stride
        block = self.block_q4
        length = 2 * self._half + 1
        to_centre, to_oldest = self._half * stride, length * stride
        i = self._wave.end - 1 - len(block) * stride
        total, distance = self._sum, 0
        for step in range(len(block)):
            i += stride
            total += ring[i & RING_MASK] - ring[(i - to_oldest) & RING_MASK]
            block[step] = high = ring[(i - to_centre) & RING_MASK] - total // length
            distance += high if high > 0 else -high
        self._sum = total
        self._deviations_q4[chunks >> 1] = distance // len(block)
        return True

    def delay_ms(self) -> int:
        """By how much the end of a fresh block trails the wave."""
        return self._half * self._stride * self._wave.sample_ms

    def level_q4(self, age_ms: int) -> int:
        """The wave itself, `age_ms` before the end of a fresh block."""
        wave = self._wave
        return self._ring[(wave.end - 1 - self._half * self._stride - age_ms // wave.sample_ms) & RING_MASK]

    def deviation_q4(self) -> int:
        """The mean distance from zero over the buffer, less the noise, which adds in quadrature."""
        measured = sum(self._deviations_q4) // len(self._deviations_q4)
        noise = min(self._noise_q4, measured >> 1)
        if measured >> 15 or measured > 8 * noise:  # here the root's first-order term is enough
            return measured - noise * noise // (2 * measured)
        return isqrt(measured * measured - noise * noise)
