"""R through motion, from the pulse's line and its harmonics."""

from micropython import const

from ..integers import clamp, fill, mul_div, zeros
from .fourier import BINS, LARGEST_R_Q10, Fourier
from .line import Line, bin_of

_HARMONICS = const(3)
_NEIGHBOURS = const(3)  # bins on either side
_LEAST_CLARITY = const(2)
_TRUE_STEP_Q8 = const(10)  # up to this much of a change of R is not counted as noise
_NOISE_MEMORY = const(5)  # spectra
# Variances of R, in q20.
_STILL = const(200)
_UNKNOWN = const(40000)
_DRIFT = const(900)  # from one spectrum to the next: 1.4 points of SpO2, squared
_LEAST_NOISE = const(100)
_USELESS_NOISE = const(20000)  # such a line would only pull R toward the motion's ratio
_LARGEST_NOISE = const(200000)
_PRECISE = const(600)  # about a point of SpO2, squared
_USUAL_R_Q10 = const(512)


class LineRatio:
    """What the residual holds at a harmonic is a change of R, or motion. What it holds beside one is motion.

    So the neighbours of each harmonic say how far to believe it, and a Kalman filter weighs it by that.
    `known` says that r_q10 is good enough to show, and `precise` that it beats a recent still one.
    """

    def __init__(self, fourier: Fourier, line: Line, uncertainty_x1000: int) -> None:
        self._fourier = fourier
        self._line = line
        self._most_variance = (uncertainty_x1000 * 1024 // 1000) ** 2
        self._noises = zeros("i", _HARMONICS)  # each as a variance of R

    def reset(self) -> None:
        """Forget R."""
        self.start(_USUAL_R_Q10)
        self._variance = _UNKNOWN
        fill(self._noises, _UNKNOWN)

    def start(self, r_q10: int) -> None:
        """Go on from the R of a still finger."""
        self.r_q10 = self._still_q10 = min(r_q10, LARGEST_R_Q10)
        self._variance = _STILL
        self.known = self.precise = False
        fill(self._noises, 0)

    def guess(self, hr_x10: int) -> None:
        """With no past to go by, begin from the R of this rate's line."""
        self.r_q10 = self._still_q10 = clamp(
            self.r_q10 + self._line.excess_q10(bin_of(hr_x10)), 0, LARGEST_R_Q10
        )

    def update(self, hr_x10: int) -> None:
        """Take a spectrum that was split by r_q10, with its rate or 0."""
        fourier = self._fourier
        variance = min(self._variance + _DRIFT, _UNKNOWN)
        change_q10 = 0
        measured = False
        for i in range(_HARMONICS):
            k = bin_of((i + 1) * hr_x10)
            if not 0 < k < BINS - _NEIGHBOURS:
                continue
            excess_q10 = self._line.excess_q10(k)
            stray = fourier.power(-k, clamp(excess_q10 >> 2, -_TRUE_STEP_Q8, _TRUE_STEP_Q8), _NEIGHBOURS)
            noise = min(mul_div(stray, 1 << 20, fourier.cross(k, k) + 1), _LARGEST_NOISE)
            # A few bins can be quiet by chance, so a fall of the noise is believed slowly.
            noise = self._noises[i] = max(noise, self._noises[i] + (noise - self._noises[i]) // _NOISE_MEMORY)
            clarity = self._line.clarity(k)
            if noise < _USELESS_NOISE and clarity >= _LEAST_CLARITY and not self._line.is_outgrown(k):
                # If R has crept to the motion's own ratio, the residual looks quiet. So the further it has
                # risen, the clearer the line must be.
                noise += max(0, self.r_q10 + excess_q10 - self._still_q10) ** 2 // clarity
                gain_q10 = 1024 * variance // (variance + noise + _LEAST_NOISE)
                change_q10 += (excess_q10 - change_q10) * gain_q10 >> 10
                variance -= variance * gain_q10 >> 10
                measured = True
        self.r_q10 = clamp(self.r_q10 + change_q10, 0, LARGEST_R_Q10)
        self._variance = variance
        self.known = measured and variance < self._most_variance
        self.precise = variance < _PRECISE
