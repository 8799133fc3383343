"""Driver for the Renesas OB1203: proximity and PPG here, light and colour in `ob1203.light`.

Register names are the datasheet's. Its register chapter is not public, so the map comes from Renesas's
application notes and from published drivers. Where they disagree, the comments say what is assumed.
"""

import time

from adafruit_bus_device.i2c_device import I2CDevice
from micropython import const

from .modes import FIFO_WORDS, Ppg, Proximity, bounded, check_batch, check_leds

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, MutableSequence

    from busio import I2C

__all__ = (
    "OB1203",
    "Ppg",
    "Proximity",
    "SensorError",
    "FIFO_ALMOST_FULL",
    "PPG_DATA",
    "PROXIMITY_DATA",
    "PROXIMITY_INTERRUPT",
)

ADDRESS = const(0x53)

# Bits of OB1203.flags: STATUS_0 is the low byte and STATUS_1 the high one.
PROXIMITY_DATA = const(0x0100)
PROXIMITY_INTERRUPT = const(0x0200)
PPG_DATA = const(0x1000)
FIFO_ALMOST_FULL = const(0x2000)
_POWER_ON = const(0x0080)

_STATUS_0 = const(0x00)
_PS_DATA = const(0x02)
_MAIN_CTRL_0 = const(0x15)
_MAIN_CTRL_1 = const(0x16)
_PS_THRES_UP = const(0x1E)
_PS_THRES_LOW = const(0x20)
_INT_CFG_1 = const(0x2C)
_PPG_PS_GAIN = const(0x2E)
_PPG_PS_CFG = const(0x2F)
_PPG_IRLED_CURR = const(0x30)
_PPG_RLED_CURR = const(0x32)
_PPG_AVG = const(0x35)
_FIFO_CFG = const(0x37)
_FIFO_WR_PTR = const(0x38)
_FIFO_DATA = const(0x3B)
_DIG_LED1_TRIM = const(0x42)

_SOFTWARE_RESET = const(0x80)
_ENABLE = const(0x01)  # in MAIN_CTRL_1, whose next two bits hold the number of LEDs for PPG
_OVERFLOW_COUNT = const(0x0F0000)  # FIFO_OVF_CNT, when it is read with the two pointers
_ON_EACH_SAMPLE = const(0x10)  # in INT_CFG_1
_ON_ALMOST_FULL = const(0x20)
_GAIN_RESERVED = const(0x09)  # the reset value; Renesas's demo writes 0x0A
_ROLLOVER = const(0x10)  # only with rollover does the chip count what it loses
_TIMING_AFTER_RESET = const(0x420A)  # PPG_AVG and PPG_PWIDTH_PERIOD; PART_ID is of no use

_RESET_MS = const(11)
_RESET_ATTEMPTS = const(10)


class SensorError(OSError):
    """The chip is absent, is not an OB1203, or has lost its configuration."""


class Registers:
    """Little-endian values of one to three bytes. Nothing here allocates."""

    def __init__(self, i2c: "I2C") -> None:
        self._device = I2CDevice(i2c, ADDRESS, probe=False)
        # A whole buffer for each size, because a slice would allocate.
        self._scratch = (bytearray(1), bytearray(2), bytearray(3), bytearray(4))
        self._address = bytearray(1)

    def read_into(self, register: int, buffer: "bytearray | memoryview") -> None:
        self._address[0] = register
        with self._device as device:
            device.write_then_readinto(self._address, buffer)

    def read(self, register: int, size: int = 1) -> int:
        buffer = self._scratch[size - 1]
        self.read_into(register, buffer)
        value = 0
        while size:
            size -= 1
            value = value << 8 | buffer[size]
        return value

    def write(self, register: int, value: int, size: int = 1) -> None:
        buffer = self._scratch[size]
        buffer[0] = register
        for index in range(size):
            buffer[index + 1] = value >> 8 * index & 0xFF
        with self._device as device:
            device.write(buffer)

    def configure(self, register: int, value: int, size: int = 1) -> None:
        """Write, and check that the chip took it."""
        self.write(register, value, size)
        found = self.read(register, size)
        if found != value:
            raise SensorError(f"OB1203 register {register:#x} reads {found:#x}, not {value:#x}")


def _sleep_ms(duration: int) -> None:
    time.sleep(duration / 1000)


def _unread_words(pointers: int) -> int:
    """From the write pointer in the low byte and the read pointer in the next. A full FIFO gives 0 too."""
    return (pointers - (pointers >> 8)) % FIFO_WORDS


