"""Driver for the Maxim MAX30102, and for the red and infrared LEDs of the MAX30101 and MAX30105.

Register names are the datasheet's. The INT pin is not used: the FIFO holds 320 ms at 100 samples a second,
so it can be polled, and on many breakouts that pin has no usable pull-up.
"""

import time

from adafruit_bus_device.i2c_device import I2CDevice
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, MutableSequence

    from busio import I2C

__all__ = ("MAX30102", "Ppg", "SensorError", "AMBIENT_OVERFLOW")

AMBIENT_OVERFLOW = const(0x20)  # in MAX30102.flags: more ambient light than the chip can cancel
_POWER_READY = const(0x01)

_ADDRESS = const(0x57)
_INTERRUPT_STATUS_1 = const(0x00)
_INTERRUPT_ENABLE_1 = const(0x02)
_FIFO_WR_PTR = const(0x04)
_OVF_COUNTER = const(0x05)
_FIFO_RD_PTR = const(0x06)
_FIFO_DATA = const(0x07)
_FIFO_CONFIG = const(0x08)
_MODE_CONFIG = const(0x09)
_SPO2_CONFIG = const(0x0A)
_LED1_PA = const(0x0C)
_LED2_PA = const(0x0D)
_PART_ID = const(0xFF)

_SHUTDOWN = const(0x80)  # in MODE_CONFIG
_RESET = const(0x40)
_RED_AND_IR = const(0x03)
_MAX30102_ID = const(0x15)
_MAX30100_ID = const(0x11)

_FIFO_SAMPLES = const(32)
_SAMPLE_BYTES = const(6)
_RESET_MS = const(2)
_RESET_ATTEMPTS = const(50)


class SensorError(OSError):
    """The chip is absent, is not a MAX30102, or has lost its configuration."""


def _field(name: str, value: int, choices: "tuple[int, ...]") -> int:
    """The register code of `value`, which is its place among `choices`."""
    if value not in choices:
        raise ValueError(f"{name} must be one of {choices}, not {value}")
    return choices.index(value)


def _check_leds(ir_current: int, red_current: int, full_scale_na: int) -> int:
    """Returns the range's code."""
    if not (0 <= ir_current <= 255 and 0 <= red_current <= 255):
        raise ValueError(f"currents must be 0 to 255, not {ir_current} and {red_current}")
    return _field("full_scale_na", full_scale_na, (2048, 4096, 8192, 16384))


def _sleep_ms(duration: int) -> None:
    time.sleep(duration / 1000)


class Ppg:
    """`conversion_hz` / `average` pairs a second into the FIFO. The rest is as for MAX30102.set_leds().

    A shorter pulse allows more conversions, and leaves the lowest bits of a sample unused.
    """

    def __init__(
        self,
        ir_current: int = 36,
        red_current: int = 36,
        full_scale_na: int = 4096,
        *,
        conversion_hz: int = 400,
        average: int = 4,
        width_us: int = 411,
    ) -> None:
        width_code = _field("width_us", width_us, (69, 118, 215, 411))
        rate_code = _field("conversion_hz", conversion_hz, (50, 100, 200, 400, 800, 1000, 1600))
        fastest = (1600, 1000, 800, 400)[width_code]
        if conversion_hz > fastest:  # the chip would lower it without a word
            raise ValueError(f"pulses of {width_us} us allow conversion_hz up to {fastest}")
        _check_leds(ir_current, red_current, full_scale_na)
        self._light = (ir_current, red_current, full_scale_na)
        self._timing = rate_code << 2 | width_code
        # Rollover stays off: what it does to the pointers is not documented.
        self._averaging = _field("average", average, (1, 2, 4, 8, 16, 32)) << 5


