"""The text picture of a running board: readings in large digits, any alarm, and a scrolling pulse wave."""

import math
from collections.abc import Sequence
from itertools import accumulate

from oximeter.alarms import HR_HIGH, HR_LOW, NO_READING, PULSE_LOST
from oximeter.outputs.screen import messages
from oximeter.rows import NO_SENSOR, STANDBY
from vitals.reading import STATUS_NAMES

from ..settings_comments import calibration_kind
from .board_state import BoardState
from .dots import Pixels
from .terminal import ALARMING, BOLD, CYAN, DIM, GREEN, MAGENTA, PLAIN, YELLOW, finest_alphabet

_STALE_AFTER_S = 3.0
_WAVE_LINES = range(2, 13)
_NUMBERS = (  # field, caption, its short form, decimals, colour
    ("spo2", "SpO2 %", "SpO2", 0, CYAN),
    ("hr", "Pulse /min", "PR", 0, GREEN),
    ("rr", "Respiration /min", "RR", 0, YELLOW),
    ("pi", "Perfusion %", "PI", 1, MAGENTA),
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
_STATUSES = {name: status for status, name in enumerate(STATUS_NAMES)}
_STATUSES |= {"no_sensor": NO_SENSOR, "standby": STANDBY}


def draw(state: BoardState, now: float, width: int, height: int, title: str) -> list[str]:
    """At most `height` lines of at most `width` characters, apart from their colour codes."""

    def line(style: str, text: str) -> str:
        return style + text[:width] + PLAIN if text else ""

    silent = bool(state.reading) and now - state.read_at > _STALE_AFTER_S
    reading = {} if silent else state.reading
    alarm = line(ALARMING, f" ALARM: {_sentence(messages.for_alarms(state.alarms))} ") if state.alarms else ""
    status = line(BOLD, "The board has gone silent" if silent else _status(state))
    top = [line(DIM, title), "", *_large_numbers(reading, width), alarm, status]
    if height < len(top) or width < 2 * _NUMBER_WIDTH:
        brief = (line(BOLD, _brief_numbers(reading)), alarm, status, line(DIM, title))
        return list(filter(None, brief))[:height]
    calibration = f"SpO2: {calibration_kind(state.settings)}" if state.settings else ""
    bottom = ["", *(line(DIM, text) for text in (_levels(state), calibration, state.remark))]
    lines = min(_WAVE_LINES[-1], height - len(top) - len(bottom))
    if lines not in _WAVE_LINES:
        return (top + bottom[2:])[:height]
    alphabet = finest_alphabet()
    wave = [] if silent else _without_drift(list(state.wave), state.rate_hz)
    trace = _plot(wave, state.wave_length, width * alphabet.width, lines * alphabet.height)
    return [*top, *(line(GREEN, row) for row in alphabet.draw(trace)), *bottom]


def _sentence(lines: tuple[bytes, ...]) -> str:
    """The OLED's lines as one. A capitalised word begins a new sentence."""
    parts = [(". " if line[:2].istitle() else " ") + line.decode() for line in lines if line]
    return "".join(parts).lstrip(". ")


def _status(state: BoardState) -> str:
    """In the OLED's own words, so that a phrase never has two meanings."""
    name = state.reading.get("status", "settling" if state.sample else "no_finger")
    if name not in _STATUSES:
        return name
    if name == "no_pulse" and state.alarms & (HR_LOW | HR_HIGH):  # there is one, beyond the measured range
        return _sentence(messages.TOO_SLOW if state.alarms & HR_LOW else messages.TOO_FAST)
    if name == "no_finger" and state.alarms & NO_READING:
        return _sentence(messages.FINGER_OFF)
    lines = messages.for_status(_STATUSES[name], state.irregular, bool(state.alarms & PULSE_LOST))
    return _sentence(lines + messages.IRREGULAR * state.irregular) or (
        "Readings are fresh" if name == "ok" else ""
    )


def _number(text: str, decimals: int) -> str:
    """As on the OLED: a half is rounded up, and a perfusion under 1 has a second decimal."""
    if not text.replace(".", "", 1).isdecimal():
        return "--"
    value = float(text)
    return f"{math.nextafter(value, math.inf):.{2 if decimals and value < 1 else decimals}f}"


def _brief_numbers(reading: dict[str, str]) -> str:
    return "  ".join(
        f"{name} {_number(reading.get(field, ''), decimals)}" for field, _, name, decimals, _ in _NUMBERS
    )


def _large_numbers(reading: dict[str, str], width: int) -> list[str]:
    lines = [""] * 4
    for field, caption, _, decimals, colour in _NUMBERS[: width // _NUMBER_WIDTH]:
        text = _number(reading.get(field, ""), decimals)
        rows = [caption, *(" ".join(_GLYPHS[char][row] for char in text) for row in range(3))]
        for i, row in enumerate(rows):
            lines[i] += colour + row.ljust(_NUMBER_WIDTH)[:_NUMBER_WIDTH] + PLAIN
    return lines


def _levels(state: BoardState) -> str:
    if not state.sample:
        return ""
    levels = "IR {ir} (LED {ir_led})   red {red} (LED {red_led})   gain {gain}".format(**state.sample)
    return f"{levels}   R {state.reading.get('r') or '--'}"


def _without_drift(values: Sequence[float], reach: int) -> list[float]:
    sums = [0.0, *accumulate(values)]
    windows = [(max(0, i - reach), min(len(values), i + reach + 1)) for i in range(len(values))]
    return [value - (sums[b] - sums[a]) / (b - a) for value, (a, b) in zip(values, windows, strict=True)]


def _plot(values: Sequence[float], capacity: int, width: int, height: int) -> Pixels:
    """A line that ends at the right edge; `capacity` values would fill the width."""
    pixels = [[False] * width for _ in range(height)]
    low, high = min(values, default=0), max(values, default=0)
    last = None
    for i, value in enumerate(values, capacity - len(values)):
        y = round((high - value) / (high - low) * (height - 1)) if high > low else height // 2
        last = y if last is None else last
        for row in range(min(last, y), max(last, y) + 1):
            pixels[row][i * width // capacity] = True
        last = y
    return pixels
