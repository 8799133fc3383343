"""The OB1203's proximity and PPG modes. Register names are the datasheet's."""

import time

from micropython import const

from .registers import Registers, SensorError, bounded, field

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, MutableSequence

    from busio import I2C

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
_PS_LED_CURR = const(0x17)
_PS_CAN_PULSES = const(0x19)
_PS_PWIDTH_PERIOD = const(0x1A)
_PS_THRES_UP = const(0x1E)
_PS_THRES_LOW = const(0x20)
_INT_CFG_1 = const(0x2C)
_INT_PST = const(0x2D)
_PPG_PS_GAIN = const(0x2E)
_PPG_PS_CFG = const(0x2F)
_PPG_IRLED_CURR = const(0x30)
_PPG_RLED_CURR = const(0x32)
_PPG_AVG = const(0x35)
_PPG_PWIDTH_PERIOD = const(0x36)
_FIFO_CFG = const(0x37)
_FIFO_WR_PTR = const(0x38)
_FIFO_DATA = const(0x3B)
_DIG_LED1_TRIM = const(0x42)

_SOFTWARE_RESET = const(0x80)
_GAIN_RESERVED = const(0x09)
_AVG_RESERVED = const(0x0A)
_PULSES_RESERVED = const(0x02)
_ROLLOVER = const(0x10)  # only with rollover does the chip count what it loses
_TIMING_AFTER_RESET = const(0x420A)  # PPG_AVG and PPG_PWIDTH_PERIOD; PART_ID is of no use
_FIFO_WORDS = const(32)

_POWERS_OF_TWO = (1, 2, 4, 8, 16, 32)
_CONVERSION_HZ = (3200, 1600, 1000, 800, 400, 200, 100, 50)
_PPG_WIDTHS_US = (130, 247, 481, 949)
_FASTEST_HZ = ((3200, 1600, 1000, 400), (1600, 1000, 400, 200))  # by LEDs, then by width
_GAINS_X10 = (10, 15, 20, 40)


