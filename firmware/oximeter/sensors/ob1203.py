"""The Renesas OB1203. It finds a finger with its proximity mode, and asks for service on INTB."""

from micropython import const

from ob1203 import FIFO_ALMOST_FULL, OB1203, PROXIMITY_DATA, PROXIMITY_INTERRUPT, Ppg, Proximity

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array

    from oximeter_boards import Board

    from ..settings import Settings

DEFAULT_CURVE = [118, -48]  # from Renesas's demo

_PROXIMITY_CURRENT = const(511)  # twice the vendor's, so that the darkest skin stands out
_QUICK_PERIOD_US = const(3125)
_QUICK_READING_MS = const(8)
_FULL_FLASH_HZ = const(1600)
_MISSES_TO_GIVE_UP = const(3)  # on INTB; a single miss can be an event that came just after the pin was read

# Renesas's noise note: a conversion's RMS noise is 21 counts plus 0.028% of the level, and averaging
# divides it by the number of conversions to the power of 0.4.
_RECEIVER_NOISE = const(21)
_LEVEL_PER_NOISE = const(3570)
_AVERAGING_X100 = {200: 132, 400: 174, 800: 230, _FULL_FLASH_HZ: 303}  # by flash rate, over 10 ms


class Sensor(OB1203):
    """See `interface.pyi` for what each member does."""

    name = "ob1203"
    fifo_samples = 16
    first_current = 400
    most_ir_current = 1023
    most_red_current = 511
    gains_x10: "tuple[int, ...]" = (10, 15, 20, 40)
    usual_light = 500_000
    flash_rates_hz: "tuple[int, ...]" = (200, 400, 800, _FULL_FLASH_HZ)
    code_hz_per_ma = 31_526  # a current code is 0.244 mA, and a flash lasts 130 us
    usual_log_ma = 15
    most_log_ma = 40

    def __init__(self, board: "Board", settings: "Settings") -> None:
        super().__init__(board.i2c, board.sleep_ms, probe=False)
        self.intb = self._pin = board.intb
        self.intb_stuck = False
        self.flash_hz = _FULL_FLASH_HZ
        self.last_proximity = -1
        self._misses = 0
        self._slow_proximity = Proximity(current=_PROXIMITY_CURRENT)
        self._quick_proximity = Proximity(current=_PROXIMITY_CURRENT, period_us=_QUICK_PERIOD_US)
        self._rate_hz = settings.vitals.rate_hz
        self._full_flash = Ppg(conversion_hz=_FULL_FLASH_HZ, average=_FULL_FLASH_HZ // self._rate_hz, batch=1)

    def start_proximity(self, below: int, above: int) -> None:
        self.start(self._slow_proximity)
        self.set_thresholds(below, above)
        self.last_proximity = -1

    def has_moved(self) -> bool:
        was_low = self._intb_is_low()
        flags = self.read_status()
        self._judge_intb(was_low, flags & PROXIMITY_INTERRUPT)
        if flags & (PROXIMITY_DATA | PROXIMITY_INTERRUPT):
            self.last_proximity = self.proximity
        return flags & PROXIMITY_INTERRUPT != 0

    def measure_proximity(self) -> int:
        self.start(self._quick_proximity)
        self._sleep_ms(_QUICK_READING_MS)
        return self.proximity

    def start_sampling(self) -> None:
        self.start(self._full_flash)
        self.flash_hz = _FULL_FLASH_HZ

    set_light = OB1203.set_leds

    def set_flash_hz(self, flash_hz: int) -> None:
        self.set_timing(Ppg(conversion_hz=flash_hz, average=flash_hz // self._rate_hz))
        self.flash_hz = flash_hz

    def read_samples(self, ir: "array", red: "array", elapsed_ms: int) -> int:
        was_low = self._intb_is_low()
        count = self.read_fifo(ir, red, elapsed_ms)
        if self._batch > 1 and not self.overflowed:  # single samples come too fast to judge INTB by
            flagged = self.flags & FIFO_ALMOST_FULL
            if self.intb_stuck:  # a sample that came during the read may have pulled a sound line low again
                self.read_status()
            self._judge_intb(was_low, flagged)
        return count

    def noise(self, level: int, gain_x10: int, flash_hz: int) -> int:
        single = _RECEIVER_NOISE * gain_x10 // 10 + level // _LEVEL_PER_NOISE
        return single * 100 // _AVERAGING_X100[flash_hz]

    def _intb_is_low(self) -> bool:
        return self._pin is not None and not self._pin()

    def _judge_intb(self, was_low: bool, flagged: int) -> None:
        """A sound line was low exactly if the chip had flagged an event, and is high once that is read."""
        if self._pin is None:
            return
        if was_low != bool(flagged) or self._intb_is_low():
            self._misses = min(self._misses + 1, _MISSES_TO_GIVE_UP)
        elif flagged:
            self._misses = 0
        self.intb_stuck = self._misses == _MISSES_TO_GIVE_UP
        self.intb = None if self.intb_stuck else self._pin
