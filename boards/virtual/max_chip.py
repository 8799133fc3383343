"""A register-level MAX30102, from its datasheet and never checked on silicon.

It has the members of `chip.Chip` that do not name a register, and like it takes the side that is harder
on a driver where the facts are unsure. It keeps to Python that MicroPython runs too. Ambient
light, rollover, the slots and temperature are not modelled.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .clock import Clock
    from .finger import Target

_STATUS, _STATUS_2, _ENABLE, _ENABLE_2, _WR_PTR, _OVF, _RD_PTR, _FIFO_DATA = range(8)
_FIFO_CONFIG, _MODE, _SPO2_CONFIG, _LED1, _LED2 = 0x08, 0x09, 0x0A, 0x0C, 0x0D
_WRITABLE = (_ENABLE, _ENABLE_2, _WR_PTR, _OVF, _RD_PTR, _FIFO_CONFIG, _MODE, _SPO2_CONFIG, _LED1, _LED2)
_REVISION, _PART_ID = 0xFE, 0xFF

_POWER_READY, _PPG_READY, _ALMOST_FULL = 0x01, 0x40, 0x80  # of the status and its enables
_SHUTDOWN, _RESET, _ROLLOVER = 0x80, 0x40, 0x10
_FIFO_SAMPLES = 32

_RATES_HZ = (50, 100, 200, 400, 800, 1000, 1600, 3200)
_WIDTHS_US = (69, 118, 215, 411)
_FASTEST_CODES = {"ppg1": (7, 6, 6, 5), "ppg2": (6, 5, 4, 3)}  # of the rate, by width
_FULL_SCALE = 2**18 - 1
_MA_PER_CODE = 0.2
_NA_PER_CODE = 138_000 / 36 * 4096 / 2**18  # real fingers read about this at code 36, in the 4096 nA range
_DARK_COUNTS = 30
_NOISE_COUNTS = 24  # of one conversion; real logs suggest 10 to 54
_RESET_US = 3000  # a guess


class MaxChip:
    """`target` is what lies on the sensor; `noise` gives numbers of unit standard deviation."""

    address = 0x57
    curve = (112.69, -34.66, 1.596)  # SpO2 by R, lowest power first, as in Maxim's note 6845

    def __init__(
        self, clock: "Clock", target: "Target", noise: "Callable[[], float]", swapped: bool = False
    ) -> None:
        self.target = target
        self.swapped = swapped  # a clone whose first LED is the infrared one
        self.connected = True
        self.speed = 1.0  # of its oscillator
        self.part_id = 0x15
        self.registers = bytearray(0x100)
        self.produced = 0
        self.lost = 0  # samples dropped by a full FIFO
        self.violations: set[str] = set()
        self._clock = clock
        self._noise = noise
        self._fifo = [bytes(6)] * _FIFO_SAMPLES
        self._address = self._ready_us = 0
        self.power_on()

    def power_on(self) -> None:
        self._reset()
        self.registers[_STATUS] = _POWER_READY

    @property
    def answers(self) -> bool:
        return self.connected

    @property
    def mode(self) -> str:
        control = self.registers[_MODE]
        return "off" if control & _SHUTDOWN else {0: "off", 2: "ppg1", 3: "ppg2"}.get(control & 7, "other")

    @property
    def red_ma(self) -> float:
        """The pulse current of the LED that really is red."""
        lit = self.mode == "ppg2" or self.mode == "ppg1" and not self.swapped
        return lit * self.registers[_LED2 if self.swapped else _LED1] * _MA_PER_CODE

    @property
    def led_mean_ma(self) -> float:
        if self.mode != "ppg2":
            return 0
        registers = self.registers
        duty = _WIDTHS_US[registers[_SPO2_CONFIG] & 3] * _RATES_HZ[registers[_SPO2_CONFIG] >> 2 & 7] / 1e6
        return (registers[_LED1] + registers[_LED2]) * _MA_PER_CODE * duty

    @property
    def interrupting(self) -> bool:
        self._catch_up()
        return self.registers[_STATUS] != 0

    def write(self, data: bytes) -> None:
        self._catch_up()
        if data:
            self._address = data[0]
        for byte in data[1:]:
            self._store(self._address, byte)
            self._advance()

    def read(self, count: int) -> bytes:
        self._catch_up()
        registers = self.registers
        registers[_REVISION], registers[_PART_ID] = 3, self.part_id
        data = bytearray()
        while len(data) < count and self._address != _FIFO_DATA:
            resetting = self._address == _MODE and self._clock.now_us < self._ready_us
            data.append(_RESET if resetting else registers[self._address])
            if self._address == _STATUS:
                registers[_STATUS] = 0
            self._advance()
        return bytes(data) + self._pop(count - len(data))

    def _advance(self) -> None:
        if self._address not in (_FIFO_DATA, _PART_ID):
            self._address += 1

    def _reset(self) -> None:
        self.registers[:] = bytes(len(self.registers))
        self._unread = 0
        self._mixed = False  # the sample under way began with other settings
        self._next_us = self._period_us = float("inf")

    def _store(self, register: int, byte: int) -> None:
        registers = self.registers
        if register not in _WRITABLE or self._clock.now_us < self._ready_us:
            self.violations.add(f"write to {register:#x}, which is reserved or still being reset")
        elif register == _MODE and byte & _RESET:
            self._reset()
            self._ready_us = self._clock.now_us + _RESET_US
        elif register in (_WR_PTR, _OVF, _RD_PTR):
            if register != _WR_PTR or self.mode != "off":
                registers[register] = byte % _FIFO_SAMPLES
            self._unread = (registers[_WR_PTR] - registers[_RD_PTR]) % _FIFO_SAMPLES
        else:
            registers[register] = byte
            self._mixed = True
            period_us = self._check_timing() / self.speed
            if period_us != self._period_us:
                self._period_us, self._next_us = period_us, self._clock.now_us + period_us

    def _check_timing(self) -> float:
        """The time between samples."""
        registers, mode = self.registers, self.mode
        if mode == "other" or registers[_FIFO_CONFIG] & _ROLLOVER:
            self.violations.add("a mode that is barred or not modelled, or rollover")
        if mode not in _FASTEST_CODES:
            return float("inf")
        config = registers[_SPO2_CONFIG]
        fastest = _FASTEST_CODES[mode][config & 3]
        if config >> 2 & 7 > fastest:
            self.violations.add("rate too high for the pulse width")
            registers[_SPO2_CONFIG] = config = config & 0x63 | fastest << 2
        return 1e6 / _RATES_HZ[config >> 2 & 7] * self._averages()

    def _averages(self) -> int:
        return 1 << min(self.registers[_FIFO_CONFIG] >> 5, 5)

    def _catch_up(self) -> None:
        while self._next_us <= self._clock.now_us:
            ir, red = self.target.reflect(self._next_us / 1e6)
            first, second = (ir, red) if self.swapped else (red, ir)
            sample = self._convert(first, _LED1)
            self._push(sample + self._convert(second, _LED2) if self.mode == "ppg2" else sample)
            self._mixed = False
            self._next_us += self._period_us

    def _convert(self, reflected: float, led: int) -> bytes:
        config = self.registers[_SPO2_CONFIG]
        level = reflected * self.registers[led] * _NA_PER_CODE * 2**18 / (2048 << (config >> 5 & 3))
        level *= 0.5 if self._mixed else 1
        level += _DARK_COUNTS + self._noise() * _NOISE_COUNTS / self._averages() ** 0.5
        unused_bits = 3 - (config & 3)
        counts = min(max(int(level + 0.5), 0), _FULL_SCALE) >> unused_bits << unused_bits
        return (counts | 0xA80000).to_bytes(3, "big")  # the top six bits mean nothing

    def _push(self, sample: bytes) -> None:
        registers = self.registers
        self.produced += 1
        if self._unread == _FIFO_SAMPLES:
            self.lost += 1
            registers[_OVF] = min(registers[_OVF] + 1, 31)
            return
        self._fifo[registers[_WR_PTR]] = sample
        registers[_WR_PTR] = (registers[_WR_PTR] + 1) % _FIFO_SAMPLES
        self._unread += 1
        almost_full = self._unread == _FIFO_SAMPLES - (registers[_FIFO_CONFIG] & 15)
        registers[_STATUS] |= (_PPG_READY | _ALMOST_FULL * almost_full) & registers[_ENABLE]

    def _pop(self, count: int) -> bytes:
        registers, data = self.registers, b""
        while len(data) < count and self._unread:
            data += self._fifo[registers[_RD_PTR]]
            registers[_RD_PTR] = (registers[_RD_PTR] + 1) % _FIFO_SAMPLES
            registers[_OVF] = 0
            registers[_STATUS] &= ~_PPG_READY
            self._unread -= 1
        if len(data) != count and self.mode != "off":  # a brown-out in mid-read is not the driver's fault
            self.violations.add("read of part of a sample, or of an empty FIFO")
        return (data + bytes(count))[:count]
