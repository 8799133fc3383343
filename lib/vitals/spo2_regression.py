"""SpO2 from the regression of the red slope on the infrared slope."""

from .integers import clamp, mul_div
from .method import Context, Method
from .smoother import RING_MASK

TUNING = ()


class Estimator(Method):
    """Leaky sums of the products of the two slopes."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._calibration = context.config.calibration
        self.stages = (self._saturation,)

    def reset(self) -> None:
        self._ir_ir = self._ir_red = 0

    def feed(self) -> None:
        wave = self.context.wave
        new, old = (wave.end - 1) & RING_MASK, (wave.end - 1 - wave.chunk) & RING_MASK
        ir = clamp((wave.ir.smooth_q4[new] - wave.ir.smooth_q4[old]) >> 4, -4000, 4000)
        red = clamp((wave.red.smooth_q4[new] - wave.red.smooth_q4[old]) >> 4, -4000, 4000)
        self._ir_ir += ir * ir - (self._ir_ir >> 5)
        self._ir_red += ir * red - (self._ir_red >> 5)

    def _saturation(self) -> None:
        wave, draft = self.context.wave, self.context.draft
        if draft.hr_x10 > 0 and self._ir_red > 0:
            ratio = mul_div(
                mul_div(self._ir_red, 1000, self._ir_ir), wave.level(wave.ir), wave.level(wave.red)
            )
            draft.r_x1000 = min(ratio, 4000)
            draft.spo2_x10 = self._calibration.spo2_x10(ratio)
