"""The self-test for a first bring-up. It also answers what the driver had to guess about the chip."""

from array import array

from micropython import const

from ob1203 import ADDRESS, FIFO_ALMOST_FULL, OB1203, Ppg, Proximity, Registers

from .sensing.cover import highest_like, lowest_like
from .ticks import between

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from oximeter_boards import Board

_OLED_ADDRESSES = (0x3C, 0x3D)
_PART_ID = const(0x3D)
_TRIMS = const(0x42)
_FIFO_OVF_CNT = const(0x3A)
_FIFO_DATA = const(0x3B)
_OVF_CNT_MASK = const(0x0F)
_FIFO_PAIRS = const(16)
_BATCH = const(10)  # pairs per interrupt, as in the firmware

_TEST_CURRENT = const(100)  # low enough not to clip on the brightest finger
_RESPONSE = const(1000)  # counts above the dark level that show an LED is lit
_WAIT_S = const(15)
_SETTLE_MS = const(700)  # for a finger that has just come or gone
_PROXIMITY_MS = const(125)  # a little over a proximity period
_BATCH_MS = const(125)  # a batch is due, and the FIFO is not yet full
_OVERFLOW_MS = const(300)
_RATE_MS = const(5000)
_RATE_TOLERANCE = 0.02  # 2% of 100/min is the most that a heart rate may be off


