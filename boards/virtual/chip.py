"""A register-level OB1203, from the same second-hand facts as the driver and never checked on silicon.

Where the facts are unsure it takes the side that is harder on a driver. Like the clock and the
bus, it keeps to Python that MicroPython runs too, so the tests can put it under either.
Ambient light in PPG mode, the cancellation registers and temperature are not modelled.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .clock import Clock
    from .finger import Target

_STATUS_0, _STATUS_1, _PS_DATA, _LS_DATA = 0x00, 0x01, 0x02, 0x04
_MAIN_CTRL_0, _MAIN_CTRL_1 = 0x15, 0x16
_PS_LED_CURR, _PS_PULSES, _PS_TIMING, _PS_THRES_UP, _PS_THRES_LOW = 0x17, 0x19, 0x1A, 0x1E, 0x20
_LS_TIMING, _LS_GAIN, _LS_THRES_UP, _LS_THRES_LOW = 0x22, 0x23, 0x24, 0x27
_INT_CFG_0, _INT_CFG_1, _INT_PST = 0x2B, 0x2C, 0x2D
_GAIN, _PPG_CFG, _IR_CURR, _RED_CURR = 0x2E, 0x2F, 0x30, 0x32
_PPG_AVG, _PPG_TIMING, _FIFO_CFG, _WR_PTR, _RD_PTR, _OVF_CNT, _FIFO_DATA = range(0x35, 0x3C)
_TRIMS = 0x42
_NEVER_WRITE = (0x3E, 0x3F, 0x40, 0x4D)

# Bits of STATUS_1, of which the last two are also their own enables in INT_CFG_1
_PS_READY, _PS_INTERRUPT, _PPG_READY, _ALMOST_FULL = 0x01, 0x02, 0x10, 0x20
_LS_READY, _LS_INTERRUPT, _POWER_ON = 0x01, 0x02, 0x80  # of STATUS_0
_SOFTWARE_RESET, _LED_FLIP, _ROLLOVER = 0x80, 0x08, 0x10
_FIFO_WORDS = 32

_AFTER_RESET = {
    0x17: b"\xff\x01\x1a\x15",
    0x1E: b"\xff\xff",
    0x22: b"\x22\x01\xff\xff\x0f",
    0x2B: b"\x10\x00\x00\x09\x40",
    0x35: b"\x0a\x42",
}

_PERIODS_US = (312.5, 625, 1000, 1250, 2500, 5000, 10000, 20000)
_WIDTHS_US = {3: 130, 4: 247, 5: 481, 6: 949}
_SHORTEST_US = {3: (312.5, 625), 4: (625, 1000), 5: (1000, 2500), 6: (2500, 5000)}  # for one LED, for two
_FULL_SCALE = 2**18 - 1
_MA_PER_CODE = 0.244
_COUNTS_PER_CODE_US = 193_500 / (50 / _MA_PER_CODE) / 247  # a real finger read about this at 50 mA and 247 us
_PROXIMITY_PER_CODE_US = 0.3  # a guess: no source gives the scale
_RESET_US = 10_000


class Chip:
    """`target` is what lies on the sensor; `noise` gives numbers of unit standard deviation."""

    address = 0x53
    curve = (118.0, -48.0, 0.0)  # SpO2 by R, lowest power first, as in Renesas's demo

    def __init__(self, clock: "Clock", target: "Target", noise: "Callable[[], float]") -> None:
        self.target = target
        self.connected = True
        self.speed = 1.0  # of its oscillator
        self.ambient = (900, 500, 200, 300, 10)  # clear, green, blue, red, compensation at gain x1
        self.registers = bytearray(0x50)
        self.produced = 0
        self.lost = 0  # samples overwritten or dropped by a full FIFO
        self.violations: set[str] = set()
        self._clock = clock
        self._noise = noise
        self._fifo = [0] * _FIFO_WORDS
        self._address = 0
        self.power_on()

    def power_on(self) -> None:
        self._reset()
        self.registers[_STATUS_0] = _POWER_ON
        self.registers[_TRIMS : _TRIMS + 2] = b"\x2a\x31"

    @property
    def answers(self) -> bool:
        return self.connected and self._clock.now_us >= self._ready_us

    @property
    def mode(self) -> str:
        control = self.registers[_MAIN_CTRL_1]
        return ("proximity", "ppg1", "ppg2", "reserved")[control >> 1 & 3] if control & 1 else "off"

    @property
    def gain(self) -> float:
        return (1, 1.5, 2, 4)[self.registers[_GAIN] >> 4 & 3]

    @property
    def led_mean_ma(self) -> float:
        """The mean current of both LEDs while they sample; 0 in the other modes."""
        if self.mode != "ppg2":
            return 0
        timing = self.registers[_PPG_TIMING]
        duty = _WIDTHS_US[timing >> 4 & 7] / _PERIODS_US[timing & 7]
        return (self.value(_IR_CURR) + self.value(_RED_CURR)) * _MA_PER_CODE * duty

    @property
    def interrupting(self) -> bool:
        self._catch_up()
        registers = self.registers
        status, enabled = registers[_STATUS_1], registers[_INT_CFG_1]
        light = registers[_STATUS_0] & _LS_INTERRUPT and registers[_INT_CFG_0] & 1
        proximity = status & _PS_INTERRUPT and enabled & 1
        return bool(status & enabled & (_PPG_READY | _ALMOST_FULL) or proximity or light)

    def value(self, register: int, size: int = 2) -> int:
        return int.from_bytes(self.registers[register : register + size], "little")

    def write(self, data: bytes) -> None:
        self._catch_up()
        if data:
            self._address = data[0]
        for byte in data[1:]:
            self._store(self._address, byte)
            self._address += 1

    def read(self, count: int) -> bytes:
        self._catch_up()
        if self._address == _FIFO_DATA:
            return self._pop(count)
        first, self._address = self._address, self._address + count
        data = bytes(self.registers[first : first + count])
        for status in (_STATUS_0, _STATUS_1):
            if first <= status < first + count:
                self.registers[status] = 0
        return data

    def _reset(self) -> None:
        self.registers[:_TRIMS] = bytes(_TRIMS)
        for first, values in _AFTER_RESET.items():
            self.registers[first : first + len(values)] = values
        self._ready_us = self._clock.now_us + _RESET_US
        self._unread = 0
        self._outside = 0  # proximity readings in a row beyond a threshold
        self._next_us = self._next_light_us = self._period_us = float("inf")

    def _store(self, register: int, byte: int) -> None:
        registers = self.registers
        if register in _NEVER_WRITE:
            self.violations.add(f"write to the factory register {register:#x}")
        elif register == _MAIN_CTRL_0 and byte & _SOFTWARE_RESET:
            self._reset()
        else:
            registers[register] = byte
        if register == _MAIN_CTRL_1:
            self._period_us = self._check_timing() / self.speed
            self._next_us = self._clock.now_us + self._period_us
        elif register == _MAIN_CTRL_0:
            self._next_light_us = self._clock.now_us + self._light_period_us() if byte & 1 else float("inf")
        elif register in (_WR_PTR, _RD_PTR):
            self._unread = (registers[_WR_PTR] - registers[_RD_PTR]) % _FIFO_WORDS

    def _check_timing(self) -> float:
        """The time between results in the present mode."""
        registers, mode = self.registers, self.mode
        if mode == "proximity":
            return 3125 << (registers[_PS_TIMING] & 7)
        if mode == "off":
            return float("inf")
        period, width = _PERIODS_US[registers[_PPG_TIMING] & 7], registers[_PPG_TIMING] >> 4 & 7
        if mode == "reserved" or width not in _WIDTHS_US or period < _SHORTEST_US[width][mode == "ppg2"]:
            self.violations.add("illegal mode, pulse width or period")
            return float("inf")
        if self.value(_IR_CURR) > 0x3FF or self.value(_RED_CURR) > 0x1FF:
            self.violations.add("LED current too high")
        if mode == "ppg2" and registers[_FIFO_CFG] & 1:
            self.violations.add("odd A_FULL with two LEDs")
        return period * (1 << (registers[_PPG_AVG] >> 4 & 7))

    def _light_period_us(self) -> int:
        return 1000 * (25, 50, 100, 200, 500, 1000, 2000, 2000)[self.registers[_LS_TIMING] & 7]

    def _catch_up(self) -> None:
        now = self._clock.now_us
        while self._next_us <= now:
            ir, red = self.target.reflect(self._next_us / 1e6)
            if self.registers[_MAIN_CTRL_1] & 6:
                self._sample(ir, red)
            else:
                self._sense_proximity(ir)
            self._next_us += self._period_us
        if self._next_light_us <= now:
            self._next_light_us = now + self._light_period_us()
            if not self.mode.startswith("ppg"):
                self._sense_light()

    def _sample(self, ir: float, red: float) -> None:
        registers = self.registers
        gain = self.gain
        scale = _COUNTS_PER_CODE_US * _WIDTHS_US[registers[_PPG_TIMING] >> 4 & 7] * gain
        levels = [ir * self.value(_IR_CURR) * scale, red * self.value(_RED_CURR) * scale]
        if registers[_PPG_CFG] & _LED_FLIP:
            levels.reverse()
        averaging = (1 << (registers[_PPG_AVG] >> 4 & 7)) ** 0.4
        self.produced += 1
        self.lost += self._unread == _FIFO_WORDS
        for level in levels[: registers[_MAIN_CTRL_1] >> 1 & 3]:
            level += self._noise() * (21 * gain + 0.00028 * level) / averaging  # the noise note's fit
            self._push(min(max(int(level + 0.5), 0), _FULL_SCALE))
        almost_full = self._unread >= _FIFO_WORDS - (registers[_FIFO_CFG] & 15)
        registers[_STATUS_1] |= _PPG_READY | _ALMOST_FULL * almost_full

    def _push(self, word: int) -> None:
        registers = self.registers
        if self._unread < _FIFO_WORDS:
            self._unread += 1
        elif registers[_FIFO_CFG] & _ROLLOVER:
            registers[_OVF_CNT] = min(registers[_OVF_CNT] + 1, 15)
        else:
            return
        self._fifo[registers[_WR_PTR] % _FIFO_WORDS] = word
        registers[_WR_PTR] = (registers[_WR_PTR] + 1) % _FIFO_WORDS

    def _pop(self, count: int) -> bytes:
        """Reading data leaves INTB low: that it releases it is only inferred."""
        if count % 3 or count > 3 * self._unread:
            self.violations.add("read of a partial word, or of an empty FIFO")
        data = b""
        for _ in range((count + 2) // 3):
            word = 0x91
            if self._unread:
                word = self._fifo[self.registers[_RD_PTR] % _FIFO_WORDS]
                self.registers[_RD_PTR] = (self.registers[_RD_PTR] + 1) % _FIFO_WORDS
                self._unread -= 1
            data += (word | 0xA80000).to_bytes(3, "little")  # the top six bits mean nothing
        return data[:count]

    def _sense_proximity(self, reflected: float) -> None:
        registers = self.registers
        lit_us = (26, 42, 71, 71)[registers[_PS_TIMING] >> 4 & 3] << (registers[_PS_PULSES] >> 3 & 7)
        counts = reflected * self.value(_PS_LED_CURR) * lit_us * _PROXIMITY_PER_CODE_US * self.gain
        reading = min(int(counts), 0xFFFF)
        registers[_PS_DATA : _PS_DATA + 2] = reading.to_bytes(2, "little")
        inside = self.value(_PS_THRES_LOW) <= reading <= self.value(_PS_THRES_UP)
        self._outside = 0 if inside else min(self._outside + 1, 16)
        registers[_STATUS_1] |= _PS_READY | _PS_INTERRUPT * (self._outside > registers[_INT_PST] & 15)

    def _sense_light(self) -> None:
        registers = self.registers
        gain = (1, 3, 6, 6)[registers[_LS_GAIN] & 3]
        for channel, level in enumerate(self.ambient):
            measured = registers[_MAIN_CTRL_0] & 2 or channel not in (2, 3)
            at = _LS_DATA + 3 * channel
            registers[at : at + 3] = min(level * gain if measured else 0, 0xFFFFF).to_bytes(3, "little")
        watched = self.value(_LS_DATA + 3 * (0, 1, 3, 2)[registers[_INT_CFG_0] >> 4 & 3], 3)
        inside = self.value(_LS_THRES_LOW, 3) <= watched <= self.value(_LS_THRES_UP, 3)
        registers[_STATUS_0] |= _LS_READY | _LS_INTERRUPT * (not inside)
