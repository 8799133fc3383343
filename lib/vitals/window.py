"""The application note's recursive window method, which finds true peaks and valleys without a buffer."""

from .highpass import STEP_MS, STEPS, HighPass


class Extreme:
    """Peaks for a `sign` of 1, valleys for -1: samples that stay unbeaten for a whole window.

    A dicrotic wave lies within a window of the true extreme, so it never lasts that long.
    """

    def __init__(self, highpass: HighPass, sign: int) -> None:
        self._highpass = highpass
        self._sign = sign
        self.reset()

    def reset(self) -> None:
        """Forget the signal."""
        self.level_q4 = self.age_ms = 0
        self._best = self._best_level_q4 = self._best_age_ms = 0
        self._turned = False  # the candidate has beaten a sample before it, so it is no mere slope

    def feed(self, window_ms: int) -> bool:
        """Take the high-pass's chunk. True for a new extreme: level_q4, at age_ms before the chunk's end."""
        samples, sign = self._highpass.out_q4, self._sign
        best, age_ms = self._best, self._best_age_ms
        found = False
        for step in range(STEPS):
            sample = sign * samples[step]
            age_ms += STEP_MS
            if sample > best:
                best, age_ms = sample, 0
                self._best_level_q4 = self._highpass.level_q4[step]
                self._turned = True
            elif age_ms >= window_ms:  # also when the window has just shrunk past the candidate
                if self._turned:
                    found = True
                    self.level_q4 = self._best_level_q4
                    self.age_ms = age_ms + (STEPS - 1 - step) * STEP_MS
                best, age_ms = sample, 0
                self._turned = False
        self._best, self._best_age_ms = best, age_ms
        return found
