"""Tells whether the finger is moving.

On a still finger, red is a scaled copy of infrared, whatever the saturation is or does. Motion adds a
second wave with a ratio of its own, so the two no longer lie on one line. Motion that happens to have the
pulse's ratio shows only in that the wave has grown.
"""

from micropython import const

from ..integers import clamp, fill, mul_div
from .wave import Wave

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..motion.tremor import TremorFilter

_SLOPE_UNIT = const(8192)  # a slope of 1% of the level in 0.1 s is 2,621
_STEEPEST = const(4)  # times the level, in q5: an eighth of it in 0.1 s, which just fits 16 bits
_WINDOW = const(16)  # slopes: 1.6 s, short enough that a true fall of SpO2 hardly bends the line
_LARGEST_RATIO_Q10 = const(4096)
_LARGEST_LAG_PERCENT = const(160)  # of the skew's 25 ms, with red behind infrared or ahead of it

# The scatter that is allowed beyond the noise.
_SCATTER_PERCENT = const(7)  # of the pulse's size
TIDY_PERCENT = const(3)  # as a still finger has; until a pulse is known, the wave may be all motion
_TOLERANT_PERCENT = const(18)
_NOISY_RED_PARTS = const(3)  # motion that scattered red by a third of the wave would leave no clear beats

_GROWN_PERCENT = const(160)  # of the usual size
_NOISE_SHIFT = const(3)  # the noise averages eight intervals
_FULL_MS = const(2000)  # by when the smoother and the window have filled
_LONG_MS = const(60000)


