"""The average of the breathing's spectra, and the rate that it points to."""

from array import array

from micropython import const

from ..config import Config
from ..integers import clamp, fill, zeros
from ..reading import BLANK
from .bank import BIN_X10, BINS, Resonators

_WHOLE = const(32768)  # shares of the power are fractions of this
_QUIET_POWER = const(480)  # joins every total, so that a series of mere noise has small shares
_SLOWEST_X10 = const(50)  # per minute
_FASTEST_X10 = const(400)
_SLACK_X10 = const(4)  # the estimate's error: a rate this near the range is shown at its end
_UNMISTAKABLE_PERCENT = const(45)  # of the power
_LEAST_CLARITY_Q8 = const(16)  # so that even spectra with no peak replace an old one in time
_MOST_WEIGHT_Q12 = const(1024)  # at which the quick average is simply the latest spectrum
_ADD_MS = const(800)
_SUPPORT_SPECTRA = const(5)
_SKIRT = const(3)  # bins from a peak to its surroundings
_LOWEST_BIN = const(2)  # 4.5 per minute
_HARMONIC_WITHIN_X10 = const(12)  # how near to half a peak's rate its fundamental must lie


class BreathSpectrum:
    """A peak counts only by how far it rises above both its surroundings, which drift never does."""

    def __init__(self, config: Config) -> None:
        self._average_ms = config.value("breath_average_ms")
        self._least_lead = config.value("breath_lead") * _WHOLE // 1000
        self._least_support = config.value("breath_support") * _WHOLE // 1000
        self._fundamental = config.value("breath_fundamental")
        self._latest = zeros("i", BINS)
        self._recent = zeros("H", BINS)
        self._average = zeros("H", BINS)
        self._peaks = zeros("i", BINS)

    def reset(self) -> None:
        """Forget all spectra."""
        fill(self._recent, 0)
        fill(self._average, 0)
        self._support = 0
        self.bin = _LOWEST_BIN  # of the strongest peak
        self._top_bin = BINS - 1

    def limit(self, hr_x10: int) -> None:
        """The beats sample the breathing, so all above half their rate is a mirror image."""
        self._top_bin = clamp((hr_x10 + BIN_X10) // (2 * BIN_X10) - 1, _LOWEST_BIN, BINS - 1)

    def add(self, bank: Resonators) -> int:
        """Every 0.8 s, move the average toward a bank's spectrum: the clearer its peak, the further.

        So the series that shows the breathing prevails, and a poor signal is averaged for longer.
        Returns the bank's power at the present rate.
        """
        latest = self._latest
        recent, average = self._recent, self._average
        to_share_q14 = (_WHOLE << 14) // (bank.power(latest) + _QUIET_POWER)
        clarity_q8 = max(self._find_peaks(latest) * to_share_q14 >> 21, _LEAST_CLARITY_Q8)
        weight_q12 = min(clarity_q8 * clarity_q8 * _ADD_MS // self._average_ms, _MOST_WEIGHT_Q12)
        for k in range(BINS):
            share = latest[k] * to_share_q14 >> 14
            # A second average, four times as quick, pulls down the peak of a rate that has ended.
            quick = recent[k]
            recent[k] = quick = quick + ((share - quick) * weight_q12 + 512 >> 10)
            slow = average[k]
            slow += (share - slow) * weight_q12 + 2048 >> 12
            average[k] = slow if slow < 2 * quick else 2 * quick
        power = _around(latest, self.bin)
        self._support += ((power * to_share_q14 >> 14) - self._support) // _SUPPORT_SPECTRA
        return power

    def rate_x10(self) -> int:
        """The rate of the strongest peak; 0 if it is in doubt, and BLANK if it is out of range."""
        peaks = self._peaks
        self._find_peaks(self._average)
        self._remove_slow_wave()
        best = self.bin = self._strongest()
        rate_x10 = self._centre_x10(best)
        # A ventilator's or a slow, deep breath is no sine: its second harmonic can be the stronger.
        half = (rate_x10 + BIN_X10) // (2 * BIN_X10) - 1
        if (
            half >= _LOWEST_BIN
            and 100 * _around(peaks, half) > self._fundamental * _around(peaks, best)
            and abs(2 * self._centre_x10(half) - rate_x10) <= _HARMONIC_WITHIN_X10
        ):
            rate_x10 //= 2
        strength = self._remove(rate_x10) + self._remove(2 * rate_x10)
        lead = strength - _around(peaks, self._strongest())
        if lead < self._least_lead or self._support < self._least_support:
            return 0
        if not _SLOWEST_X10 - _SLACK_X10 <= rate_x10 <= _FASTEST_X10 + _SLACK_X10:
            return BLANK
        return clamp(rate_x10, _SLOWEST_X10, _FASTEST_X10)

    def is_unmistakable(self) -> bool:
        """Whether the last few spectra have far more power at the peak than noise ever gathers."""
        return self._support >= _UNMISTAKABLE_PERCENT * _WHOLE // 100

    def _remove_slow_wave(self) -> None:
        """Take out a peak below the range: it is a wave of blood pressure, and may hide the breathing."""
        peaks = self._peaks
        if peaks[_LOWEST_BIN] <= peaks[_LOWEST_BIN + 1]:
            return
        if self._centre_x10(_LOWEST_BIN) < _SLOWEST_X10 - _SLACK_X10:
            peaks[_LOWEST_BIN - 1] = 0
            for k in range(_LOWEST_BIN, BINS - 1):
                height, peaks[k] = peaks[k], 0
                if peaks[k + 1] >= height:  # the foot of its flank
                    break

    def _find_peaks(self, spectrum: array) -> int:
        """Write to _peaks how far each bin rises above its surroundings; return the most."""
        peaks, top = self._peaks, self._top_bin
        for k in range(1, top + 1):
            ground = spectrum[k - _SKIRT if k > _SKIRT else 0]
            rise = spectrum[k] - ground
            if rise > 0 and k + _SKIRT <= top and spectrum[k + _SKIRT] > ground:
                rise = spectrum[k] - spectrum[k + _SKIRT]
            peaks[k] = rise if rise > 0 else 0
        for k in range(top + 1, BINS):
            peaks[k] = 0
        return max(peaks)

    def _strongest(self) -> int:
        """The bin that, with its two neighbours, holds most of _peaks."""
        peaks = self._peaks
        best, most = _LOWEST_BIN, 0
        for k in range(_LOWEST_BIN, BINS - 1):
            if peaks[k]:
                strength = peaks[k - 1] + peaks[k] + peaks[k + 1]
                if strength > most:
                    best, most = k, strength
        return best

    def _centre_x10(self, k: int) -> int:
        """The rate at the centre of gravity of the peak around bin k."""
        peaks = self._peaks
        total = _around(peaks, k) + 1
        return (k + 1) * BIN_X10 + (BIN_X10 * (peaks[k + 1] - peaks[k - 1]) + total // 2) // total

    def _remove(self, rate_x10: int) -> int:
        """Take the peak at a rate out of _peaks, and return its strength."""
        peaks = self._peaks
        k = (rate_x10 + BIN_X10 // 2) // BIN_X10 - 1
        if k >= BINS - 1:
            return 0
        strength = _around(peaks, k)
        peaks[k - 1] = peaks[k] = peaks[k + 1] = 0
        return strength


def _around(spectrum: array, k: int) -> int:
    return spectrum[k - 1] + spectrum[k] + spectrum[k + 1]
