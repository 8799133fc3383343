"""The serial port. It never waits: a row that finds no room is dropped whole, and an alarm is sent later."""

import gc

from micropython import const

from .. import rows
from ..alarms import NAMES
from ..rows import Text
from ..ticks import between
from . import Output

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from vitals import Reading

    from ..sensing.agc import Agc
    from ..shared import Shared

_PREFIX = const(33)  # "!", which begins every command
_MODE_OF_COMMAND = {ord("r"): "readings", ord("w"): "raw", ord("p"): "plotter"}
_USUAL_MODE = const(115)  # "s": the mode in the settings
_MOST_READ = const(16)  # bytes in one tick

_CAPACITY = const(384)
_LONGEST_ROW = const(72)
_LONGEST_NOTE = const(200)
_NOTE_EXTRAS = const(16)  # "# ", a count, and the line end
_ALARM_REMINDER_MS = const(10_000)
_CALIBRATION_REMINDER_MS = const(30_000)
_INDEX_MASK = const(0x1FFFFFFF)


class SerialPort(Output):
    def __init__(self, shared: "Shared") -> None:
        self.raw = False  # true while sample() is wanted
        self._plotting = False
        self._shared = shared
        self._board = shared.board
        self._text = Text(_CAPACITY)
        self._sent = 0
        self._index = 0
        self._after_prefix = False
        self._preface = shared.settings.comment_lines  # follows each header
        self._settings_lines = len(self._preface)
        self._preface += _remarks(shared)
        self._next_preface = 0
        self._reported = 0  # the alarms that stand as far as the host knows
        self._pending = 0  # those whose beginning it has yet to hear of
        self._reported_irregular = False
        self._alarm_reminded = self._calibration_reminded = shared.uptime.tick
        self._switch(shared.settings.serial)

    def show(self, reading: "Reading") -> None:
        text, uptime = self._text, self._shared.uptime
        if not self._plotting and self._room(_LONGEST_ROW):
            if self.raw:
                text.word(b"#= ")
            rows.reading_row(text, uptime.seconds, uptime.tenths, reading)
            text.word(b"\r\n")
        self._report_changes()
        self.send()

    def wave(self, level: int) -> None:
        if self._plotting and self._room(_LONGEST_ROW):
            self._modes.plotter_row(self._text, level, self._shared.reading)

    def tick(self, now: int) -> None:
        self._listen()
        self._report_changes()
        self._send_preface()
        self._remind(now)
        self.send()

    def send(self) -> None:
        text = self._text
        if text.length:
            self._sent += self._board.write(text.buffer, self._sent, text.length)
            if self._sent == text.length:
                self._sent = text.length = 0

    def say(self, message: str) -> None:
        """A comment, of any number of lines. Allocates."""
        for line in message.strip().split("\n"):
            self.note(line[:_LONGEST_NOTE].encode())
            self.send()
        gc.collect()  # or the garbage of a fault would lie in the reserve for good; see __init__.py

    def note(self, words: bytes, count: int = 0, name: bytes = b"") -> bool:
        """A comment, ending in `name`, or in `count` unless that is 0. False if there was no room."""
        if not self._room(len(words) + len(name) + _NOTE_EXTRAS):
            return False
        text = self._text
        text.word(b"# ")
        text.word(words)
        text.word(name)
        if count:
            text.number(count)
        text.word(b"\r\n")
        return True

    def sample(self, ir: int, red: int, leds: "Agc", lost: int) -> None:
        """One row of rows.RAW_HEADER."""
        index = (self._index + lost) & _INDEX_MASK
        self._index = index + 1
        if self._room(_LONGEST_ROW):
            self._modes.raw_row(self._text, index, ir, red, leds, lost)

    def _room(self, size: int) -> bool:
        if self._text.length + size > _CAPACITY:
            self.send()
        return self._text.length + size <= _CAPACITY

    def _listen(self) -> None:
        """Obey the host's commands."""
        for _ in range(_MOST_READ):
            code = self._board.read()
            if code < 0:
                break
            if self._after_prefix and (code in _MODE_OF_COMMAND or code == _USUAL_MODE):
                self._switch(_MODE_OF_COMMAND.get(code, self._shared.settings.serial))
            self._after_prefix = code == _PREFIX

    def _switch(self, mode: str) -> None:
        self.raw, self._plotting = mode == "raw", mode == "plotter"
        text = self._text
        if not self._room(2 * _LONGEST_ROW):
            # The header must get through, so a backlog that nobody read gives way.
            self._sent = text.length = 0
            text.word(b"\r\n")
        header = rows.READINGS_HEADER
        if mode != "readings":
            self._shared.drain_sensor()  # an import takes time
            from . import serial_modes

            self._modes = serial_modes
            header = serial_modes.header(mode, self._shared.settings.vitals.rate_hz)
        text.word(header.encode() + b"\r\n")
        gc.collect()  # the import's garbage lies in the reserve, and would slow every call; see __init__.py
        # Whoever sent the command may have just connected, and has heard nothing yet.
        self._next_preface = 0 if self.raw else self._settings_lines
        self._pending |= self._reported
        self._reported_irregular = False
        self._send_preface()
        self._report_changes()

    def _send_preface(self) -> None:
        """As many of its lines as there is room for. The rest wait."""
        while self._next_preface < len(self._preface) and self.note(self._preface[self._next_preface]):
            self._next_preface += 1

    def _report_changes(self) -> None:
        """Say what has begun or ended. What finds no room is said later, even if it is over by then."""
        active, irregular = self._shared.alarms.active, self._shared.reading.irregular
        if irregular != self._reported_irregular:
            if self.note(b"irregular pulse" if irregular else b"irregular pulse over"):
                self._reported_irregular = irregular
        self._pending |= active & ~self._reported
        if active == self._reported and not self._pending:
            return
        for index in range(len(NAMES)):
            bit = 1 << index
            if self._pending & bit and self.note(b"alarm: ", name=NAMES[index]):
                self._pending &= ~bit
                self._reported |= bit
            if self._reported & bit and not active & bit and self.note(b"alarm over: ", name=NAMES[index]):
                self._reported &= ~bit

    def _remind(self, now: int) -> None:
        """Repeat the worst news, for a terminal that has connected without a command."""
        shared = self._shared
        if not shared.alarms.active:
            self._alarm_reminded = now
        elif between(self._alarm_reminded, now) >= _ALARM_REMINDER_MS:
            self._alarm_reminded = now
            for index in range(len(NAMES)):
                if self._reported >> index & 1:
                    self.note(b"alarm continues: ", name=NAMES[index])
        if between(self._calibration_reminded, now) > _CALIBRATION_REMINDER_MS:
            self._calibration_reminded = now
            if shared.settings.calibration_lost:
                self._next_preface = min(self._next_preface, self._settings_lines + bool(shared.left_out))


def _remarks(shared: "Shared") -> "tuple[bytes, ...]":
    """What was left out, what is wrong with the settings, and whether SpO2 is calibrated."""
    settings = shared.settings
    lines = (
        [("left out for lack of memory: " + ", ".join(shared.left_out)).encode()] if shared.left_out else []
    )
    lines += [f"settings.json: {problem}"[:_LONGEST_NOTE].encode() for problem in settings.problems]
    if settings.calibration_lost:
        lines.append(b"calibration not read: SpO2 uses the default curve")
    elif not settings.calibrated:
        lines.append(b"SpO2 is uncalibrated")
    return tuple(lines)