class Slopes:
    """The last 1.6 s of slopes, ten a second, as shares of the level; the latest is at `newest`. After fit():

    size       the infrared's mean slope
    ratio_q10  that of red to infrared
    scatter    red's mean distance from the line
    """

    def __init__(self) -> None:
        self.ir, self.red = [0] * _WINDOW, [0] * _WINDOW
        self.skew = [0] * _WINDOW  # what the infrared's slope would gain by coming 25 ms sooner

    def reset(self) -> None:
        """Forget the slopes."""
        fill(self.ir, 0)
        fill(self.red, 0)
        fill(self.skew, 0)
        self.newest = self.size = self.ratio_q10 = self.scatter = 0

    def fit(self) -> None:
        """Fit a line through red against infrared. Red may lag or lead a little."""
        ir, red = self.ir, self.red
        skew = self.skew
        ir_drift, red_drift = sum(ir) // _WINDOW, sum(red) // _WINDOW
        # The line goes through the mean of all slopes, and the mean of those above it: no squares needed.
        ir_sum = red_sum = 0
        for i in range(_WINDOW):
            if ir[i] > ir_drift:
                ir_sum += ir[i] - ir_drift
                red_sum += red[i] - red_drift
        self.size = 2 * ir_sum // _WINDOW
        ratio_q10 = clamp((red_sum << 10) // (ir_sum + 1), -_LARGEST_RATIO_Q10, _LARGEST_RATIO_Q10)
        self.ratio_q10 = ratio_q10
        offset = red_drift - (ratio_q10 * ir_drift >> 10)
        # What the line leaves is fitted to the skew likewise.
        ir_sum = red_sum = 0
        for i in range(_WINDOW):
            if skew[i] > 0:
                ir_sum += skew[i]
                red_sum += red[i] - offset - (ratio_q10 * ir[i] >> 10)
        limit = abs(ratio_q10) * _LARGEST_LAG_PERCENT // 100
        lag_q10 = clamp(mul_div(red_sum, 1024, ir_sum + 1), -limit, limit)
        scatter = change = last = 0
        first = self.newest - _WINDOW + 1  # indexes below 0 wrap by themselves
        for i in range(first, first + _WINDOW):
            distance = red[i] - offset - (ratio_q10 * ir[i] + lag_q10 * skew[i] >> 10)
            scatter += abs(distance)
            change += abs(distance - last) if i > first else 0
            last = distance
        # Breathing sways the baseline with a ratio of its own, but too slowly to count in full.
        # The skew stands in only roughly for a lag, so a part of what it explains is forgiven as well.
        scatter = max(0, min(scatter, 3 * change // 2) - mul_div(ir_sum, abs(lag_q10), 1024))
        # Where red is the larger, so are its own ripples.
        self.scatter = (scatter // _WINDOW << 10) // max(1024, ratio_q10)


class Motion:
    """After judge():

    scattered  red and infrared disagree by more than their noise
    moving     that, or the wave is much larger than `usual_size`, the pulse's, which is 0 until there is one
    still_ms   the time since it was last moving; stops at a minute
    agreed_ms  likewise, since it was last scattered
    slopes     the Slopes that were judged; `size` is theirs
    tidy       red and infrared have agreed closely at some time in this touch
    red_noisy  they never have, and differ so much that under clear beats it can only be noise
    bend       how much the slope has lately changed; slow wander has a slope, but hardly bends
    noise      the size that the sensor's noise alone would have

    Some fingers' red and infrared pulses differ in shape even when still. Until `tidy`, that is allowed for
    at an R under `tolerant_below_q10`. A motion method may set `tremor_filter`; see motion/tremor.py.
    """

    def __init__(self, wave: Wave, noise_counts: int, interval_ms: int) -> None:
        self._wave = wave
        self._least_noise_q4 = noise_counts << 4
        self._interval_ms = interval_ms
        self.unfiltered = Slopes()
        self.tremor_filter: TremorFilter | None = None

    def forget_finger(self, tolerant_below_q10: int) -> None:
        """Drop what outlives reset()."""
        self.usual_size, self.tidy = 0, False
        self.tolerant_below_q10 = tolerant_below_q10

    def reset(self) -> None:
        """Forget the signal."""
        self.slopes = self.unfiltered
        self.slopes.reset()
        self.size = self.bend = self.noise = 0
        self._ir_noise_q4 = self._red_noise_q4 = self._least_noise_q4
        self.scattered = self.red_noisy = self.moving = False
        self.still_ms = self.agreed_ms = _LONG_MS

    def feed(self) -> None:
        """Take the newest chunk's slopes."""
        wave, slopes = self._wave, self.unfiltered
        i = slopes.newest = (slopes.newest + 1) % _WINDOW
        level = wave.level(wave.ir)
        slopes.ir[i] = _as_slope(wave.ir.change_q5, level)
        slopes.skew[i] = _as_slope(wave.ir.skew_q5, level)
        slopes.red[i] = _as_slope(wave.red.change_q5, wave.level(wave.red))
        self.bend += abs(slopes.ir[i] - slopes.ir[i - 1]) - self.bend // _WINDOW
        if self.tremor_filter:
            self.tremor_filter.feed()

    def judge(self) -> None:
        """Once an interval, fit a line through the latest slopes."""
        wave = self._wave
        self._ir_noise_q4 = _next_noise_q4(wave.ir.raw, self._ir_noise_q4)
        self._red_noise_q4 = _next_noise_q4(wave.red.raw, self._red_noise_q4)
        least_q4 = self._least_noise_q4
        self.noise = _as_slope(max(self._ir_noise_q4, least_q4) << 1, wave.level(wave.ir))
        red_noise = _as_slope(max(self._red_noise_q4, least_q4) << 1, wave.level(wave.red))
        noise = 3 * max(self.noise, red_noise) // 2
        self.unfiltered.fit()
        self.tidy = self.tidy or 0 < self.usual_size * TIDY_PERCENT > 100 * (self.unfiltered.scatter - noise)
        if self.tremor_filter:
            self.slopes = self.tremor_filter.judge(noise)
        self.size = self.slopes.size
        percent = _SCATTER_PERCENT if self.usual_size else TIDY_PERCENT
        if self.slopes.ratio_q10 < self.tolerant_below_q10 and not self.tidy:
            percent = _TOLERANT_PERCENT
        allowed = noise + (self.usual_size or self.size) * percent // 100
        self.scattered = self.slopes.scatter > allowed and wave.age_ms > _FULL_MS
        self.red_noisy = _NOISY_RED_PARTS * self.slopes.scatter > self.size and not self.tidy
        grown = 0 < self.usual_size * _GROWN_PERCENT < 100 * (self.size - self.noise)
        self.moving = self.scattered or grown
        self.agreed_ms = 0 if self.scattered else min(self.agreed_ms + self._interval_ms, _LONG_MS)
        self.still_ms = 0 if self.moving else min(self.still_ms + self._interval_ms, _LONG_MS)


def _as_slope(change_q5: int, level: int) -> int:
    return clamp(change_q5, -_STEEPEST * level, _STEEPEST * level) * (_SLOPE_UNIT >> 4) // ((level >> 4) + 1)


def _next_noise_q4(raw: list, noise_q4: int) -> int:
    """Average in five samples' noise, scaled as noise_counts is. Their fourth difference has no pulse."""
    fourth = abs(raw[0] + raw[4] - 4 * (raw[1] + raw[3]) + 6 * raw[2])
    # It has 24 times the mean deviation of an 8-sample mean, hence about 3/4 for q4. A jump is not noise.
    return noise_q4 + ((min(fourth * 3 // 4, 4 * noise_q4 + 16) - noise_q4) >> _NOISE_SHIFT)
