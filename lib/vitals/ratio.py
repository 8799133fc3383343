"""From the size of the red pulse against the infrared one to R and SpO2."""

from micropython import const

from .integers import mul_div
from .method import BLANK, Context
from .reading import SWAPPED, WEAK

# By the default curve this R is 58% SpO2, and what swapped channels make of 80%.
TUNING = (("swapped_r", 1250, 500, 4000, "0.001 of R"),)

_LEAST_R_X1000 = const(200)  # no blood gives less: the red channel is not seeing the pulse


class Ratio:
    """The last step of an SpO2 method."""

    def __init__(self, context: Context) -> None:
        self._draft = context.draft
        self._calibration = context.config.calibration
        self._swapped_x1000 = context.config.value("swapped_r")

    def report(self, red_per_ir_q14: int, ir_level: int, red_level: int) -> None:
        """Write R and SpO2 into the draft, or why not. The pulses and the levels are in counts."""
        draft = self._draft
        r_x1000 = mul_div(mul_div(red_per_ir_q14, ir_level, red_level), 1000, 16384)
        if _LEAST_R_X1000 <= r_x1000 <= self._swapped_x1000:
            draft.r_x1000 = r_x1000
            draft.spo2_x10 = self._calibration.spo2_x10(r_x1000) or BLANK
        else:
            draft.spo2_x10 = BLANK
            draft.status = WEAK if r_x1000 < _LEAST_R_X1000 else SWAPPED
