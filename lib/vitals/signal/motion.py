"""Tells whether the finger is moving.

On a still finger, red is a scaled copy of infrared, whatever the saturation is or does. Motion adds a
second wave with a ratio of its own, so the two no longer lie on one line. Motion that happens to have the
pulse's ratio shows only in that the wave has grown.
"""

from micropython import const

from ..integers import clamp, fill, mul_div, zeros
from .wave import RING_MASK, Channel, Wave

SLOPES_MASK = const(127)

_SLOPE_UNIT = const(8192)  # a slope of 1% of the level in 0.1 s is 2,621
_STEEPEST = const(4)  # times the level, in q5: an eighth of it in 0.1 s, which just fits 16 bits
_WINDOW = const(16)  # slopes: 1.6 s, short enough that a true fall of SpO2 hardly bends the line
_SCATTER_PERCENT = const(7)  # of the pulse's size; a still finger has 1 to 3 beyond its noise
_FIRST_SCATTER_PERCENT = const(3)  # of the wave's size, which may be all motion, until a pulse is known
_TOLERANT_PERCENT = const(18)
_GROWN_PERCENT = const(160)  # of the usual size
_USUAL_MS = const(6000)  # the memory for the usual size
_NOISE_SHIFT = const(3)  # the noise averages eight intervals
_FULL_MS = const(2000)  # by when the smoother and the window have filled
_LARGEST_RATIO_Q10 = const(4096)
_LONG_MS = const(60000)