class Doctor:
    """Each line given to `say` starts with PASS, WARN, FAIL or INFO."""

    def __init__(self, board: "Board", say: "Callable[[str], None]" = print) -> None:
        self._board = board
        self._say = say
        self._ir = array("i", bytes(4 * _FIFO_PAIRS))
        self._red = array("i", bytes(4 * _FIFO_PAIRS))
        self._registers = Registers(board.i2c)

    def run(self) -> None:
        if not self._scan():
            return
        try:
            self._sensor = OB1203(self._board.i2c, self._board.sleep_ms)
            try:
                first_proximity = self._proximity()
                self._check_registers()
                self._check_intb()
                self._check_leds()
                self._check_rate()
                self._check_overflow()
                self._check_proximity(first_proximity)
            finally:
                self._sensor.stop()
        except OSError as error:
            self._say(f"FAIL sensor: {error}")

    def _verdict(self, good: object, subject: str, if_good: str, if_bad: str, level: str = "FAIL") -> None:
        self._say(f"PASS {subject}: {if_good}" if good else f"{level} {subject}: {if_bad}")

    def _scan(self) -> bool:
        i2c = self._board.i2c
        self._board.sleep_ms(100)  # in case the parts have only just been powered
        i2c.try_lock()
        try:
            found = i2c.scan()
        finally:
            i2c.unlock()
        self._say("INFO bus scan: " + (" ".join(hex(address) for address in found) or "nothing answers"))
        self._verdict(ADDRESS in found, "sensor", "answers at 0x53", "not at 0x53; check power, SDA and SCL")
        oled = " and ".join(hex(address) for address in _OLED_ADDRESSES if address in found)
        absent = "not at 0x3c or 0x3d; serial output only"
        self._verdict(oled, "display", f"answers at {oled}", absent, "WARN")
        return ADDRESS in found

    def _check_registers(self) -> None:
        read = self._registers.read
        self._say(f"INFO identity: part ID {read(_PART_ID):#x}, factory trims {read(_TRIMS, 2):#x}")
        # This raises, and names the register, unless all that it wrote reads back.
        self._sensor.start(Ppg(_TEST_CURRENT, _TEST_CURRENT))
        self._say("PASS registers: the reset values are as expected, and the settings read back")

    def _proximity(self) -> int:
        """A reading on the firmware's own scale."""
        self._sensor.start(Proximity(current=511))
        self._board.sleep_ms(_PROXIMITY_MS)
        return self._sensor.proximity

    def _proximity_unlike(self, first: int) -> "int | None":
        """A reading after a finger has come or gone since the `first`; None if none does."""
        for turn in range(_WAIT_S * 1000 // _PROXIMITY_MS):
            if not lowest_like(first) <= self._proximity() <= highest_like(first):
                self._board.sleep_ms(_SETTLE_MS)
                settled = self._proximity()
                if not lowest_like(first) <= settled <= highest_like(first):
                    return settled
            if not turn:
                self._say(f"INFO lift the finger, or put it on if it is off; waiting up to {_WAIT_S} s")
        return None

    def _check_proximity(self, first: int) -> None:
        second = self._proximity_unlike(first)
        if second is None:
            self._say(f"INFO proximity: stays near {first}; a threshold needs it with and without a finger")
            return
        bare, finger = sorted((first, second))
        threshold = min(highest_like(bare), (bare + finger) // 2)
        self._say(f"PASS proximity: {bare} with no finger, {finger} with one")
        self._say(
            f'INFO the firmware learns its threshold; to fix it, set "proximity_threshold": {threshold}'
        )

    def _check_intb(self) -> None:
        intb, sensor = self._board.intb, self._sensor
        if not intb:
            self._say("INFO INTB: not in the wiring file, so the firmware polls")
            return
        sensor.set_batch(_BATCH)
        high_at_rest = intb()
        self._board.sleep_ms(_BATCH_MS)
        low_when_due = not intb()
        if not (high_at_rest and low_when_due):
            stuck = "high; check its wire" if high_at_rest else "low; check for a short"
            self._say(f"WARN INTB: stuck {stuck}. The firmware will poll")
            return
        self._registers.read_into(_FIFO_DATA, bytearray(48))  # eight of the batch's pairs
        self._say("INFO INTB: reading FIFO data " + ("releases it" if intb() else "does not release it"))
        sensor.read_status()
        self._verdict(intb(), "INTB", "falls when data is due, rises on a status read", "stays low", "WARN")

    def _levels(self, ir_current: int, red_current: int) -> "tuple[int, int]":
        """The mean of the first and of the second word of each sample."""
        self._sensor.set_leds(ir_current, red_current)
        self._board.sleep_ms(90)
        count = self._sensor.read_fifo(self._ir, self._red)
        if not count:
            raise OSError("it sends no samples")
        return sum(self._ir[:count]) // count, sum(self._red[:count]) // count

    def _check_leds(self) -> None:
        dark = self._levels(0, 0)
        for turn in range(_WAIT_S * 10):
            if max(self._levels(_TEST_CURRENT, _TEST_CURRENT)) > max(dark) + _RESPONSE:
                break
            if not turn:
                self._say(f"INFO put a finger on the sensor; waiting up to {_WAIT_S} s")
        self._board.sleep_ms(_SETTLE_MS)
        dark = self._levels(0, 0)
        words = []
        for name, currents in (("IR LED", (_TEST_CURRENT, 0)), ("red LED", (0, _TEST_CURRENT))):
            lit = self._levels(*currents)
            rise = max(lit[0] - dark[0], lit[1] - dark[1])
            seen = f"{rise} counts at 24 mA"
            self._verdict(rise > _RESPONSE, name, seen, f"only {seen}; check the finger and the LED supply")
            if rise > _RESPONSE:
                words.append(0 if rise == lit[0] - dark[0] else 1)
        if len(words) < 2:
            self._say("WARN channel order: cannot be told without both LEDs")
        else:
            self._verdict(
                words == [0, 1], "channel order", "IR, then red", "not IR, then red; SpO2 would be wrong"
            )

    def _check_rate(self) -> None:
        board, sensor = self._board, self._sensor
        self._say("INFO only the red LED is lit for the next 5 s: it should be seen to glow")
        sensor.set_leds(0, _TEST_CURRENT)
        board.sleep_ms(50)
        sensor.read_fifo(self._ir, self._red)
        start, count = board.ticks_ms(), 0
        while between(start, board.ticks_ms()) < _RATE_MS:
            board.sleep_ms(50)
            count += sensor.read_fifo(self._ir, self._red)
        rate = 1000 * count / between(start, board.ticks_ms())
        self._verdict(
            abs(rate / 100 - 1) <= _RATE_TOLERANCE,
            "sample rate",
            f"{rate:.1f}/s by the board's clock",
            f"{rate:.1f}/s, not 100; heart and respiration rates are off in proportion",
        )

    def _check_overflow(self) -> None:
        sensor = self._sensor
        sensor.set_batch(_BATCH)
        self._board.sleep_ms(_OVERFLOW_MS)
        lost = self._registers.read(_FIFO_OVF_CNT) & _OVF_CNT_MASK
        flagged = sensor.read_status() & FIFO_ALMOST_FULL
        sensor.read_fifo(self._ir, self._red, _OVERFLOW_MS)
        cleared = not self._registers.read(_FIFO_OVF_CNT) & _OVF_CNT_MASK
        self._verdict(
            lost and flagged and cleared,
            "FIFO overflow",
            "counted, and cleared by a flush",
            f"counter {lost}, almost-full flag {bool(flagged)}, cleared {cleared}",
            "WARN",
        )
