"""SpO2 from the regression of the red slope on the infrared slope, over good beats only.

Noise in the infrared slope flattens a plain regression line. Both channels have about the same noise,
so what the line leaves unexplained measures it, and the line is corrected by as much. The same
scatter betrays a beat that is mixed with motion, and tells how long to average. Nothing is taken while
context.motion sees red and infrared disagree, so a change between tidy beats is a true one.
"""

from micropython import const

from ..guard import is_same_rate
from ..integers import clamp, isqrt, mul_div
from ..method import BLANK, Context, Method
from ..reading import WEAK
from ..signal.wave import CHUNK_MS, RING_MASK

_ONE = const(16384)  # slopes and shares are fractions of this
_CLIP = const(4000)  # slopes are scaled to a beat's height of an eighth of this, so that their squares fit
_FEWEST_POINTS = const(6)  # in one fit; there are ten a second
_MOST_POINTS = const(30)
_STEEPEST = const(8)  # of a fitted line
_LARGEST_R = const(4)
_USUAL_SHIFT = const(3)  # the usual size and scatter average eight beats
_LEAST_SIZE_LIMIT = const(16)
_LONGEST_AVERAGE_MS = const(12000)
_MS_PER_NOISE = const(235)  # which gives 3 s of averaging while noise is a tenth of the signal's size
_LEAST_SCATTER = const(25)  # 4% of the signal's size, squared
_QUICK_MS = const(1600)  # the time constant of the quick average
_SLACK_Q14 = const(680)  # two points of SpO2, as R
_CONTRADICTS_Q14 = const(1700)  # five points
_NO_RED_Q14 = const(2500)  # R 0.15
_SETTLED_MS = const(1500)  # of good beats, before a number is shown
_STALE_MS = const(2600)  # a beat's length at 23/min
_LONGEST_HOLD_MS = const(8000)  # since the last good beat
_FORGET_MS = const(10000)  # after so long without a good beat, the average starts afresh
_TRUST_MS = const(15000)  # for so long after a heart rate, good beats are believed without one
_TRUST_GAIN = const(3)  # but for no more than this many times as long as it lasted, in case it was chance