class Motion:
    """After judge():

    scattered  red and infrared disagree by more than their noise
    moving     that, or the wave is much larger than the pulse was
    still_ms   the time since it was last moving; stops at a minute
    agreed_ms  likewise, since it was last scattered
    size       the infrared's mean slope; `usual_size` is that of the pulse, or 0 until there has been one
    bend       how much that slope has lately changed; slow wander has a slope, but hardly bends
    noise      the size that the sensor's noise alone would have

    Set `tolerant` for a finger or a sensor whose red and infrared pulses differ a little even when still.
    `ir` and `red` are rings of slopes, ten a second, as shares of the level; the latest is at `newest`.
    """

    def __init__(self, wave: Wave, noise_counts: int, interval_ms: int) -> None:
        self._wave = wave
        self._least_noise_q4 = noise_counts << 4
        self._interval_ms = interval_ms
        self.ir = zeros("h", SLOPES_MASK + 1)
        self.red = zeros("h", SLOPES_MASK + 1)

    def reset(self) -> None:
        """Forget the signal."""
        fill(self.ir, 0)
        fill(self.red, 0)
        self.newest = self.bend = self.size = self.usual_size = self.noise = 0
        self._ir_noise_q4 = self._red_noise_q4 = self._least_noise_q4
        self.scattered = self.moving = self.tolerant = False
        self.still_ms = self.agreed_ms = _LONG_MS

    def feed(self) -> None:
        """Take the newest chunk's slopes."""
        i = self.newest = (self.newest + 1) & SLOPES_MASK
        self.ir[i] = self._slope(self._wave.ir)
        self.red[i] = self._slope(self._wave.red)
        self.bend += abs(self.ir[i] - self.ir[i - 1]) - self.bend // _WINDOW

    def judge(self) -> None:
        """Once an interval, fit a line through the latest slopes."""
        wave = self._wave
        self._ir_noise_q4 += (
            _roughness_q4(wave.ir.raw, self._ir_noise_q4) - self._ir_noise_q4
        ) >> _NOISE_SHIFT
        self._red_noise_q4 += (
            _roughness_q4(wave.red.raw, self._red_noise_q4) - self._red_noise_q4
        ) >> _NOISE_SHIFT
        self.noise = self._as_slope(wave.ir, self._ir_noise_q4)
        noise = max(self.noise, self._as_slope(wave.red, self._red_noise_q4))
        scatter = self._fit()
        if self.tolerant:
            allowed = (self.usual_size or self.size) * _TOLERANT_PERCENT
        else:
            allowed = self.usual_size * _SCATTER_PERCENT or self.size * _FIRST_SCATTER_PERCENT
        scattered = scatter > 3 * noise // 2 + allowed // 100
        self.scattered = scattered and wave.age_ms > _FULL_MS
        grown = 0 < self.usual_size * _GROWN_PERCENT < 100 * (self.size - self.noise)
        self.moving = self.scattered or grown
        self.agreed_ms = 0 if self.scattered else min(self.agreed_ms + self._interval_ms, _LONG_MS)
        self.still_ms = 0 if self.moving else min(self.still_ms + self._interval_ms, _LONG_MS)

    def learn(self) -> None:
        """The wave of this interval was a pulse."""
        if self.usual_size:
            size = min(self.size, 3 * self.usual_size // 2)  # a motion's first second may pass for a pulse
            self.usual_size += (size - self.usual_size) * self._interval_ms // _USUAL_MS
        else:
            self.usual_size = self.size

    def _slope(self, channel: Channel) -> int:
        # Two slopes half a chunk apart, whose sum keeps a fast tremor from folding into the pulse's band.
        wave, ring = self._wave, channel.smooth_q4
        late = wave.end - 1
        early = late - (wave.chunk >> 1)
        change_q5 = ring[late & RING_MASK] - ring[(late - wave.chunk) & RING_MASK]
        change_q5 += ring[early & RING_MASK] - ring[(early - wave.chunk) & RING_MASK]
        level = wave.level(channel)
        return (
            clamp(change_q5, -_STEEPEST * level, _STEEPEST * level) * (_SLOPE_UNIT >> 4) // ((level >> 4) + 1)
        )

    def _as_slope(self, channel: Channel, noise_q4: int) -> int:
        return mul_div(2 * max(noise_q4, self._least_noise_q4), _SLOPE_UNIT, self._wave.level(channel))

    def _fit(self) -> int:
        """Set `size`, and return red's mean distance from the line."""
        ir, red = self.ir, self.red
        first = self.newest - _WINDOW + 1  # indexes below 0 wrap by themselves
        ir_drift = red_drift = 0
        for i in range(first, first + _WINDOW):
            ir_drift += ir[i]
            red_drift += red[i]
        ir_drift //= _WINDOW
        red_drift //= _WINDOW
        # The line goes through the mean of all slopes, and the mean of those above it: no squares needed.
        ir_sum = red_sum = 0
        for i in range(first, first + _WINDOW):
            if ir[i] > ir_drift:
                ir_sum += ir[i] - ir_drift
                red_sum += red[i] - red_drift
        self.size = 2 * ir_sum // _WINDOW
        ratio_q10 = clamp((red_sum << 10) // (ir_sum + 1), -_LARGEST_RATIO_Q10, _LARGEST_RATIO_Q10)
        offset = red_drift - (ratio_q10 * ir_drift >> 10)
        scatter = change = last = 0
        for i in range(first, first + _WINDOW):
            distance = red[i] - offset - (ratio_q10 * ir[i] >> 10)
            scatter += abs(distance)
            change += abs(distance - last) if i > first else 0
            last = distance
        # Breathing sways the baseline with a ratio of its own, but too slowly to count.
        scatter = min(scatter, 3 * change // 2)
        # Where red is the larger, so are its own ripples.
        return (scatter // _WINDOW << 10) // max(1024, ratio_q10)


def _roughness_q4(raw: list, usual_q4: int) -> int:
    """The noise in five samples, scaled as noise_counts is. Their fourth difference holds no pulse."""
    fourth = abs(raw[0] + raw[4] - 4 * (raw[1] + raw[3]) + 6 * raw[2])
    # It has 24 times the mean deviation of an 8-sample mean, hence about 3/4 for q4. A jump is not noise.
    return min(fourth * 3 // 4, 4 * usual_q4 + 16)
