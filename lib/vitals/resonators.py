"""A running spectrum of a slow signal: one leaky resonator for each breathing rate."""

from array import array
from math import cos, exp, pi, sin

from micropython import const

from .integers import fill, zeros
from .modulation import SAMPLE_MS

BINS = const(28)
BIN_X10 = const(15)  # bin k rings at (k + 1) * 1.5 per minute


def rotations(ring_ms: int) -> tuple:
    """What each resonator is multiplied by per sample, to ring for `ring_ms`: (real_q14, imaginary_q14)."""
    size_q14 = 16384 * exp(-SAMPLE_MS / ring_ms)
    angles = [2 * pi * (k + 1) * BIN_X10 * SAMPLE_MS / 600000 for k in range(BINS)]
    return (
        array("h", [round(size_q14 * cos(angle)) for angle in angles]),
        array("h", [round(size_q14 * sin(angle)) for angle in angles]),
    )


class Resonators:
    """Each is a phasor that turns at its own rate, fades, and is pushed by the signal.

    With samples within +-1023 and a ring of at most 12 s, a phasor stays under 2**15 in size.
    """

    def __init__(self, rotation: tuple) -> None:
        self._cos_q14, self._sin_q14 = rotation
        self._real = zeros("h", BINS)
        self._imaginary = zeros("h", BINS)

    def reset(self) -> None:
        """Come to rest."""
        fill(self._real, 0)
        fill(self._imaginary, 0)

    def step(self, sample: int) -> None:
        """Take one sample."""
        cos_q14, sin_q14 = self._cos_q14, self._sin_q14
        real, imaginary = self._real, self._imaginary
        for k in range(BINS):
            x, y = real[k], imaginary[k]
            c, s = cos_q14[k], sin_q14[k]
            real[k] = ((x * c - y * s) >> 14) + sample
            imaginary[k] = (x * s + y * c) >> 14

    def power(self, out: array) -> int:
        """Write each bin's power, under 2**18, to `out` and return their sum."""
        real, imaginary = self._real, self._imaginary
        total = 0
        for k in range(BINS):
            x, y = real[k], imaginary[k]
            out[k] = power = (x * x + y * y) >> 12
            total += power
        return total