class MAX30102:
    """A MAX30102 on a `busio.I2C` bus. Making one resets the chip and checks that it is one.

    Without `probe`, that is left to the first reset() or start(). `swap_leds` is for the clones whose first
    LED is the infrared one: on them, Ppg(ir_current=0) does not glow red.

    Bus trouble raises OSError, and an illegal setting ValueError before anything is written.
    """

    def __init__(
        self,
        i2c: "I2C",
        sleep_ms: "Callable[[int], None] | None" = None,
        *,
        probe: bool = True,
        swap_leds: bool = False,
    ) -> None:
        self.flags = 0  # the status bits as last read
        self.overflowed = False  # whether the last read_fifo() found that samples were lost
        self._device = I2CDevice(i2c, _ADDRESS, probe=False)
        self._sleep_ms = sleep_ms or _sleep_ms
        self._swapped = swap_leds
        # A whole buffer for each size, because a slice would allocate.
        self._byte, self._pair, self._head = bytearray(1), bytearray(2), bytearray(_FIFO_RD_PTR + 1)
        self._data = bytearray(10 * _SAMPLE_BYTES)
        view = memoryview(self._data)
        self._bursts = (view, view[: 3 * _SAMPLE_BYTES], view[:_SAMPLE_BYTES])  # they make up any count
        self._sampling = False
        self._unreliable = False  # the FIFO must be emptied before it is read
        self._timing = self._range = self._skip = 0
        if probe:
            self.reset()

    def reset(self) -> None:
        """Turn everything off and restore the defaults. Takes 2 ms; gives up after 100."""
        self._sampling = False
        part_id = -1
        for _ in range(_RESET_ATTEMPTS):  # the chip may still be powering up, or resetting
            try:
                if part_id < 0:
                    found = self._read(_PART_ID)
                    if found == _MAX30102_ID:  # nothing is written to another chip
                        self._write(_MODE_CONFIG, _RESET)
                    part_id = found
                elif part_id != _MAX30102_ID or not self._read(_MODE_CONFIG) & _RESET:
                    break
            except OSError:
                pass
            self._sleep_ms(_RESET_MS)
        else:
            raise SensorError("no MAX30102 answers at I2C address 0x57")
        if part_id != _MAX30102_ID:
            kind = "a MAX30100" if part_id == _MAX30100_ID else f"part {part_id:#x}"
            raise SensorError(f"the chip at 0x57 is {kind}, which is not supported")
        self._read(_INTERRUPT_STATUS_1)  # from here on, the power-ready flag means a brown-out

    def stop(self) -> None:
        """End the measurement, which turns the LEDs off."""
        self._sampling = False
        self._write(_MODE_CONFIG, _SHUTDOWN)

    def read_status(self) -> int:
        """Read and clear the flags. Raises SensorError after a brown-out."""
        self._read_into(_INTERRUPT_STATUS_1, self._head)  # the same burst brings the FIFO's pointers
        self.flags = self._head[_INTERRUPT_STATUS_1]
        if self.flags & _POWER_READY:
            self._sampling = False
            raise SensorError("the MAX30102 lost power")
        return self.flags

    def start(self, mode: Ppg) -> None:
        """Reset the chip, and start measuring."""
        self.reset()
        self._configure(_INTERRUPT_ENABLE_1, AMBIENT_OVERFLOW)  # a masked flag may never be set
        self._configure(_MODE_CONFIG, _RED_AND_IR)
        self._sampling = True
        self.set_timing(mode)
        ir_current, red_current, full_scale_na = mode._light
        self.set_leds(ir_current, red_current, full_scale_na)

    def set_timing(self, mode: Ppg) -> None:
        """Take over the `conversion_hz`, `average` and `width_us` of `mode`. Unread samples are dropped."""
        self._distrust_fifo()
        self._timing = mode._timing
        self._configure(_FIFO_CONFIG, mode._averaging)
        self._configure(_SPO2_CONFIG, self._range | self._timing)
        self._flush(skip=1)

    def set_leds(self, ir_current: int, red_current: int, full_scale_na: int = 4096) -> None:
        """Change the currents, in codes of 0.2 mA up to 255, and the range that both LEDs share.

        That is 2048, 4096, 8192 or 16384 nA from the photodiode. Unread samples are dropped.
        """
        range_code = _check_leds(ir_current, red_current, full_scale_na)
        self._distrust_fifo()
        self._range = range_code << 5
        self._configure(_LED1_PA, ir_current if self._swapped else red_current)
        self._configure(_LED2_PA, red_current if self._swapped else ir_current)
        self._configure(_SPO2_CONFIG, self._range | self._timing)
        self._flush(skip=1)

    def read_fifo(self, ir: "MutableSequence[int]", red: "MutableSequence[int] | None" = None) -> int:
        """Move waiting 18-bit samples into the caller's buffers, and return how many. Allocates nothing.

        After an overflow or a bus error the FIFO is emptied, `overflowed` is set and 0 is returned.
        """
        unreliable = self._distrust_fifo()
        self.read_status()
        head = self._head
        self.overflowed = unreliable or head[_OVF_COUNTER] % _FIFO_SAMPLES != 0
        if self.overflowed:
            self._flush(self._skip)
            return 0
        # A FIFO that is just full looks empty, and shows as an overflow one sample later.
        waiting = (head[_FIFO_WR_PTR] - head[_FIFO_RD_PTR]) % _FIFO_SAMPLES
        if waiting and self._skip:
            self._read_into(_FIFO_DATA, self._bursts[-1])
            self._skip = 0
            waiting -= 1
        count = min(waiting, len(ir), waiting if red is None else len(red))
        done = 0
        for burst in self._bursts:
            size = len(burst) // _SAMPLE_BYTES
            while size <= count - done:
                self._read_into(_FIFO_DATA, burst)
                self._unpack(ir, done, size, 0 if self._swapped else 3)
                if red is not None:
                    self._unpack(red, done, size, 3 if self._swapped else 0)
                done += size
        self._unreliable = False
        return count

    def _unpack(self, samples: "MutableSequence[int]", first: int, count: int, at: int) -> None:
        data = self._data
        for index in range(first, first + count):
            samples[index] = (data[at] & 3) << 16 | data[at + 1] << 8 | data[at + 2]
            at += _SAMPLE_BYTES

    def _distrust_fifo(self) -> bool:
        """Until the caller has got through without a bus error. True if an earlier one did not."""
        if not self._sampling:
            raise SensorError("the MAX30102 is not sampling")
        before, self._unreliable = self._unreliable, True
        return before

    def _flush(self, skip: int) -> None:
        """Empty the FIFO. With `skip`, drop the next sample too: it began before a change."""
        for register in range(_FIFO_WR_PTR, _FIFO_DATA):
            self._write(register, 0)
        self._skip, self._unreliable = skip, False

    def _read_into(self, register: int, buffer: "bytearray | memoryview") -> None:
        self._byte[0] = register
        with self._device as device:
            device.write_then_readinto(self._byte, buffer)

    def _read(self, register: int) -> int:
        self._read_into(register, self._byte)
        return self._byte[0]

    def _write(self, register: int, value: int) -> None:
        self._pair[0], self._pair[1] = register, value
        with self._device as device:
            device.write(self._pair)

    def _configure(self, register: int, value: int) -> None:
        """Write, and check that the chip took it."""
        self._write(register, value)
        found = self._read(register)
        if found != value:
            raise SensorError(f"MAX30102 register {register:#x} reads {found:#x}, not {value:#x}")