class OB1203:
    """An OB1203 on a `busio.I2C` bus. Making one resets the chip and checks that it is one.

    Without `probe`, that is left to the first reset() or start().

    LED currents are codes of 0.244 mA: up to 1023 (250 mA) for IR, 511 (125 mA) for red.
    Bus trouble raises OSError, and an illegal setting ValueError before anything is written.
    """

    def __init__(
        self, i2c: "I2C", sleep_ms: "Callable[[int], None] | None" = None, *, probe: bool = True
    ) -> None:
        self.flags = 0  # the status bits as last read
        self.overflowed = False  # whether the last read_fifo() found that samples were lost
        self._registers = Registers(i2c)
        self._sleep_ms = sleep_ms or _sleep_ms
        self._words = bytearray(3 * 20)
        view = memoryview(self._words)
        # Reads of 20, 6, 2 and 1 words make up any count. A slice made for each read would allocate.
        self._bursts = (view, view[: 3 * 6], view[: 3 * 2], view[:3])
        self._leds = 0  # in use for PPG
        self._fifo_ms = self._batch = 0
        self._unreliable = False  # the FIFO must be emptied before it is read
        self._skip = 0
        self._trims = -1  # not yet read
        if probe:
            self.reset()

    def reset(self) -> None:
        """Turn everything off and restore the defaults. Takes 10 ms; gives up after 100."""
        registers = self._registers
        self._leds = 0
        sent = False
        for _ in range(_RESET_ATTEMPTS):  # the chip may still be powering up, or resetting
            try:
                if sent:
                    found = registers.read(_PPG_AVG, 2)
                    break
                registers.write(_MAIN_CTRL_1, 0)
                sent = True  # whether the chip acknowledges the next write is not known
                registers.write(_MAIN_CTRL_0, _SOFTWARE_RESET)
            except OSError:
                pass
            self._sleep_ms(_RESET_MS)
        else:
            raise SensorError("no OB1203 answers at I2C address 0x53")
        if found != _TIMING_AFTER_RESET:
            raise SensorError(f"the chip at 0x53 is no OB1203: registers 0x35-0x36 read {found:#x}")
        registers.read(_STATUS_0, 2)  # from here on, the power-on flag means a brown-out
        if self._trims < 0:
            self._trims = registers.read(_DIG_LED1_TRIM, 2)

    def stop(self) -> None:
        """End proximity or PPG measurement, which turns the LEDs off."""
        self._leds = 0
        self._registers.write(_MAIN_CTRL_1, 0)
        if self._trims >= 0:
            self._registers.write(_DIG_LED1_TRIM, self._trims, 2)  # the next program must find them

    def read_status(self) -> int:
        """Read and clear the flags, which releases INTB. Raises SensorError after a brown-out."""
        self.flags = self._registers.read(_STATUS_0, 2)
        if self.flags & _POWER_ON:
            self._leds = 0
            raise SensorError("the OB1203 lost power")
        return self.flags

    def start(self, mode: "Proximity | Ppg") -> None:
        """Reset the chip, and start measuring."""
        registers = self._registers
        self.reset()
        registers.configure(_PPG_PS_CFG, 0)  # no LED_FLIP: IR comes first
        # As the vendor's drivers do. Whether a reset reloads the factory trims is not known.
        registers.write(_DIG_LED1_TRIM, 0 if mode._leds else self._trims, 2)
        self._write_mode(mode)
        if not mode._leds:
            registers.configure(_MAIN_CTRL_1, _ENABLE)
            return
        ppg: Ppg = mode  # type: ignore[assignment]
        self._leds, self._fifo_ms = ppg._leds, ppg._fifo_ms
        self._write_batch(ppg._batch)
        ir_current, red_current, gain_x10 = ppg._light
        self.set_leds(ir_current, red_current, gain_x10)

    @property
    def proximity(self) -> int:
        """The latest proximity reading: 16 bits, and larger when nearer."""
        return self._registers.read(_PS_DATA, 2)

    def set_thresholds(self, below: int, above: int) -> None:
        """Move the thresholds of a running proximity measurement."""
        bounded("below", below, bounded("above", above, 0xFFFF))
        self._registers.configure(_PS_THRES_UP, above, 2)
        self._registers.configure(_PS_THRES_LOW, below, 2)

    def set_timing(self, mode: "Ppg") -> None:
        """Take over the `conversion_hz`, `average` and `width_us` of `mode`. Unread samples are kept."""
        leds = self._require_ppg()
        if mode._leds != leds:
            raise ValueError(f"the mode must have leds={leds}, as the running one has")
        registers = self._registers
        unreliable = self._unreliable
        self._pause()
        self._write_mode(mode)
        self._fifo_ms = mode._fifo_ms
        stopped_in_mid_pair = _unread_words(registers.read(_FIFO_WR_PTR, 2)) % leds != 0
        registers.write(_MAIN_CTRL_1, leds << 1 | _ENABLE)
        self._unreliable = unreliable or stopped_in_mid_pair

    def set_leds(self, ir_current: int, red_current: int, gain_x10: int = 10) -> None:
        """Change the PPG currents and their shared gain (10, 15, 20 or 40). Unread samples are dropped."""
        gain_code = check_leds(ir_current, red_current, gain_x10)
        self._pause()
        registers = self._registers
        registers.configure(_PPG_IRLED_CURR, ir_current, 2)
        registers.configure(_PPG_RLED_CURR, red_current, 2)
        registers.configure(_PPG_PS_GAIN, gain_code << 4 | _GAIN_RESERVED)
        self._skip = 1  # it may have been taken while the current settled
        self._resume()

    def set_batch(self, batch: int) -> None:
        """Interrupt once the FIFO holds `batch` samples. Unread samples are dropped.

        The chip can do 1, or 9 to 16 with two LEDs, or 17 to 32 with one; 0 is never.
        """
        check_batch(batch, self._leds or 2)
        self._pause()
        self._write_batch(batch)
        self._resume()

    def read_fifo(
        self, ir: "MutableSequence[int]", red: "MutableSequence[int] | None" = None, elapsed_ms: int = 0
    ) -> int:
        """Move waiting 18-bit samples into the caller's buffers, and return how many.

        After an overflow or a bus error the FIFO cannot be trusted to pair IR with red: it is
        emptied, `overflowed` is set and 0 is returned. Give `elapsed_ms` since the last read to
        catch an overflow without relying on the chip's counter. Releases INTB; allocates nothing.
        """
        leds = self._require_ppg()
        unreliable = self._unreliable
        self._unreliable = True  # stays so if the bus fails below
        # Pointers before flags: an almost-full flag then never belongs to samples already read.
        # The flags are read every time, since only that is known to release INTB.
        pointers = self._registers.read(_FIFO_WR_PTR, 3)
        flags = self.read_status()
        self.overflowed = unreliable or pointers & _OVERFLOW_COUNT != 0 or elapsed_ms > self._fifo_ms
        if self.overflowed:
            self._pause()
            self._resume()
            return 0
        words = _unread_words(pointers)
        if not words and flags & FIFO_ALMOST_FULL:  # equal pointers mean empty or full
            words = FIFO_WORDS
        waiting = words // leds
        if waiting and self._skip:
            self._registers.read_into(_FIFO_DATA, self._bursts[-leds])  # the burst of one sample
            self._skip = 0
            waiting -= 1
        count = min(waiting, len(ir), waiting if red is None else len(red))
        done = 0
        for burst in self._bursts:
            size = len(burst) // (3 * leds)
            while 0 < size <= count - done:
                self._registers.read_into(_FIFO_DATA, burst)
                self._unpack(ir, done, size, 0)
                if red is not None and leds == 2:
                    self._unpack(red, done, size, 3)
                done += size
            if done == count:
                break
        self._unreliable = False
        return count

    def _unpack(self, samples: "MutableSequence[int]", first: int, count: int, at: int) -> None:
        words = self._words
        stride = 3 * self._leds
        for index in range(first, first + count):
            samples[index] = words[at] | words[at + 1] << 8 | (words[at + 2] & 3) << 16
            at += stride

    def _write_mode(self, mode: "Proximity | Ppg") -> None:
        for block in mode._writes:
            for index in range(1, len(block)):
                self._registers.configure(block[0] + index - 1, block[index])

    def _write_batch(self, batch: int) -> None:
        self._batch = batch
        empty_words = FIFO_WORDS - batch * self._leds if batch > 1 else 0
        self._registers.configure(_FIFO_CFG, _ROLLOVER | empty_words)
        interrupt = _ON_ALMOST_FULL if batch > 1 else _ON_EACH_SAMPLE if batch else 0
        self._registers.configure(_INT_CFG_1, interrupt)

    def _require_ppg(self) -> int:
        if not self._leds:
            raise SensorError("the OB1203 is not in PPG mode")
        return self._leds

    def _pause(self) -> None:
        """Whether a setting may be changed while the chip runs is not known."""
        self._registers.write(_MAIN_CTRL_1, self._require_ppg() << 1)
        self._unreliable = True

    def _resume(self) -> None:
        self._registers.write(_FIFO_WR_PTR, 0, 3)
        self.read_status()
        self._registers.write(_MAIN_CTRL_1, self._leds << 1 | _ENABLE)
        self._unreliable = False
