"""The self-test for a first bring-up. It drives the chip through the same interface as the firmware."""

from array import array

from micropython import const

from . import sensors
from .sensing.finger import highest_like, lowest_like
from .settings import Settings
from .ticks import between

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from oximeter_boards import Board

    from .sensors.interface import Sensor

PULL_UP_ADVICE = (
    "some MAX30102 boards, mostly green ones, pull SDA and SCL up to 1.8 V: "
    "remove their three 4.7k resistors, and pull both lines up to 3.3 V"
)

_OLED_ADDRESSES = (0x3C, 0x3D)
_OB1203_PART_ID = const(0x3D)
_OB1203_TRIMS = const(0x42)
_OB1203_FIFO_DATA = const(0x3B)
_BATCH = const(10)  # samples per interrupt, as in the firmware

_RESPONSE = const(1000)  # counts above the dark level that show an LED is lit
_WAIT_S = const(15)
_SETTLE_MS = const(700)  # for a finger that has just come or gone
_PROXIMITY_MS = const(125)  # between readings
_BATCH_MS = const(125)  # a batch is due, and the FIFO is not yet full
_RATE_MS = const(5000)
_RATE_TOLERANCE = 0.05  # the loosest clock in any of the datasheets is good to 3%


class Doctor:
    """Each line given to `say` starts with PASS, WARN, FAIL or INFO.

    If run() leaves `may_be_swapped` true, only the owner's eye can tell the LEDs apart: see light_alone().
    """

    def __init__(self, board: "Board", say: "Callable[[str], None]" = print, swap_leds: bool = False) -> None:
        self.swap_leds = swap_leds
        self.may_be_swapped = False
        self._board = board
        self._say = say

    def run(self) -> None:
        name = self._scan()
        if name not in sensors.NAMES:
            return
        self._sensor: Sensor = sensors.load(name).Sensor(self._board, Settings({"swap_leds": self.swap_leds}))
        self._ir = array("i", bytes(4 * self._sensor.fifo_samples))
        self._red = array("i", bytes(4 * self._sensor.fifo_samples))
        self._current = self._sensor.first_current // 4  # low enough not to clip on the brightest finger
        try:
            try:
                self._check_chip()
            finally:
                self.stop()
            self.may_be_swapped = name == "max30102"
        except OSError as error:
            self._say(f"FAIL sensor: {error}")

    def light_alone(self, red: bool) -> None:
        """Light the LED that the firmware takes for the red one, or else the other, until stop()."""
        current = self._sensor.first_current
        self._sensor.start_sampling()
        self._sensor.set_light(0 if red else current, current if red else 0, 10)

    def stop(self) -> None:
        self._sensor.stop()

    def _verdict(self, good: object, subject: str, if_good: str, if_bad: str, level: str = "FAIL") -> None:
        self._say(f"PASS {subject}: {if_good}" if good else f"{level} {subject}: {if_bad}")

    def _scan(self) -> str:
        """Returns the sensor's name, as sensors.find() does."""
        i2c = self._board.i2c
        self._board.sleep_ms(100)  # in case the parts have only just been powered
        i2c.try_lock()
        try:
            found = i2c.scan()
        finally:
            i2c.unlock()
        self._say("INFO bus scan: " + (" ".join(hex(address) for address in found) or "nothing answers"))
        name = sensors.find(self._board)
        if name:
            other = f"the {name.upper()} is not supported; it takes an OB1203 or a MAX30102"
            self._verdict(name in sensors.NAMES, "sensor", f"the {name.upper()} answers", other)
        else:
            self._say("FAIL sensor: not at 0x53 (OB1203) or 0x57 (MAX30102); check power, SDA and SCL")
            self._say("INFO " + PULL_UP_ADVICE)
        oled = " and ".join(hex(address) for address in _OLED_ADDRESSES if address in found)
        absent = "not at 0x3c or 0x3d; serial output only"
        self._verdict(oled, "display", f"answers at {oled}", absent, "WARN")
        return name

    def _check_chip(self) -> None:
        first_proximity = self._sensor.measure_proximity()
        self._sensor.start_sampling()  # this raises, and names the register, unless all of it reads back
        self._say("PASS registers: the chip resets as expected, and the settings read back")
        self._check_intb()
        if self._sensor.name == "ob1203":
            self._describe_ob1203()
        self._check_leds()
        self._check_rate()
        self._check_overflow()
        self._check_proximity(first_proximity)

    def _check_intb(self) -> None:
        intb, sensor = self._sensor.intb, self._sensor
        if not intb:
            self._say("INFO INTB: not in the wiring file, or not used with this chip, so the firmware polls")
            return
        sensor.set_batch(_BATCH)
        high_at_rest = intb()
        self._board.sleep_ms(_BATCH_MS)
        low_when_due = not intb()
        if not (high_at_rest and low_when_due):
            stuck = "high; check its wire" if high_at_rest else "low; check for a short"
            self._say(f"WARN INTB: stuck {stuck}. The firmware will poll")
            return
        sensor.read_status()
        self._verdict(intb(), "INTB", "falls when data is due, rises on a status read", "stays low", "WARN")

    def _describe_ob1203(self) -> None:
        """What its driver had to guess."""
        from ob1203 import Registers

        registers, intb = Registers(self._board.i2c), self._board.intb
        self._sensor.stop()  # which restores the trims
        part_id, trims = registers.read(_OB1203_PART_ID), registers.read(_OB1203_TRIMS, 2)
        self._say(f"INFO identity: part ID {part_id:#x}, factory trims {trims:#x}")
        self._sensor.start_sampling()
        self._sensor.set_batch(_BATCH)
        high_at_rest = intb and intb()
        self._board.sleep_ms(_BATCH_MS)
        if intb and high_at_rest and not intb():
            registers.read_into(_OB1203_FIFO_DATA, bytearray(48))  # eight of the batch's pairs
            self._say("INFO INTB: reading FIFO data " + ("releases it" if intb() else "does not release it"))

    def _read(self) -> int:
        return self._sensor.read_samples(self._ir, self._red, 0)

    def _levels(self, ir_current: int, red_current: int) -> "tuple[int, int]":
        """The mean of the infrared and of the red samples."""
        self._sensor.set_light(ir_current, red_current, 10)
        self._board.sleep_ms(90)
        count = self._read()
        if not count:
            raise OSError("it sends no samples")
        return sum(self._ir[:count]) // count, sum(self._red[:count]) // count

    def _check_leds(self) -> None:
        current = self._current
        dark = self._levels(0, 0)
        for turn in range(_WAIT_S * 10):
            if max(self._levels(current, current)) > max(dark) + _RESPONSE:
                break
            if not turn:
                self._say(f"INFO put a finger on the sensor; waiting up to {_WAIT_S} s")
        self._board.sleep_ms(_SETTLE_MS)
        dark = self._levels(0, 0)
        channels = []
        for name, currents in (("IR LED", (current, 0)), ("red LED", (0, current))):
            lit = self._levels(*currents)
            rise = max(lit[0] - dark[0], lit[1] - dark[1])
            seen = f"{rise} counts at current code {current}"
            self._verdict(rise > _RESPONSE, name, seen, f"only {seen}; check the finger and the LED supply")
            if rise > _RESPONSE:
                channels.append(0 if rise == lit[0] - dark[0] else 1)
        if len(channels) < 2:
            self._say("WARN channel order: cannot be told without both LEDs")
        else:
            wrong = "an LED's light arrives in the other's channel; SpO2 would be wrong"
            self._verdict(channels == [0, 1], "channel order", "each LED lights its own channel", wrong)

    def _check_rate(self) -> None:
        board = self._board
        self._say("INFO only the red LED is lit for the next 5 s: it should be seen to glow")
        self._levels(0, self._current)
        start, count = board.ticks_ms(), 0
        while between(start, board.ticks_ms()) < _RATE_MS:
            board.sleep_ms(50)
            count += self._read()
        rate = 1000 * count / between(start, board.ticks_ms())
        self._verdict(
            abs(rate / 100 - 1) <= _RATE_TOLERANCE,
            "sample rate",
            f"{rate:.1f}/s by the board's clock, to which the firmware corrects it",
            f"{rate:.1f}/s, too far from 100: samples are lost, or the chip is not what it seems",
        )

    def _check_overflow(self) -> None:
        sensor = self._sensor
        self._board.sleep_ms(20 * sensor.fifo_samples)  # twice what the FIFO holds
        self._read()
        counted = sensor.overflowed
        self._board.sleep_ms(50)
        cleared = self._read() > 0
        seen = f"counted {counted}, cleared {cleared}"
        self._verdict(counted and cleared, "FIFO overflow", "counted, and cleared by a flush", seen, "WARN")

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

    def _proximity_unlike(self, first: int) -> "int | None":
        """A reading after a finger has come or gone since the `first`; None if none does."""
        for turn in range(_WAIT_S * 1000 // _PROXIMITY_MS):
            if not lowest_like(first) <= self._proximity_after(_PROXIMITY_MS) <= highest_like(first):
                settled = self._proximity_after(_SETTLE_MS)
                if not lowest_like(first) <= settled <= highest_like(first):
                    return settled
            if not turn:
                self._say(f"INFO lift the finger, or put it on if it is off; waiting up to {_WAIT_S} s")
        return None

    def _proximity_after(self, pause_ms: int) -> int:
        self._sensor.stop()
        self._board.sleep_ms(pause_ms)
        return self._sensor.measure_proximity()