class Estimator(Method):
    """feed() takes one point of the scatter plot, and fits a line whenever a beat is complete."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        value = context.config.value
        self._least_quality = value("spo2_quality")
        self._average_ms = value("spo2_average_ms")
        self._most_scatter = value("spo2_scatter")
        self._most_variance = value("spo2_uncertainty") ** 2
        self.stages = (self._report,)

    def reset(self) -> None:
        self._taken = self.context.beats.newest
        self._shift = self._trust_ms = self._memory_ms = 0
        self._contradicted = False
        self._r_q14 = self._quick_q14 = self._noise_q14 = self._usual_scatter_q14 = self._usual_size = 0
        self._unused_ms = _FORGET_MS
        self._clear()

    def _clear(self) -> None:
        self._points = self._x = self._y = self._xx = self._xy = self._yy = 0
        self._quality = 100

    def feed(self) -> None:
        wave, beats = self.context.wave, self.context.beats
        if self._unused_ms < _FORGET_MS:
            self._unused_ms += CHUNK_MS
        if self._points < _MOST_POINTS:
            new = (wave.end - 1) & RING_MASK
            old = (new - 2 * wave.chunk) & RING_MASK  # the slope over 0.2 s
            ir, red = wave.ir.smooth_q4, wave.red.smooth_q4
            x = clamp((ir[new] - ir[old]) >> self._shift, -_CLIP, _CLIP)
            y = clamp((red[new] - red[old]) >> self._shift, -_CLIP, _CLIP)
            self._points += 1
            self._x += x
            self._y += y
            self._xx += x * x
            self._xy += x * y
            self._yy += y * y
        if self._taken == beats.newest:
            return
        i = self._taken = beats.newest
        self._quality = min(self._quality, beats.quality[i])
        if self._points >= _FEWEST_POINTS:  # fast beats are fitted two or three together
            whole = self._points < _MOST_POINTS and wave.clean_ms > self._points * CHUNK_MS
            # Large beats at another rate than the pulse's are motion, even if their colours agree.
            guard = self.context.guard
            foreign = guard.large and guard.beats_x10 and not is_same_rate(guard.beats_x10, guard.hr_x10)
            if whole and not (foreign or self.context.motion.scattered):
                self._fit(self._quality >= self._least_quality)
            self._clear()
            height_q4 = beats.peak_q4[i] - beats.valley_q4[i]
            shift = 0
            while height_q4 >> shift > _CLIP // 8:
                shift += 1
            self._shift = shift

    def _fit(self, good: bool) -> None:
        """Find the R and the noise of the beat that has just ended. Only a `good` beat is averaged."""
        n = self._points
        x, y = self._x, self._y
        # The means are drift. Taking x * x / n away in two parts keeps the product small.
        x_mean, y_mean = x // n, y // n
        x_over, y_over = x - n * x_mean, y - n * y_mean
        xx = self._xx - x_mean * x - x_over * x // n
        if xx < n:
            return
        slope_q14 = clamp(
            mul_div(self._xy - x_mean * y - x_over * y // n, _ONE, xx), -_STEEPEST * _ONE, _STEEPEST * _ONE
        )
        yy_q14 = min(mul_div(self._yy - y_mean * y - y_over * y // n, _ONE, xx), _STEEPEST * _STEEPEST * _ONE)
        explained_q14 = mul_div(abs(slope_q14), abs(slope_q14), _ONE)
        noise_q14 = clamp(mul_div(yy_q14 - explained_q14, _ONE, _ONE + explained_q14), 0, _ONE // 2)
        wave = self.context.wave
        r_q14 = clamp(
            mul_div(slope_q14, wave.level(wave.ir), wave.level(wave.red)),
            -_LARGEST_R * _ONE,
            _LARGEST_R * _ONE,
        )
        if good and self._is_usual(isqrt(xx // n) << self._shift, noise_q14):
            self._average(r_q14, noise_q14, n * CHUNK_MS)
        elif abs(r_q14 - self._r_q14) > _CONTRADICTS_Q14 + _chance_q14(noise_q14, n * CHUNK_MS):
            self._contradicted = True

    def _average(self, r_q14: int, noise_q14: int, span_ms: int) -> None:
        """A plain mean at first, then a leaky one. After a pause, the new beat counts for more."""
        if r_q14 + _chance_q14(noise_q14, span_ms) < _NO_RED_Q14 < self._r_q14:
            self._memory_ms = 0  # red has lost the pulse, and an average with that would read high
        self._contradicted = not self._memory_ms
        average_ms = clamp(_MS_PER_NOISE * isqrt(self._noise_q14), self._average_ms, _LONGEST_AVERAGE_MS)
        self._memory_ms = min(self._memory_ms + span_ms, max(average_ms + span_ms // 2, _SETTLED_MS))
        weight_q8 = min(256, 256 * max(span_ms, self._unused_ms // 2) // self._memory_ms)
        self._r_q14 += ((r_q14 - self._r_q14) * weight_q8 + 128) >> 8
        self._noise_q14 += ((noise_q14 - self._noise_q14) * weight_q8 + 128) >> 8
        self._unused_ms = 0
        # A quick average drags the slow one along, wherever the gap is more than noise explains.
        weight_q8 = clamp(256 * span_ms // _QUICK_MS, weight_q8, 256)
        self._quick_q14 += (r_q14 - self._quick_q14) * weight_q8 >> 8
        slack_q14 = _SLACK_Q14 + _chance_q14(self._noise_q14, _QUICK_MS)
        self._r_q14 = clamp(self._r_q14, self._quick_q14 - slack_q14, self._quick_q14 + slack_q14)

    def _is_usual(self, size: int, scatter_q14: int) -> bool:
        """Whether a beat is about as large and as tidy as those before. A lasting change becomes usual."""
        if self._unused_ms >= _FORGET_MS:
            self._memory_ms = 0
        if self._memory_ms < _SETTLED_MS:
            self._usual_size = size
            self._usual_scatter_q14 = 2 * scatter_q14
            return True
        size_limit = 2 * self._usual_size + _LEAST_SIZE_LIMIT
        scatter_limit = (self._usual_scatter_q14 + _LEAST_SCATTER) * self._most_scatter // 100
        self._usual_size += (min(size, size_limit) - self._usual_size) >> _USUAL_SHIFT
        self._usual_scatter_q14 += (min(scatter_q14, scatter_limit) - self._usual_scatter_q14) >> _USUAL_SHIFT
        return size <= size_limit and scatter_q14 <= scatter_limit

    def _report(self) -> None:
        context = self.context
        if context.draft.hr_x10 > 0:
            self._trust_ms = min(self._trust_ms + _TRUST_GAIN * context.interval_ms, _TRUST_MS)
        else:
            self._trust_ms = max(0, self._trust_ms - context.interval_ms)
        if context.motion.scattered:
            self._contradicted = False  # that beat may have been the motion's start
            return
        overdue = self._unused_ms >= _LONGEST_HOLD_MS and context.motion.agreed_ms > _STALE_MS
        if overdue or self._contradicted:
            context.draft.spo2_x10 = BLANK
            return
        if not self._trust_ms or (context.motion.moving and context.draft.hr_x10 <= 0):
            return
        if self._unused_ms > _STALE_MS or self._memory_ms < _SETTLED_MS:
            return
        if _variance_millionths(self._noise_q14, self._memory_ms) > self._most_variance:
            context.draft.status = WEAK
            return
        # Noise has flattened the line by its share of the infrared's variance.
        context.ratio.report(mul_div(self._r_q14, 1000, _ONE - self._noise_q14))


def _variance_millionths(noise_q14: int, span_ms: int) -> int:
    """The variance of a regression's slope, with 8 independent points a second."""
    return noise_q14 * 8000 // span_ms


def _chance_q14(noise_q14: int, span_ms: int) -> int:
    """How far noise alone can move R: two standard deviations."""
    return 2 * isqrt(_variance_millionths(noise_q14, span_ms)) * _ONE // 1000
