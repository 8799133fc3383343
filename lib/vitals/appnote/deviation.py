"""The application note's SpO2: R from mean deviations and R from peak to valley; the steadier is shown."""

from micropython import const

from ..calibration import LARGEST_R_X1000
from ..integers import clamp, mul_div
from ..method import BLANK, Context, Method
from .highpass import HighPass
from .outliers import OutlierFilter

_STEP_MS = const(40)
_EVEN = const(64)  # the shape of a wave whose valleys and peaks are equal


class Pressure:
    """The note's optional correction of R for a finger that presses too hard.

    Pressure squares off the diastole, so the high-passed wave's valleys outgrow its peaks.
    """

    def __init__(self, context: Context) -> None:
        value = context.config.value
        self._enabled = value("pressure_correction")
        self._memory = value("pressure_beats")
        self._from = value("pressure_from")
        self._most = value("pressure_most")
        self._per_step = value("pressure_per_step")
        self._least_pi_x100 = value("pressure_least_pi")

    def reset(self) -> None:
        """Forget the wave's shape."""
        self._beats = self._height_q4 = self._depth_q4 = 0

    def add(self, height_q4: int, depth_q4: int) -> None:
        """Take one beat's high-passed infrared extremes, both as distances from zero."""
        self._beats = min(self._beats + 1, self._memory)
        self._height_q4 += (height_q4 - self._height_q4) // self._beats
        self._depth_q4 += (depth_q4 - self._depth_q4) // self._beats

    def excess_x1000(self, context: Context) -> int:
        """By how much R is too high. The shape says nothing when the pulse is weak or fast."""
        if not self._enabled or context.wave.halved or context.draft.pi_x100 <= self._least_pi_x100:
            return 0
        shape = min(_EVEN * self._depth_q4 // max(1, self._height_q4), self._most)
        return 10 * max(0, shape - self._from) // self._per_step


class Estimator(Method):
    """Runs while the heart method has a fresh rate, so its perfusion checks freeze this one too."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._calibration = context.config.calibration
        self._lowest_x10 = 10 * context.config.value("spo2_lowest")
        self._ir = HighPass(context, context.wave.ir, _STEP_MS)
        self._red = HighPass(context, context.wave.red, _STEP_MS)
        self._pressure = Pressure(context)
        self._by_deviation = OutlierFilter(context, "spo2")
        self._by_extremes = OutlierFilter(context, "spo2")
        self.stages = (self._saturation,)

    def reset(self) -> None:
        self._ir.reset()
        self._red.reset()
        self._pressure.reset()
        self._by_deviation.reset()
        self._by_extremes.reset()
        self._beat = self.context.beats.newest
        self._ir_peak = self._ir_valley = self._red_peak = self._red_valley = 0
        self._ir_height = self._red_height = self._levels_x1000 = self._excess_x1000 = 0

    def feed(self) -> None:
        self._ir.feed()
        if not self._red.feed():
            return
        ir, red = self._ir.block_q4, self._red.block_q4
        # Red is read where the stronger infrared turns: its own extremes would include its noise.
        for step in range(len(ir)):
            sample = ir[step]
            if sample > self._ir_peak:
                self._ir_peak, self._red_peak = sample, red[step]
            elif sample < self._ir_valley:
                self._ir_valley, self._red_valley = sample, red[step]
        if self._beat != self.context.beats.newest:
            self._beat = self.context.beats.newest
            self._ir_height = self._ir_peak - self._ir_valley
            self._red_height = self._red_peak - self._red_valley
            self._pressure.add(self._ir_peak, -self._ir_valley)
            self._ir_peak = self._ir_valley = self._red_peak = self._red_valley = 0

    def _add(self, ratios_x1000: OutlierFilter, red_size: int, ir_size: int) -> bool:
        """Average R, but judge its outliers by the saturation that they stand for."""
        if red_size <= 0 or ir_size <= 0 or self.context.draft.hr_x10 <= 0:
            return ratios_x1000.add(0)
        ratio = clamp(mul_div(red_size, self._levels_x1000, ir_size) - self._excess_x1000, 1, LARGEST_R_X1000)
        miss_x10 = self._calibration.spo2_x10(ratio) - self._calibration.spo2_x10(ratios_x1000.mean)
        return ratios_x1000.judge(ratio, miss_x10)

    def _saturation(self) -> None:
        wave = self.context.wave
        deviation, extremes = self._by_deviation, self._by_extremes
        self._levels_x1000 = 1000 * wave.level(wave.ir) // wave.level(wave.red)
        self._excess_x1000 = self._pressure.excess_x1000(self.context)
        by_deviation = self._add(deviation, self._red.deviation_q4(), self._ir.deviation_q4())
        by_extremes = self._add(extremes, self._red_height, self._ir_height)
        if not (by_deviation and by_extremes):
            return
        draft = self.context.draft
        self.context.ratio.report(extremes.mean if extremes.variance < deviation.variance else deviation.mean)
        if draft.spo2_x10 < self._lowest_x10:
            draft.spo2_x10 = BLANK
