"""Spares the battery and the skin while logging, by flashing the LEDs less often.

The chip averages several flashes into each sample. Fewer flashes leave the counts as they were, so the
reading goes on, and they cost no more noise than a lower current would.
"""

from micropython import const

from vitals.reading import HELD_HR, Reading

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..sensors.interface import Sensor
    from .agc import Agc

_LEAST_SNR_X10 = const(24)  # the red pulse's height over one sample's noise
_AMPLE_SNR_X10 = const(30)  # the rate comes down only to this, so that it does not go to and fro
_PI_READINGS = const(16)  # over which the perfusion index is smoothed
_HIDDEN_PULSE_MS = const(10_000)  # from then on, a missing pulse may be one that is lost in the noise


class LedPowerSaver:
    """Chooses the flash rate for the AGC's currents."""

    def __init__(self, sensor: "Sensor", agc: "Agc") -> None:
        self._sensor = sensor
        self._agc = agc
        self.restart()

    def restart(self) -> None:
        """A new finger is taken to have a good pulse, until it shows otherwise."""
        self._pi_sum_x100 = 0
        self._hidden = False

    def on_reading(self, reading: Reading, pulseless_ms: int) -> None:
        if reading.pi_x100 and reading.hr_x10 and not reading.held & HELD_HR:
            total = self._pi_sum_x100 or reading.pi_x100 * _PI_READINGS
            self._pi_sum_x100 = total - total // _PI_READINGS + reading.pi_x100
            self._hidden = False
        elif pulseless_ms > _HIDDEN_PULSE_MS:
            self._pi_sum_x100 = 0
            self._hidden = True

    def flash_hz(self) -> int:
        """The fastest rate within the usual draw, or as much faster, up to the cap, as the pulse needs."""
        sensor = self._sensor
        codes = self._agc.ir_current + self._agc.red_current
        chosen = sensor.flash_rates_hz[0]
        for hz in sensor.flash_rates_hz:
            least_snr_x10 = _AMPLE_SNR_X10 if hz <= sensor.flash_hz else _LEAST_SNR_X10
            allowed_ma = sensor.most_log_ma if self._is_weak(chosen, least_snr_x10) else sensor.usual_log_ma
            if codes * hz > allowed_ma * sensor.code_hz_per_ma:
                break
            chosen = hz
        return chosen

    def _is_weak(self, flash_hz: int, least_snr_x10: int) -> bool:
        if not self._pi_sum_x100:
            return self._hidden
        agc = self._agc
        # Red decides: its LED is the dimmer, and in healthy blood its pulse is half that of infrared.
        height_x10 = agc.red_level // 100 * (self._pi_sum_x100 // _PI_READINGS) // 20
        return height_x10 < least_snr_x10 * self._sensor.noise(agc.red_level, agc.gain_x10, flash_hz)
