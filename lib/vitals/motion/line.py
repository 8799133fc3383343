"""Follows the pulse's line in the spectrum of a moving finger."""

from micropython import const

from ..integers import clamp, isqrt, mul_div
from .fourier import BIN_X10_Q4, BINS, Fourier

_LOBE = const(2)  # a line fills this many bins on either side
_AROUND = const(7)  # and its surroundings reach this far
_SLOWEST_BIN = const(6)  # 28 a minute
_FASTEST_BIN = const(50)  # 234 a minute
_MOST_FOR_HARMONIC = const(3)  # the second harmonic adds at most this to the clarity
_MOST_CANCELLED_Q8 = const(640)
_SHRUNK_PERCENT = const(30)  # a line that changes its height by more than this is not the pulse
_GROWN_PERCENT = const(220)
_SMALL_STEP_X10 = const(40)
_HEIGHT_MEMORY = const(12)  # spectra
_ALONE = const(200)  # a line has this many times the power of a residual that is next to nothing
_RATIO_MARGIN_Q10 = const(100)


class Line:
    """Call survey(), then follow() or looks_like_pulse()."""

    def __init__(self, fourier: Fourier, least_clarity: int) -> None:
        self._fourier = fourier
        self._least_clarity = least_clarity

    def reset(self) -> None:
        """Forget the line. The next spectrum is taken to show the pulse at its true height."""
        self._height = self._ir_power = self._shared_power = self._residual_power = 0
        self._was_clear = True

    def survey(self, hr_x10: int) -> None:
        """Measure the motion, which is all that lies between this rate's harmonics."""
        fourier = self._fourier
        spacing_q4 = 256 * hr_x10 // BIN_X10_Q4
        self._ir_power = self._shared_power = self._residual_power = 0
        for k in range(_SLOWEST_BIN - _LOBE, BINS):
            if (16 * (k + _LOBE)) % spacing_q4 > 32 * _LOBE:
                self._ir_power += fourier.cross(k, k)
                self._shared_power += fourier.cross(k, -k)
                self._residual_power += fourier.cross(-k, -k)

    def looks_like_pulse(self, hr_x10: int, r_q10: int) -> bool:
        """Whether beats at this rate are arterial blood, which shows less in red than motion does."""
        line_q10 = r_q10 + self.excess_q10(bin_of(hr_x10))
        # If what lies between the lines has the lower ratio, then that is where the pulse is.
        shared_q10 = clamp(mul_div(self._shared_power, 1024, self._ir_power), -2048, 2048)
        between_q20 = r_q10 * (r_q10 + 2 * shared_q10) + mul_div(
            self._residual_power, 1 << 20, self._ir_power + 1
        )
        return isqrt(between_q20) > line_q10 + _RATIO_MARGIN_Q10

    def is_alone(self, hr_x10: int) -> bool:
        """Whether the residual holds next to nothing between this rate's harmonics."""
        return self._residual_power < self._fourier.power(bin_of(hr_x10)) // _ALONE

    def excess_q10(self, k: int) -> int:
        """By how much bin k's own R exceeds the R by which the spectrum was split."""
        return clamp(mul_div(self._fourier.cross(k, -k), 1024, self._fourier.cross(k, k) + 1), -2048, 2048)

    def follow(self, last_x10: int, reach: int, cancel: bool) -> int:
        """The rate of the strongest line within `reach` bins of the last rate; 0 unless it stands clear.

        With `cancel`, the residual's best fit to the motion is first taken from the infrared.
        """
        fourier = self._fourier
        # The floor keeps a residual that is mere noise from being blown up.
        floor = self._ir_power // 100
        fit_q8 = mul_div(self._shared_power, 256, self._residual_power + floor) if cancel else 0
        fit_q8 = clamp(fit_q8, -_MOST_CANCELLED_Q8, _MOST_CANCELLED_Q8)
        k = self._strongest(bin_of(last_x10), reach, fit_q8)
        was_clear, self._was_clear = self._was_clear, False
        if not k:
            return 0
        # A parabola through three bins puts the line between them.
        below = isqrt(fourier.power(k - 1, fit_q8))
        top, above = isqrt(fourier.power(k, fit_q8)), isqrt(fourier.power(k + 1, fit_q8))
        hr_x10 = (k * BIN_X10_Q4 + BIN_X10_Q4 * (above - below) // (2 * (2 * top - below - above) + 1)) >> 4
        height = top << fourier.shift
        self._height = self._height or height
        harmonic = min(self.clarity(bin_of(2 * hr_x10), fit_q8) // 2, _MOST_FOR_HARMONIC)
        self._was_clear = (
            self.clarity(k, fit_q8) + harmonic >= self._least_clarity
            and _SHRUNK_PERCENT < mul_div(height, 100, self._height) < _GROWN_PERCENT
            # Cancelling leaves a stump of a strong motion's line, which must not lure the rate away.
            and not (abs(hr_x10 - last_x10) > _SMALL_STEP_X10 and self.is_outgrown(k))
        )
        if not (was_clear and self._was_clear):  # noise makes a line now and then, but seldom twice
            return 0
        self._height += (height - self._height) // _HEIGHT_MEMORY
        return hr_x10

    def clarity(self, k: int, fit_q8: int = 0) -> int:
        """How many times more power bin k has than its surroundings."""
        fourier = self._fourier
        reach = (_AROUND - _LOBE) // 2
        left = k - _AROUND + reach if k > _AROUND else k + _AROUND - reach
        right = k + _AROUND - reach if k + _AROUND < BINS else left
        # The geometric mean of the two sides, so that a motion's line on one of them does not hide it.
        around = isqrt(fourier.power(left, fit_q8, reach)) * isqrt(fourier.power(right, fit_q8, reach))
        return fourier.power(k, fit_q8) // (around + 1)

    def has_faded(self, hr_x10: int) -> bool:
        """Whether the infrared holds less than half the pulse's height at this rate."""
        return 2 * isqrt(self._fourier.power(bin_of(hr_x10))) << self._fourier.shift < self._height

    def is_outgrown(self, k: int) -> bool:
        """Whether the infrared's bin k holds clearly more than the pulse could."""
        return isqrt(self._fourier.power(k)) << self._fourier.shift > self._height + self._height // 2

    def _strongest(self, centre: int, reach: int, fit_q8: int) -> int:
        """The bin of the highest peak, or 0 if there is none."""
        fourier = self._fourier
        first, last = max(centre - reach, _SLOWEST_BIN), min(centre + reach, _FASTEST_BIN)
        before, power = fourier.power(first - 1, fit_q8), fourier.power(first, fit_q8)
        best = most = 0
        for k in range(first, last + 1):
            after = fourier.power(k + 1, fit_q8)
            if before < power >= after and power > most:
                best, most = k, power
            before, power = power, after
        return best


def bin_of(hr_x10: int) -> int:
    """The bin nearest to a rate."""
    return (16 * hr_x10 + BIN_X10_Q4 // 2) // BIN_X10_Q4
