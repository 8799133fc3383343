"""Driver for the Renesas OB1203: proximity and PPG here, light and colour in `ob1203.light`.

Register names are the datasheet's. Its register chapter is not public, so the map comes from Renesas's
application notes and from published drivers. Where they disagree, the comments say what is assumed.
"""

import time
from struct import pack

from adafruit_bus_device.i2c_device import I2CDevice
from micropython import const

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
FIFO_WORDS = const(32)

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
_PS_LED_CURR = const(0x17)  # then PS_CAN_PULSES and PS_PWIDTH_PERIOD
_PS_THRES_UP = const(0x1E)
_PS_THRES_LOW = const(0x20)
_INT_CFG_1 = const(0x2C)  # then INT_PST and PPG_PS_GAIN
_PPG_PS_GAIN = const(0x2E)
_PPG_PS_CFG = const(0x2F)
_PPG_IRLED_CURR = const(0x30)
_PPG_RLED_CURR = const(0x32)
_PPG_AVG = const(0x35)  # then PPG_PWIDTH_PERIOD
_FIFO_CFG = const(0x37)
_FIFO_WR_PTR = const(0x38)
_FIFO_DATA = const(0x3B)
_DIG_LED1_TRIM = const(0x42)

_SOFTWARE_RESET = const(0x80)
_ENABLE = const(0x01)  # in MAIN_CTRL_1, whose next two bits hold the number of LEDs for PPG
_OVERFLOW_COUNT = const(0x0F0000)  # FIFO_OVF_CNT, when it is read with the two pointers
_ON_PROXIMITY = const(0x01)  # in INT_CFG_1
_ON_EACH_SAMPLE = const(0x10)
_ON_ALMOST_FULL = const(0x20)
_GAIN_RESERVED = const(0x09)
_AVG_RESERVED = const(0x0A)
_PULSES_RESERVED = const(0x02)
_ROLLOVER = const(0x10)  # only with rollover does the chip count what it loses
_TIMING_AFTER_RESET = const(0x420A)  # PPG_AVG and PPG_PWIDTH_PERIOD; PART_ID is of no use

_RESET_MS = const(11)
_RESET_ATTEMPTS = const(10)

_POWERS_OF_TWO = (1, 2, 4, 8, 16, 32)
_FASTEST_HZ = ((3200, 1600, 1000, 400), (1600, 1000, 400, 200))  # by LEDs, then by pulse width


class SensorError(OSError):
    """The chip is absent, is not an OB1203, or has lost its configuration."""


def field(name: str, value: int, choices: "tuple[int, ...]") -> int:
    """The register code of `value`, which is its place among `choices`."""
    if value not in choices:
        raise ValueError(f"{name} must be one of {choices}, not {value}")
    return choices.index(value)


def bounded(name: str, value: int, highest: int) -> int:
    if not 0 <= value <= highest:
        raise ValueError(f"{name} must be 0 to {highest}, not {value}")
    return value


def check_leds(ir_current: int, red_current: int, gain_x10: int) -> int:
    """Returns the gain's code."""
    bounded("ir_current", ir_current, 1023)
    bounded("red_current", red_current, 511)
    return field("gain_x10", gain_x10, (10, 15, 20, 40))


def check_batch(batch: int, leds: int) -> int:
    if batch not in (0, 1) and not 16 < batch * leds <= FIFO_WORDS:
        raise ValueError(f"batch must be 0, 1 or {16 // leds + 1} to {FIFO_WORDS // leds}, not {batch}")
    return batch


class Proximity:
    """Low-power proximity sensing, with an interrupt when `persistence` more readings pass a threshold."""

    def __init__(
        self,
        *,
        above: int = 0xFFFF,
        below: int = 0,
        persistence: int = 2,
        current: int = 0x100,
        pulses: int = 8,
        width_us: int = 42,
        period_us: int = 100_000,
    ) -> None:
        pulse_code = field("pulses", pulses, _POWERS_OF_TWO)
        width_code = field("width_us", width_us, (26, 42, 71))
        period_code = field("period_us", period_us, (3125, 6250, 12500, 25000, 50000, 100000, 200000, 400000))
        if pulse_code + (width_us == 71) > period_code + 4:
            raise ValueError(f"{pulses} pulses of {width_us} us do not fit a period of {period_us} us")
        self._leds = 0
        pulse_bits, timing_bits = pulse_code << 3 | _PULSES_RESERVED, width_code << 4 | period_code
        self._writes: tuple[bytes, ...] = (  # each a first register, and the values from there on
            pack("<BHBB", _PS_LED_CURR, bounded("current", current, 1023), pulse_bits, timing_bits),
            pack("<BHH", _PS_THRES_UP, bounded("above", above, 0xFFFF), bounded("below", below, above)),
            bytes((_INT_CFG_1, _ON_PROXIMITY, bounded("persistence", persistence, 15), _GAIN_RESERVED)),
        )


class Ppg:
    """`conversion_hz` / `average` samples a second into the FIFO, of IR alone or of IR and red.

    The currents and the gain are as for OB1203.set_leds(). `batch` is as for set_batch(), and by
    default 10 pairs or 20 single samples.
    """

    def __init__(
        self,
        ir_current: int = 400,
        red_current: int = 400,
        gain_x10: int = 10,
        *,
        leds: int = 2,
        conversion_hz: int = 1600,
        average: int = 16,
        width_us: int = 130,
        batch: "int | None" = None,
    ) -> None:
        width_code = field("width_us", width_us, (130, 247, 481, 949))
        period_code = field("conversion_hz", conversion_hz, (3200, 1600, 1000, 800, 400, 200, 100, 50))
        fastest = _FASTEST_HZ[field("leds", leds, (1, 2))][width_code]
        if conversion_hz > fastest:
            raise ValueError(f"{leds} LEDs of {width_us} us allow conversion_hz up to {fastest}")
        check_leds(ir_current, red_current, gain_x10)
        self._light = (ir_current, red_current, gain_x10)
        self._leds = leds
        self._batch = check_batch(20 // leds if batch is None else batch, leds)
        self._fifo_ms = FIFO_WORDS * 1000 * average // (leds * conversion_hz)
        average_bits = field("average", average, _POWERS_OF_TWO) << 4 | _AVG_RESERVED
        self._writes: tuple[bytes, ...] = (
            bytes((_PPG_AVG, average_bits, (width_code + 3) << 4 | period_code)),
        )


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
        self._registers.write(_MAIN_CTRL_1, self._require_ppg() << 1)
        self._unreliable = True

    def _resume(self) -> None:
        self._registers.write(_FIFO_WR_PTR, 0, 3)
        self.read_status()
        self._registers.write(_MAIN_CTRL_1, self._leds << 1 | _ENABLE)
        self._unreliable = False
