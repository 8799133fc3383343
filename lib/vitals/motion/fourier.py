"""The spectra of both channels' last 8 s, by one fast Fourier transform in short steps."""

from array import array
from math import pi, sin

from micropython import const

from ..integers import fill, zeros

BINS = const(64)
BIN_X10_Q4 = const(750)  # a bin is 4.69 a minute
LARGEST_R_Q10 = const(2560)
PASSES = const(7)

_WINDOW = const(80)  # slopes
_POINTS = const(128)
_LARGEST_INPUT = const(1023)  # keeps the infrared's total power under 2**23, and the residual's under 2**27
_LOWEST = const(3)  # the bins below hold drift


class Fourier:
    """Call load(), then butterflies() PASSES times, then split().

    Infrared goes in as the real part and red as the imaginary part, and split() parts them again. Bin k
    is then the infrared, and bin -k is the residual: red - R * infrared, which holds motion and no pulse.
    Both have been divided by 2**shift.
    """

    def __init__(self) -> None:
        self._ir, self._red = zeros("h", _WINDOW), zeros("h", _WINDOW)
        self._real = [0] * _POINTS  # lists are quicker than arrays
        self._imaginary = [0] * _POINTS
        self._sine_q10 = array(
            "h", [round(1024 * sin(2 * pi * i / _POINTS)) for i in range(3 * _POINTS // 4)]
        )
        self._hann_q8 = bytes([round(255 * sin(pi * (i + 1) / (_WINDOW + 1)) ** 2) for i in range(_WINDOW)])
        self._bit_reversed = zeros("B", _WINDOW)
        for i in range(_WINDOW):
            self._bit_reversed[i] = self._bit_reversed[i >> 1] >> 1 | (i & 1) << (PASSES - 1)
        self.shift = self._span = self._oldest = 0

    def reset(self) -> None:
        """Forget the slopes."""
        fill(self._ir, 0)
        fill(self._red, 0)

    def add(self, ir: int, red: int) -> None:
        """Take both channels' next slopes."""
        self._ir[self._oldest], self._red[self._oldest] = ir, red
        self._oldest = (self._oldest + 1) % _WINDOW

    def load(self) -> None:
        """Take the latest slopes, tapered and scaled."""
        ir, red = self._ir, self._red
        real, imaginary = self._real, self._imaginary
        hann_q8, places = self._hann_q8, self._bit_reversed
        largest = max(max(ir), max(red), -min(ir), -min(red)) << 8
        shift = 0
        while largest >> shift > _LARGEST_INPUT:
            shift += 1
        for i in range(_POINTS):
            real[i] = imaginary[i] = 0
        first = self._oldest - _WINDOW  # indexes below 0 wrap by themselves
        for i in range(_WINDOW):
            real[places[i]] = ir[first + i] * hann_q8[i] >> shift
            imaginary[places[i]] = red[first + i] * hann_q8[i] >> shift
        self.shift, self._span = shift, 1

    def butterflies(self) -> None:
        """One pass: join pairs of transforms into transforms of twice the length."""
        real, imaginary = self._real, self._imaginary
        span = self._span
        for offset in range(span):
            angle = offset * BINS // span
            sine, cosine = self._sine_q10[angle], self._sine_q10[angle + _POINTS // 4]
            a = offset
            while a < _POINTS:
                b = a + span
                x = real[b] * cosine + imaginary[b] * sine >> 10
                y = imaginary[b] * cosine - real[b] * sine >> 10
                real[b] = real[a] - x
                imaginary[b] = imaginary[a] - y
                real[a] += x
                imaginary[a] += y
                a = b + span
        self._span = 2 * span

    def split(self, r_q10: int) -> None:
        """Part the two spectra by their symmetry, and take R times the infrared's from red's."""
        real, imaginary = self._real, self._imaginary
        for k in range(1, BINS):
            ir_x, ir_y = real[k] + real[-k], imaginary[k] - imaginary[-k]
            red_x, red_y = imaginary[k] + imaginary[-k], real[-k] - real[k]
            real[k], imaginary[k] = ir_x >> 5, ir_y >> 5
            real[-k] = red_x - (r_q10 * ir_x >> 10) >> 5
            imaginary[-k] = red_y - (r_q10 * ir_y >> 10) >> 5

    def cross(self, a: int, b: int) -> int:
        """How much two bins have in phase. A bin with itself gives its power."""
        return self._real[a] * self._real[b] + self._imaginary[a] * self._imaginary[b]

    def power(self, k: int, other_q8: int = 0, reach: int = 0) -> int:
        """The mean power within `reach` of bin k, after taking out some of the other spectrum."""
        real, imaginary = self._real, self._imaginary
        total = 0
        for i in range(k - reach, k + reach + 1):
            if _LOWEST <= abs(i) < BINS:
                x = real[i] - (other_q8 * real[-i] >> 8)
                y = imaginary[i] - (other_q8 * imaginary[-i] >> 8)
                total += (x * x + y * y) // (2 * reach + 1)
        return total
