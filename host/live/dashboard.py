"""The text picture of `monitor`: readings in large digits over a scrolling pulse wave."""

from collections import deque
from collections.abc import Sequence
from itertools import accumulate

from oximeter.rows import RAW_HEADER, READINGS_HEADER

_WAVE_S = 6
_STALE_AFTER_S = 3.0
_BOLD, _DIM, _PLAIN = "\x1b[1m", "\x1b[2m", "\x1b[0m"
_CYAN, _GREEN, _YELLOW, _MAGENTA = "\x1b[96m", "\x1b[92m", "\x1b[93m", "\x1b[95m"
_NUMBERS = (  # field, caption, decimals, colour
    ("spo2", "SpO2 %", 0, _CYAN),
    ("hr", "Heart rate /min", 0, _GREEN),
    ("rr", "Respiration /min", 0, _YELLOW),
    ("pi", "Perfusion %", 1, _MAGENTA),
)
_NUMBER_WIDTH = 18
_GLYPHS = {
    char: rows.split("|")
    for char, rows in {
        "0": "█▀█|█ █|▀▀▀",
        "1": "▄█ | █ |▀▀▀",
        "2": "▀▀█|█▀▀|▀▀▀",
        "3": "▀▀█| ▀█|▀▀▀",
        "4": "█ █|▀▀█|  ▀",
        "5": "█▀▀|▀▀█|▀▀▀",
        "6": "█▀▀|█▀█|▀▀▀",
        "7": "▀▀█|  █|  ▀",
        "8": "█▀█|█▀█|▀▀▀",
        "9": "█▀█|▀▀█|▀▀▀",
        ".": " | |▀",
        "-": "   |▀▀▀|   ",
    }.items()
}
_STATUS_WORDS = {
    "ok": "Measuring",
    "held": "Holding the last good value",
    "settling": "Settling",
    "weak": "Weak signal",
    "motion": "Hold still",
    "no_pulse": "No pulse found",
    "swapped": "Red and infrared look swapped",
    "saturated": "Too much light",
    "no_finger": "Place a finger on the sensor",
    "no_sensor": "No sensor",
    "standby": "Press the button to start",
}
_BRAILLE = 0x2800
_DOTS = ((0x01, 0x02, 0x04, 0x40), (0x08, 0x10, 0x20, 0x80))  # [column][row] within a character


def _without_drift(values: Sequence[float], reach: int) -> list[float]:
    sums = [0.0, *accumulate(values)]
    windows = [(max(0, i - reach), min(len(values), i + reach + 1)) for i in range(len(values))]
    return [value - (sums[b] - sums[a]) / (b - a) for value, (a, b) in zip(values, windows, strict=True)]


def _braille(values: Sequence[float], capacity: int, width: int, height: int) -> list[str]:
    """A line plot that ends at the right edge; `capacity` values would fill the width."""
    cells = [[0] * width for _ in range(height)]
    low, high = min(values, default=0), max(values, default=0)
    last = None
    for i, value in enumerate(values, capacity - len(values)):
        x = i * 2 * width // capacity
        y = round((high - value) / (high - low) * (4 * height - 1)) if high > low else 2 * height
        last = y if last is None else last
        for dot in range(min(last, y), max(last, y) + 1):
            cells[dot // 4][x // 2] |= _DOTS[x % 2][dot % 4]
        last = y
    return ["".join(chr(_BRAILLE + cell) if cell else " " for cell in row) for row in cells]


class Dashboard:
    """Takes the raw stream's lines, and draws what they say. Times are in seconds on any clock."""

    def __init__(self, rate_hz: int) -> None:
        self._rate_hz = rate_hz
        self._wave: deque[float] = deque(maxlen=_WAVE_S * rate_hz)
        self._offset = 0.0  # keeps the wave joined across a change of LED current
        self._sample: dict[str, str] = {}
        self._reading: dict[str, str] = {}
        self._read_at = 0.0
        self._message = ""

    def add(self, line: str, now: float) -> None:
        if line.startswith("#= "):
            self._reading = dict(zip(READINGS_HEADER.split(","), line[3:].split(","), strict=False))
            self._read_at = now
        elif line.startswith("# finger off"):
            self._wave.clear()
            self._sample, self._reading = {}, {"status": "no_finger"}
        elif line.startswith("#"):
            self._message = line.lstrip("# ")
        else:
            sample = dict(zip(RAW_HEADER.split(","), line.split(","), strict=True))
            if self._wave and any(sample[key] != self._sample[key] for key in ("ir_led", "gain")):
                self._offset = self._wave[-1] + int(sample["ir"])
            self._wave.append(self._offset - int(sample["ir"]))  # systole up
            self._sample = sample

    def draw(self, now: float, width: int, height: int, title: str) -> list[str]:
        """At most `height` lines of at most `width` characters, apart from their colour codes."""
        status = self._reading.get("status", "settling" if self._sample else "no_finger")
        words = _STATUS_WORDS.get(status, status)
        reading, wave = self._reading, list(self._wave)
        if now - self._read_at > _STALE_AFTER_S and any(reading.get(field) for field, *_ in _NUMBERS):
            reading, wave, words = {}, [], "The board has gone silent"
        top = [_DIM + title[:width] + _PLAIN, "", *self._numbers(reading, width), ""]
        top.append(_BOLD + words[:width] + _PLAIN)
        bottom = [_DIM + text[:width] + _PLAIN for text in (self._levels(reading), self._message)]
        rows = min(12, height - len(top) - len(bottom) - 1)
        if rows < 2:
            return top[2:][:height]
        trace = _braille(_without_drift(wave, self._rate_hz), _WAVE_S * self._rate_hz, width, rows)
        return [*top, *(_GREEN + row + _PLAIN for row in trace), "", *bottom]

    def _numbers(self, reading: dict[str, str], width: int) -> list[str]:
        lines = [""] * 4
        for field, caption, decimals, colour in _NUMBERS[: max(1, width // _NUMBER_WIDTH)]:
            value = reading.get(field, "")
            text = f"{float(value):.{decimals}f}" if value.replace(".", "", 1).isdecimal() else "--"
            rows = [caption, *(" ".join(_GLYPHS[char][row] for char in text) for row in range(3))]
            for i, row in enumerate(rows):
                lines[i] += colour + row.ljust(_NUMBER_WIDTH)[: min(width, _NUMBER_WIDTH)] + _PLAIN
        return lines

    def _levels(self, reading: dict[str, str]) -> str:
        if not self._sample:
            return ""
        levels = "IR {ir} (LED {ir_led})   red {red} (LED {red_led})   gain {gain}".format(**self._sample)
        return f"{levels}   R {reading.get('r') or '--'}"
