"""Borrows a running board's raw stream, and gives the board its own mode back afterwards."""

import argparse
import contextlib
import re
import signal
import time
from collections.abc import Iterator

import serial

from oximeter.rows import RAW_HEADER, READINGS_HEADER

from ..board.find import add_board_flags
from ..board.ports import explain_open_error, resolve_port
from ..errors import UserError

RAW_MODE, _OWN_MODE = b"!w", b"!s"
_ASK_EVERY_S = 1.0
_ANSWER_WAIT_S = 10.0  # a board that resets when its port opens has to boot first
_POLL_S = 0.02
_LONGEST_LINE = 1024
_TITLE = re.compile(r"# oximeter raw format=(\d+) rate_hz=([1-9]\d*)")
SAMPLE = re.compile(r"(?:\d+,){5}[\d.]+,\d+")
_GAP = re.compile(r"# gap, samples lost: (\d+)")
_TERMINAL_CODES = re.compile(r"\x1b\][^\x1b]*\x1b\\|\x1b\[[0-9;]*[A-Za-z]|[\x00-\x1f\x7f]")
_STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


def _seconds(text: str) -> float:
    with contextlib.suppress(ValueError):
        if float(text) > 0:
            return float(text)
    raise argparse.ArgumentTypeError(f"{text!r} is not a number above 0")


def add_stream_arguments(parser: argparse.ArgumentParser) -> None:
    add_board_flags(parser, drive=False)
    parser.add_argument(
        "--seconds", type=_seconds, metavar="N", help="stop after N seconds of samples (default: at Ctrl-C)"
    )


class RawStream:
    """Iterating gives the lines that have come since the last turn, often none: each a sample or `# ...`.

    It ends at Ctrl-C, after `seconds` of samples, or with `disconnected` set.
    """

    def __init__(self, port: str, connection: serial.SerialBase, seconds: float | None) -> None:
        self.port = port
        self.title = ""
        self.rate_hz = 0
        self.samples = 0
        # By the sensor or on the way here; not those that the board set aside to adjust its light.
        self.lost = 0
        self.disconnected = False
        self._connection = connection
        self._seconds = seconds
        self._stopping = False
        self._pending = b""
        self._early: list[str] = []
        self._last_index: int | None = None
        self._ask_at: float | None = 0.0  # None while the board is in raw mode

    @property
    def seconds(self) -> float:
        return self.samples / self.rate_hz

    @property
    def is_touched(self) -> bool:
        return self._last_index is not None

    def stop(self, *_: object) -> None:
        """As a signal handler, this cannot strike between the reading of a line and its saving."""
        self._stopping = True

    def __iter__(self) -> Iterator[list[str]]:
        yield self._keep(self._early)
        while not (self.disconnected or self._is_complete()):
            last_turn = self._stopping
            yield self._keep(self._receive())
            if last_turn:
                return

    def _is_complete(self) -> bool:
        return self._seconds is not None and self.seconds >= self._seconds

    def _start(self) -> None:
        heard: list[str] = []
        deadline = time.monotonic() + _ANSWER_WAIT_S
        while not (titles := [i for i, line in enumerate(heard) if _TITLE.search(line)]):
            if self._stopping:
                raise KeyboardInterrupt
            if self.disconnected:
                raise UserError(f"lost {self.port} before the board answered: check the cable")
            if self._pending.count(RAW_MODE) > 1:  # only a prompt echoes
                self._send(b"\b" * 2 * self._pending.count(RAW_MODE))
                raise UserError(
                    f"the board on {self.port} is at its Python prompt: reset it to start the oximeter"
                )
            if time.monotonic() > deadline:
                raise UserError(
                    f"no oximeter answers on {self.port}: reset the board, or run `oximeter deploy`"
                )
            heard = self._receive()
        self._follow_title(heard[titles[0]])
        self._early = heard[titles[0] + 1 :]

    def _finish(self) -> None:
        """Wait for the header of the board's own mode: a port closed at once may lose the command."""
        self._ask_at = None
        self._send(_OWN_MODE)
        deadline = time.monotonic() + _ASK_EVERY_S
        while not self.disconnected and time.monotonic() < deadline:
            if any(line in (READINGS_HEADER, RAW_HEADER) for line in self._receive()):
                return

    def _follow_title(self, line: str) -> bool:
        """True if the line is a title. The board sends one each time that it enters raw mode."""
        title = _TITLE.search(line)
        if not title:
            return False
        if title[1] != "1":
            raise UserError(
                f"the board sends raw format {title[1]}, not 1: run `oximeter deploy` to match them"
            )
        self.title, self.rate_hz, self._ask_at = title[0], int(title[2]), None
        return True

    def _keep(self, lines: list[str]) -> list[str]:
        kept = []
        for line in lines:
            if self._is_complete():
                break
            if SAMPLE.fullmatch(line):
                self._count(int(line.partition(",")[0]), int(line.rpartition(",")[2]))
                kept.append(line)
            elif self._follow_title(line):
                kept.append(self.title)
            elif line and line != RAW_HEADER:
                if line.startswith("# finger off"):
                    self._last_index = None
                elif gap := _GAP.fullmatch(line):
                    self.lost += int(gap[1])
                elif self._ask_at is None and not line.startswith("#"):
                    self._ask_at = 0.0  # the board may have restarted, in its own mode
                kept.append(line if line.startswith("#") else "# " + line)
        return kept

    def _count(self, index: int, never_sent: int) -> None:
        if self._last_index is not None:
            self.lost += max(0, index - self._last_index - 1 - never_sent)
        self._last_index = index
        self.samples += 1

    def _receive(self) -> list[str]:
        if self._ask_at is not None and time.monotonic() >= self._ask_at:
            self._send(RAW_MODE)
            self._ask_at = time.monotonic() + _ASK_EVERY_S
        try:
            # Never a read that waits: pyserial drops what such a read has gathered when the port goes.
            data = self._connection.read(1 << 16)
        except OSError:
            self.disconnected = True
            return []
        if not data:
            time.sleep(_POLL_S)
        *lines, rest = (self._pending + data).split(b"\n")
        self._pending = rest[-_LONGEST_LINE:]
        return [_TERMINAL_CODES.sub("", line[-_LONGEST_LINE:].decode(errors="replace")) for line in lines]

    def _send(self, command: bytes) -> None:
        with contextlib.suppress(OSError):  # a lost port shows at the next read
            self._connection.write(command)


@contextlib.contextmanager
def open_stream(port: str | None, seconds: float | None) -> Iterator[RawStream]:
    """Switch the board on `port` (None finds it) to raw mode, for the length of the block."""
    port = resolve_port(port)
    try:
        connection = serial.serial_for_url(port, baudrate=115200, timeout=0, write_timeout=1, exclusive=True)
    except (OSError, ValueError) as error:
        raise explain_open_error(port, error) from None
    stream = RawStream(port, connection, seconds)
    handlers = {number: signal.getsignal(number) for number in _STOP_SIGNALS}
    try:
        for number, handler in handlers.items():
            if not (handler == signal.SIG_IGN and number.name == "SIGHUP"):  # respect nohup
                signal.signal(number, stream.stop)
        stream._start()
        yield stream
    finally:
        if stream.title:
            stream._finish()
        with contextlib.suppress(OSError):
            connection.close()
        for number, handler in handlers.items():
            signal.signal(number, handler)
