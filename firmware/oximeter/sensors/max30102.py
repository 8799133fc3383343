"""The Maxim MAX30102. It has no proximity mode, so a dim infrared light finds the finger. It is polled."""

from array import array

from micropython import const

from max30102 import MAX30102, Ppg

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from oximeter_boards import Board

    from ..settings import Settings

DEFAULT_CURVE = [112.69, -34.66, 1.596]  # from Maxim's application note 6845, for a chip with no cover

_FULL_SCALE_NA = const(8192)  # at gain x1, where a usual finger takes 21 mA of the LEDs' 51
_PROXIMITY_CURRENT = const(29)  # in the finest range, this puts a usual finger at the interface's 55,000
_PROXIMITY_SCALE_NA = const(2048)
_QUICK_READING_MS = const(10)
_FULL_FLASH_HZ = const(400)  # the most for 18 bits

# Maxim gives no figure. Public logs of a finger have 5 to 27 counts at four flashes to a sample.
_NOISE = {100: 24, 200: 17, _FULL_FLASH_HZ: 12}  # by flash rate, over 10 ms


class Sensor(MAX30102):
    """See `interface.pyi` for what each member does."""

    name = "max30102"
    fifo_samples = 32
    first_current = 105
    most_ir_current = most_red_current = 255
    gains_x10: "tuple[int, ...]" = (10, 20, 40)
    usual_light = 480_000
    flash_rates_hz: "tuple[int, ...]" = (100, 200, _FULL_FLASH_HZ)
    code_hz_per_ma = 12_165  # a current code is 0.2 mA, and a flash lasts 411 us
    usual_log_ma = 3
    most_log_ma = 17  # all that it can draw
    intb: "Callable[[], int] | None" = None
    intb_stuck = False

    def __init__(self, board: "Board", settings: "Settings") -> None:
        super().__init__(board.i2c, board.sleep_ms, probe=False, swap_leds=settings.swap_leds)
        self.flash_hz = _FULL_FLASH_HZ
        self.last_proximity = -1
        self._below = self._above = 0
        self._levels = array("i", bytes(4 * self.fifo_samples))
        self._slow_proximity = Ppg(_PROXIMITY_CURRENT, 0, _PROXIMITY_SCALE_NA, conversion_hz=50, average=2)
        self._quick_proximity = Ppg(_PROXIMITY_CURRENT, 0, _PROXIMITY_SCALE_NA, average=1)
        self._rate_hz = settings.vitals.rate_hz
        self._full_flash = Ppg(conversion_hz=_FULL_FLASH_HZ, average=_FULL_FLASH_HZ // self._rate_hz)

    def start_proximity(self, below: int, above: int) -> None:
        self.start(self._slow_proximity)
        self.set_thresholds(below, above)
        self.last_proximity = -1

    def set_thresholds(self, below: int, above: int) -> None:
        self._below, self._above = below, above

    def has_moved(self) -> bool:
        proximity = self._read_proximity()
        if proximity < 0:
            return False
        self.last_proximity = proximity
        return not self._below <= proximity <= self._above

    def measure_proximity(self) -> int:
        self.start(self._quick_proximity)
        self._sleep_ms(_QUICK_READING_MS)
        return max(0, self._read_proximity())

    def start_sampling(self) -> None:
        self.start(self._full_flash)
        self.flash_hz = _FULL_FLASH_HZ

    def set_light(self, ir_current: int, red_current: int, gain_x10: int) -> None:
        self.set_leds(ir_current, red_current, _FULL_SCALE_NA * 10 // gain_x10)

    def set_batch(self, batch: int) -> None:
        """There is no interrupt to set."""

    def set_flash_hz(self, flash_hz: int) -> None:
        self.set_timing(Ppg(conversion_hz=flash_hz, average=flash_hz // self._rate_hz))
        self.flash_hz = flash_hz

    def read_samples(self, ir: array, red: array, elapsed_ms: int) -> int:
        return self.read_fifo(ir, red)

    def noise(self, level: int, gain_x10: int, flash_hz: int) -> int:
        return _NOISE[flash_hz]

    def _read_proximity(self) -> int:
        """The newest level, or -1 after an overflow. Several are due between any two calls."""
        count = self.read_fifo(self._levels)
        if not (count or self.overflowed):
            raise OSError("the MAX30102 sends no samples")
        return self._levels[count - 1] >> 2 if count else -1
