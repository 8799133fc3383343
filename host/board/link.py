"""Run Python on a MicroPython or CircuitPython board, over mpremote's raw REPL.

`with connect(port) as board:` stops what the board is running, `board.run(source, on_line=print)`
streams a snippet's output, and leaving the block restarts the firmware.
"""

import ast
import contextlib
import io
import re
import secrets
import struct
import time
from collections.abc import Callable, Iterator
from typing import Any

import serial
from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport

from ..errors import UserError
from .ports import explain_open_error, resolve_port

_RAW_BANNER = b"raw REPL; CTRL-B to exit\r\n"
_TERMINAL_CODES = re.compile(r"\x1b\][^\x1b]*\x1b\\|\x1b\[[0-9;]*[A-Za-z]")  # CircuitPython's status bar
# Release 0.1.0 ran as `oximeter_linked`, and an update from it must not stop its watchdog's feeder either.
_OURS_RAN = "'oximeter' in sys.modules or 'oximeter_linked' in sys.modules"
_WATCHDOG_SETTING = "__import__('oximeter.settings').settings.load('settings.json').watchdog"
# MicroPython cannot stop its watchdog, and the hard reset that does also wipes an RP2 chip's clock. So there
# the ENABLE bit of the register WATCHDOG_CTRL is cleared. An ESP32's clock outlasts the reset.
_STOP_RP2_WATCHDOG = """
import machine, os
machine.mem32[0x400D8000 if 'RP2350' in os.uname().machine else 0x40058000] &= ~(1 << 30)
"""
_SET_CLOCK = {
    "micropython": "import machine; machine.RTC().datetime(({0}, {1}, {2}, {6}, {3}, {4}, {5}, 0))",
    "circuitpython": "import rtc; rtc.RTC().datetime = ({0}, {1}, {2}, {3}, {4}, {5}, {6}, -1, -1)",
}
_PROMPT_WAIT_S = 20  # a first boot formats the drive
_REOPEN_EVERY_S = 0.3
_PATIENCE_S = 10  # for an answer that a working board gives at once


class BoardError(UserError):
    """The code raised an exception on the board. `cause` is the last line of its traceback."""

    def __init__(self, traceback: str) -> None:
        self.cause = traceback.strip().splitlines()[-1]
        super().__init__(f"the board reports {self.cause}")


