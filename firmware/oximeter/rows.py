"""Text in a fixed buffer, and the CSV rows that the device prints with it and the host tools share."""

from micropython import const

from vitals.reading import STATUS_NAMES, Reading

SERIAL_MODES = ("readings", "raw", "plotter")
READINGS_HEADER = "t_s,hr,spo2,rr,pi,r,status"
RAW_TITLE = "# oximeter raw format=1 rate_hz="
RAW_HEADER = "n,ir,red,ir_led,red_led,gain,lost"

# Statuses that only the device can have continue the algorithm's numbering.
NO_SENSOR = len(STATUS_NAMES)
STANDBY = NO_SENSOR + 1  # waiting for the start button
_STATUS_WORDS = tuple(name.encode() for name in STATUS_NAMES + ("no_sensor", "standby"))

_COMMA = const(44)
_POINT = const(46)
_ZERO = const(48)


class Text:
    """The first `length` bytes of `buffer` are the text. String formatting would allocate."""

    def __init__(self, capacity: int) -> None:
        self.buffer = bytearray(capacity)
        self.length = 0

    def char(self, code: int) -> None:
        self.buffer[self.length] = code
        self.length += 1

    def word(self, word: bytes) -> None:
        buffer = self.buffer
        end = self.length
        for code in word:
            buffer[end] = code
            end += 1
        self.length = end

    def number(self, value: int, decimals: int = 0) -> None:
        """Append `value` / 10**`decimals`, which must not be negative."""
        digits = 1
        rest = value
        while rest > 9 or digits <= decimals:
            rest //= 10
            digits += 1
        buffer = self.buffer
        start = self.length
        end = self.length = start + digits + (1 if decimals else 0)
        point = end - decimals - 1 if decimals else -1
        while end > start:
            end -= 1
            if end == point:
                buffer[end] = _POINT
            else:
                buffer[end] = _ZERO + value % 10
                value //= 10

    def __str__(self) -> str:
        return bytes(self.buffer[: self.length]).decode()


def _field(text: Text, value: int, decimals: int) -> None:
    if value:
        text.number(value, decimals)
    text.char(_COMMA)


def reading_row(text: Text, seconds: int, tenths: int, reading: Reading) -> None:
    """Append one row of READINGS_HEADER, without a line end; 64 bytes are enough."""
    text.number(seconds)
    text.char(_POINT)
    text.number(tenths)
    text.char(_COMMA)
    _field(text, reading.hr_x10, 1)
    _field(text, reading.spo2_x10, 1)
    _field(text, reading.rr_x10, 1)
    _field(text, reading.pi_x100, 2)
    _field(text, reading.r_x1000, 3)
    text.word(_STATUS_WORDS[reading.status])
