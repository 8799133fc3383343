"""A bank of resonators, one for each breathing rate."""

from array import array
from math import cos, exp, pi

from micropython import const

from ..integers import fill, isqrt, zeros

SAMPLE_MS = const(400)
BINS = const(28)
BIN_X10 = const(15)  # bin k rings at (k + 1) * 1.5 per minute
_MINUTE_MS = const(60_000)


def poles(ring_ms: int) -> tuple:
    """The poles of resonators that ring for `ring_ms`: real parts, imaginary parts, and squared size."""
    size_q11 = 2048 * exp(-SAMPLE_MS / ring_ms)
    square_q10 = round(size_q11 * size_q11 / 4096)
    angle = 2 * pi * BIN_X10 / 10 * SAMPLE_MS / _MINUTE_MS  # of the first bin, per sample
    real_q11 = [round(size_q11 * cos((k + 1) * angle)) for k in range(BINS)]
    imaginary_q11 = [isqrt(4096 * square_q10 - real * real) for real in real_q11]
    return array("h", real_q11), array("h", imaginary_q11), square_q10


class Resonators:
    """The running spectrum of a slow signal: Goertzel's two-pole filter, with a leak, for each rate.

    With samples within +-511 and a ring of at most 12 s, a state stays under 2**18 in size.
    """

    def __init__(self, poles: tuple) -> None:
        self._real_q11, self._imaginary_q11, self._square_q10 = poles
        self._newer = zeros("i", BINS)
        self._older = zeros("i", BINS)

    def reset(self) -> None:
        """Come to rest."""
        fill(self._newer, 0)
        fill(self._older, 0)

    def step(self, sample: int) -> None:
        """Take one sample."""
        real_q11, square_q10 = self._real_q11, self._square_q10
        newer, older = self._newer, self._older
        for k in range(BINS):
            older[k] = ((real_q11[k] * newer[k] - square_q10 * older[k]) >> 10) + sample
        self._newer, self._older = older, newer

    def power(self, out: array) -> int:
        """Write each bin's power, under 2**18, to `out` and return their sum."""
        real_q11, imaginary_q11 = self._real_q11, self._imaginary_q11
        newer, older = self._newer, self._older
        total = 0
        for k in range(BINS):
            before = older[k]
            x = newer[k] - (real_q11[k] * before >> 11)
            y = imaginary_q11[k] * before >> 11
            out[k] = power = (x * x + y * y) >> 10
            total += power
        return total