class BoardLink:
    """A board at its raw REPL. `runtime` is "micropython" or "circuitpython"."""

    def __init__(self, port: str) -> None:
        self.port = port
        self.runtime = ""
        self._watchdog_runs = False
        self._heard = b""  # the start of a line
        self._transport = _open(port)
        self._serial = self._transport.serial

    def run(self, code: str, on_line: Callable[[str], object] | None = None, timeout_s: float = 30) -> str:
        """Run `code` and return what it printed. `timeout_s` is the longest silence to put up with."""
        lines: list[str] = []
        pending = bytearray()

        def consume(byte: bytes) -> None:
            if byte not in b"\r\n\x04":
                pending.extend(byte)
            elif byte == b"\n" or (byte == b"\x04" and pending):
                lines.append(pending.decode(errors="replace"))
                pending.clear()
                if on_line:
                    on_line(lines[-1])

        with self._talking():
            with contextlib.redirect_stdout(io.StringIO()):  # mpremote prints what it did not expect
                self._transport.exec_raw_no_follow(code)
            _, traceback = self._transport.follow(timeout_s, consume)
        if traceback.strip():
            raise BoardError(traceback.decode(errors="replace"))
        return "\n".join(lines)

    def evaluate(self, expression: str) -> Any:
        """The value of an expression whose repr is a Python literal."""
        answer = self.run(f"print(repr(({expression})))")
        try:
            return ast.literal_eval(answer)
        except (ValueError, SyntaxError):
            raise UserError(f"something else is printing on {self.port}: reset the board and retry") from None

    def restart(self) -> None:
        """Start the firmware afresh. No more code can be run after this."""
        with self._talking():
            self._serial.write(b"\r\x03")
            self._transport.exit_raw_repl()
            self._read_until(b">>> ", 2)
            if self._watchdog_runs:  # a hard reset stops it, but drops the USB port
                self._serial.write(b"import machine; machine.reset()\r")
                with contextlib.suppress(OSError):
                    self._read_until(b"reset()\r\n", 2)
            else:
                self._serial.write(b"\x04")
                self._read_until(b"soft reboot\r\n", 2)

    def read_line(self, timeout_s: float) -> str | None:
        """The next line that the restarted firmware prints, or None if none ends in time."""
        try:
            if not self._serial.is_open:
                self._transport = _open(self.port)
                self._serial = self._transport.serial
            self._heard += self._read_until(b"\n", timeout_s)
        except (OSError, UserError):  # a hard reset takes the USB port away for a while
            with contextlib.suppress(OSError):
                self._serial.close()
            time.sleep(min(timeout_s, _REOPEN_EVERY_S))
        if not self._heard.endswith(b"\n"):
            return None
        line, self._heard = self._heard, b""
        return _TERMINAL_CODES.sub("", line.decode(errors="replace")).rstrip()

    def send(self, command: bytes) -> None:
        """Give the restarted firmware one of its serial commands, if the port is there."""
        with contextlib.suppress(OSError):
            self._serial.write(command)

    def _take_over(self) -> None:
        with self._talking():
            self._interrupt()
        self.run("import sys")
        self.runtime, ours = self.evaluate(f"(sys.implementation.name, {_OURS_RAN})")
        # A soft reset stops another program's timers and frees its pins. Our firmware tidies up by
        # itself, and on MicroPython it may leave a timer to feed the watchdog, which must live on.
        if ours and self.evaluate("sys.platform") == "rp2":
            self.run(_STOP_RP2_WATCHDOG)
        elif ours and self.runtime == "micropython":
            with contextlib.suppress(BoardError):  # stopped before it had read its settings
                self._watchdog_runs = self.evaluate(_WATCHDOG_SETTING)
        else:
            with self._talking():
                self._serial.write(b"\x04")
                if not self._read_until(_RAW_BANNER, _PATIENCE_S).endswith(_RAW_BANNER):
                    self._interrupt()

    def _set_clock(self) -> None:
        """Give the board this computer's local time, for its log. It keeps that until it loses power."""
        with contextlib.suppress(BoardError):  # it has no clock
            self.run(_SET_CLOCK.get(self.runtime, "pass").format(*time.localtime()))

    def _interrupt(self) -> None:
        # One Ctrl-C may not do: a handler can swallow it, and a board that is booting drops it.
        deadline = time.monotonic() + _PROMPT_WAIT_S
        while time.monotonic() < deadline:
            self._serial.write(b"\r\x03")
            self._read_until(b">>> ", 0.3)
            self._serial.write(b"\r\x01")
            if self._read_until(_RAW_BANNER, 1.5).endswith(_RAW_BANNER):
                # Earlier tries may be answered yet: read up to a word that only this one can print.
                word = secrets.token_hex(4).encode()
                self._serial.write(b"print(end='%s')\x04" % word)
                answer = word + b"\x04\x04"
                if self._read_until(answer, _PATIENCE_S).endswith(answer):
                    self._transport.in_raw_repl = True
                    return
        raise UserError(
            f"no Python prompt on {self.port}: close other programs that use the port, "
            "and check that the board runs MicroPython or CircuitPython"
        )

    def _read_until(self, ending: bytes, timeout_s: float) -> bytes:
        # mpremote's own read_until has no time limit while data keeps coming.
        deadline = time.monotonic() + timeout_s
        data = bytearray()
        while not data.endswith(ending) and time.monotonic() < deadline:
            if self._serial.in_waiting:
                data += self._serial.read(1)
            else:
                time.sleep(0.005)
        return bytes(data)

    @contextlib.contextmanager
    def _talking(self) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            raise  # from a caller's `on_line`: pyserial wraps its own
        except (TransportError, OSError, struct.error):
            self._transport.in_raw_repl = False
            raise UserError(
                f"the board on {self.port} stopped answering: check the cable, "
                "close other programs that use the port, and try again"
            ) from None

    def _close(self) -> None:
        with contextlib.suppress(UserError):
            if self._transport.in_raw_repl:
                self.restart()
        with contextlib.suppress(OSError):
            self._transport.close()
        self._serial.close()


def _open(port: str) -> SerialTransport:
    try:
        try:
            transport = SerialTransport(port)
        except TransportError:
            # mpremote hides the reason, so meet it again.
            serial.serial_for_url(port, baudrate=115200, exclusive=True).close()
            transport = SerialTransport(port)
        transport.serial.timeout = transport.serial.write_timeout = _PATIENCE_S
    except (OSError, ValueError, TransportError) as error:
        raise explain_open_error(port, error) from None
    return transport


@contextlib.contextmanager
def connect(port: str | None) -> Iterator[BoardLink]:
    """Stop the board on `port` (None finds it) at its raw REPL and set its clock. Restart it afterwards."""
    link = BoardLink(resolve_port(port))
    try:
        link._take_over()
        link._set_clock()
        yield link
    finally:
        link._close()
