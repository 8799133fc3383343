"""SpO2 from differentials with a low-pass level, the best method in Johnston and Mendelson's study (2006).

The pulse of each channel is the mean size of its slope over 3 s. Its level comes from a 0.1 Hz low-pass
filter: here two one-pole sections, where the paper has a fifth-order Butterworth.
"""

from micropython import const

from ..integers import fill, isqrt, mul_div, zeros
from ..method import Context, Method
from ..reading import WEAK
from ..signal.wave import CHUNK_MS, RING_MASK, Channel, Wave

_POLE = const(11)  # chunks; two such time constants give -3 dB at 0.1 Hz


class _Colour:
    """The pulse and the level of one channel."""

    def __init__(self, wave: Wave, channel: Channel, chunks: int) -> None:
        self._wave = wave
        self._channel = channel
        self._slopes_q4 = zeros("i", chunks)

    def reset(self) -> None:
        fill(self._slopes_q4, 0)
        self._oldest = self._sum_q4 = self._first_q4 = self._second_q4 = 0

    def feed(self) -> None:
        wave, ring = self._wave, self._channel.smooth_q4
        level_q4 = ring[(wave.end - 1) & RING_MASK]
        slope_q4 = abs(level_q4 - ring[(wave.end - 1 - wave.chunk) & RING_MASK])
        self._sum_q4 += slope_q4 - self._slopes_q4[self._oldest]
        self._slopes_q4[self._oldest] = slope_q4
        self._oldest = (self._oldest + 1) % len(self._slopes_q4)
        self._first_q4 += (level_q4 - self._first_q4) // _POLE
        self._second_q4 += (self._first_q4 - self._second_q4) // _POLE

    def pulse_q4(self, noise_q4: int) -> int:
        """The mean slope, less the noise in quadrature; 0 if the noise is most of it."""
        mean_q4 = self._sum_q4 // len(self._slopes_q4)
        if 2 * mean_q4 <= 3 * noise_q4:
            return 0
        share_q12 = mul_div(noise_q4, 4096, mean_q4)
        return mul_div(mean_q4, isqrt(4096 * 4096 - share_q12 * share_q12), 4096)

    def level(self) -> int:
        return max(1, (self._second_q4 >> 4) + self._channel.offset)


class Estimator(Method):
    """Takes no notice of single beats; it reports whenever there is a heart rate."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        wave = context.wave
        self._window_ms = context.config.value("differential_window_ms")
        self._noise_q4 = context.config.value("noise_counts") << 4  # a 0.1 s difference has about as much
        self._ir = _Colour(wave, wave.ir, self._window_ms // CHUNK_MS)
        self._red = _Colour(wave, wave.red, self._window_ms // CHUNK_MS)
        self.stages = (self._report,)

    def reset(self) -> None:
        self._ir.reset()
        self._red.reset()

    def feed(self) -> None:
        self._ir.feed()
        self._red.feed()

    def _report(self) -> None:
        context = self.context
        if context.draft.hr_x10 <= 0 or context.wave.clean_ms < self._window_ms:
            return
        ir_q4, red_q4 = self._ir.pulse_q4(self._noise_q4), self._red.pulse_q4(self._noise_q4)
        if ir_q4 and red_q4:
            ratio_x1000 = mul_div(red_q4, 1000, ir_q4)
            context.ratio.report(mul_div(ratio_x1000, self._ir.level(), self._red.level()))
        else:
            context.draft.status = WEAK