class OB1203:
    """An OB1203 on a `busio.I2C` bus. Making one resets the chip and checks that it is one.

    LED currents are codes of 0.244 mA: up to 1023 (250 mA) for IR, 511 (125 mA) for red.
    Bus trouble raises OSError, and an illegal setting ValueError before anything is written.
    """

    def __init__(self, i2c: "I2C", sleep_ms: "Callable[[int], None] | None" = None) -> None:
        self.flags = 0  # the status bits as last read
        self.overflowed = False  # whether the last read_fifo() found that samples were lost
        self._registers = Registers(i2c)
        self._sleep_ms = sleep_ms or (lambda ms: time.sleep(ms / 1000))
        self._words = bytearray(3 * 20)
        view = memoryview(self._words)
        self._bursts = (view, view[: 3 * 6], view[: 3 * 2], view[:3])
        self._leds = 0  # in use for PPG
        self._fifo_ms = 0
        self._unreliable = False
        self._skip = 0
        self.reset()
        self._trims = self._registers.read(_DIG_LED1_TRIM, 2)

    def reset(self) -> None:
        """Turn everything off and restore the defaults. Takes 10 ms; gives up after 100."""
        registers = self._registers
        self._leds = 0
        sent = False
        for _ in range(10):  # the chip may still be powering up, or resetting
            try:
                if sent:
                    found = registers.read(_PPG_AVG, 2)
                    break
                registers.write(_MAIN_CTRL_1, 0)
                sent = True  # whether the chip acknowledges the next write is not known
                registers.write(_MAIN_CTRL_0, _SOFTWARE_RESET)
            except OSError:
                pass
            self._sleep_ms(11)
        else:
            raise SensorError("no OB1203 answers at I2C address 0x53")
        if found != _TIMING_AFTER_RESET:
            raise SensorError(f"the chip at 0x53 is no OB1203: registers 0x35-0x36 read {found:#x}")
        registers.read(_STATUS_0, 2)  # from here on, the power-on flag means a brown-out

    def stop(self) -> None:
        """End proximity or PPG measurement, which turns the LEDs off."""
        self._leds = 0
        self._registers.write(_MAIN_CTRL_1, 0)
        self._registers.write(_DIG_LED1_TRIM, self._trims, 2)  # the next program must find them

    def read_status(self) -> int:
        """Read and clear the flags, which releases INTB. Raises SensorError after a brown-out."""
        self.flags = self._registers.read(_STATUS_0, 2)
        if self.flags & _POWER_ON:
            self._leds = 0
            raise SensorError("the OB1203 lost power")
        return self.flags

    def start_proximity(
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
        """Measure proximity, and interrupt when `persistence` more readings pass a threshold."""
        pulse_code = field("pulses", pulses, _POWERS_OF_TWO)
        width_code = field("width_us", width_us, (26, 42, 71))
        period_code = field("period_us", period_us, (3125, 6250, 12500, 25000, 50000, 100000, 200000, 400000))
        if pulse_code + (width_us == 71) > period_code + 4:
            raise ValueError(f"{pulses} pulses of {width_us} us do not fit a period of {period_us} us")
        bounded("below", below, bounded("above", above, 0xFFFF))
        bounded("persistence", persistence, 15)
        bounded("current", current, 1023)
        self._begin_mode(self._trims)
        registers = self._registers
        registers.configure(_PS_LED_CURR, current, 2)
        registers.configure(_PS_CAN_PULSES, pulse_code << 3 | _PULSES_RESERVED)
        registers.configure(_PS_PWIDTH_PERIOD, width_code << 4 | period_code)
        registers.configure(_PS_THRES_UP, above, 2)
        registers.configure(_PS_THRES_LOW, below, 2)
        registers.configure(_INT_PST, persistence)
        registers.configure(_INT_CFG_1, 1)
        registers.configure(_MAIN_CTRL_1, 1)

    @property
    def proximity(self) -> int:
        """The latest proximity reading: 16 bits, and larger when nearer."""
        return self._registers.read(_PS_DATA, 2)

    def start_ppg(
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
        """Fill the FIFO with `conversion_hz` / `average` samples a second, of IR or of IR and red.

        `batch` is as for set_batch(), and by default 10 pairs or 20 single samples.
        """
        fastest = _FASTEST_HZ[field("leds", leds, (1, 2))]
        width_code = field("width_us", width_us, _PPG_WIDTHS_US)
        period_code = field("conversion_hz", conversion_hz, _CONVERSION_HZ)
        average_code = field("average", average, _POWERS_OF_TWO)
        if conversion_hz > fastest[width_code]:
            raise ValueError(f"{leds} LEDs of {width_us} us allow conversion_hz up to {fastest[width_code]}")
        _check_leds(ir_current, red_current, gain_x10)
        batch = 20 // leds if batch is None else batch
        _check_batch(batch, leds)
        self._begin_mode(0)
        self._leds = leds
        self._fifo_ms = _FIFO_WORDS * 1000 * average // (leds * conversion_hz)
        self._registers.configure(_PPG_AVG, average_code << 4 | _AVG_RESERVED)
        self._registers.configure(_PPG_PWIDTH_PERIOD, (width_code + 3) << 4 | period_code)
        self._write_batch(batch)
        self.set_leds(ir_current, red_current, gain_x10)

    def set_leds(self, ir_current: int, red_current: int, gain_x10: int = 10) -> None:
        """Change the currents and their shared gain (10, 15, 20 or 40). Unread samples are dropped."""
        gain_code = _check_leds(ir_current, red_current, gain_x10)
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
        _check_batch(batch, self._leds or 2)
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
        self.overflowed = unreliable or pointers & 0x0F0000 != 0 or elapsed_ms > self._fifo_ms
        if self.overflowed:
            self._pause()
            self._resume()
            return 0
        words = (pointers - (pointers >> 8)) & 0x1F
        if not words and flags & FIFO_ALMOST_FULL:
            words = _FIFO_WORDS
        waiting = words // leds
        if waiting and self._skip:
            self._registers.read_into(_FIFO_DATA, self._bursts[-leds])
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

    def _begin_mode(self, trims: int) -> None:
        self.reset()
        self._registers.configure(_PPG_PS_CFG, 0)  # no LED_FLIP: IR comes first
        self._registers.write(_DIG_LED1_TRIM, trims, 2)

    def _write_batch(self, batch: int) -> None:
        empty_words = _FIFO_WORDS - batch * self._leds if batch > 1 else 0
        self._registers.configure(_FIFO_CFG, _ROLLOVER | empty_words)
        self._registers.configure(_INT_CFG_1, min(batch, 2) << 4)

    def _require_ppg(self) -> int:
        if not self._leds:
            raise SensorError("the OB1203 is not in PPG mode: call start_ppg()")
        return self._leds

    def _pause(self) -> None:
        self._registers.write(_MAIN_CTRL_1, self._require_ppg() << 1)
        self._unreliable = True

    def _resume(self) -> None:
        self._registers.write(_FIFO_WR_PTR, 0, 3)
        self.read_status()
        self._registers.write(_MAIN_CTRL_1, self._leds << 1 | 1)
        self._unreliable = False


def _check_leds(ir_current: int, red_current: int, gain_x10: int) -> int:
    bounded("ir_current", ir_current, 1023)
    bounded("red_current", red_current, 511)
    return field("gain_x10", gain_x10, _GAINS_X10)


def _check_batch(batch: int, leds: int) -> None:
    if batch not in (0, 1) and not 16 < batch * leds <= _FIFO_WORDS:
        raise ValueError(f"batch must be 0, 1 or {16 // leds + 1} to {_FIFO_WORDS // leds}, not {batch}")
