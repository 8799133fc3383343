"""MicroPython's `machine` as a Board. Blinka would do it too, but keeps 122 KB of RAM."""

import io
import select
import sys
from time import sleep_ms, ticks_diff, ticks_ms  # type: ignore[attr-defined]

import machine
from micropython import const

from .base import BaseBoard, open_pin

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .machine_bluetooth import Peripheral

_SOF_RD = 0x50110048  # USB's frame counter, on the RP2040 and the RP2350. It counts each millisecond
_FRAME_WAIT_MS = const(3)
# A quarter of the runtime's buffer, which takes them even if the host falls asleep.
_BYTES_PER_CHECK = const(64)

_TIMED_OUT_MS = const(190)  # the runtime gives a byte up after 200 or 500 ms; a whole buffer takes under 50
_FIRST_BACKOFF_MS = const(4000)
_LONGEST_BACKOFF_MS = const(64_000)

_BYTE_CLOCKS = const(9)
_WATCHDOG_MS = const(8000)  # the RP2040's longest
_timers: "list[Any]" = []  # a timer stops once it is collected


class I2C:
    """A `machine.I2C` in the shape of `busio.I2C`. Only a transfer of part of a buffer allocates."""

    def __init__(self, bus: "machine.I2C") -> None:
        self._bus = bus
        self._locked = False
        self.scan = bus.scan

    def try_lock(self) -> bool:
        free = not self._locked
        self._locked = True
        return free

    def unlock(self) -> None:
        self._locked = False

    def writeto(self, address: int, buffer: "Any", *, start: int = 0, end: "int | None" = None) -> None:
        if start or end and end != len(buffer):
            buffer = memoryview(buffer)[start:end]
        self._bus.writeto(address, buffer)

    def readfrom_into(self, address: int, buffer: "Any", *, start: int = 0, end: "int | None" = None) -> None:
        if start or end and end != len(buffer):
            buffer = memoryview(buffer)[start:end]
        self._bus.readfrom_into(address, buffer)

    def writeto_then_readfrom(
        self,
        address: int,
        out_buffer: "Any",
        in_buffer: "Any",
        *,
        out_start: int = 0,
        out_end: "int | None" = None,
        in_start: int = 0,
        in_end: "int | None" = None,
    ) -> None:
        if in_start or in_end and in_end != len(in_buffer):
            in_buffer = memoryview(in_buffer)[in_start:in_end]
        if (len(out_buffer) if out_end is None else out_end) == out_start + 1:
            # One register address. Only this call keeps the repeated START on the ESP32's newer driver.
            self._bus.readfrom_mem_into(address, out_buffer[out_start], in_buffer)
        else:
            self._bus.writeto(address, memoryview(out_buffer)[out_start:out_end], False)
            self._bus.readfrom_into(address, in_buffer)


class _Serial:
    """The USB serial port, used so that a sleeping or busy computer cannot hold up the board.

    Polling tells the truth only on the RP2 chips, and only while the computer is awake. Otherwise it
    promises room that is not there, and the write waits half a second for each byte, or for ever.
    """

    def __init__(self) -> None:
        self._stdin: Any = sys.stdin.buffer
        self._stdout: Any = sys.stdout.buffer
        self._readable: Any = select.poll()
        self._readable.register(sys.stdin, select.POLLIN)
        self._writable: Any = select.poll()
        self._writable.register(sys.stdout, select.POLLOUT)
        self._byte = bytearray(1)
        self._stopped_frame = -1  # so that a sleeping host is waited for only once
        self._backoff_ms = self._stalled_at = 0

    def write(self, data: bytearray, start: int, end: int) -> int:
        began = ticks_ms()
        if self._backoff_ms and ticks_diff(began, self._stalled_at) < self._backoff_ms:
            return 0
        at = start
        while at < end and _ready(self._writable):  # a poll promises room for one byte only
            if not (at - start) % _BYTES_PER_CHECK and self._host_sleeps():
                break
            self._stdout.write(data, at, 1)
            if ticks_diff(ticks_ms(), began) >= _TIMED_OUT_MS:
                self._back_off()
                break
            self._backoff_ms = 0
            at += 1
        return at - start

    def read(self) -> int:
        if not (_ready(self._readable) and self._stdin.readinto(self._byte)):
            return -1
        self._backoff_ms = 0  # the host is back
        return self._byte[0]

    def _back_off(self) -> None:
        """Leave the port alone, and for longer each time: every try costs a gap in the samples."""
        self._stalled_at = ticks_ms()
        self._backoff_ms = min(max(2 * self._backoff_ms, _FIRST_BACKOFF_MS), _LONGEST_BACKOFF_MS)

    def _host_sleeps(self) -> bool:
        """True if USB's frames have stopped. Only the RP2 chips are asked."""
        if sys.platform != "rp2":
            return False
        frame = machine.mem32[_SOF_RD]
        if frame != self._stopped_frame:
            began = ticks_ms()
            while machine.mem32[_SOF_RD] == frame and ticks_diff(ticks_ms(), began) < _FRAME_WAIT_MS:
                pass
            self._stopped_frame = frame if machine.mem32[_SOF_RD] == frame else -1
        return frame == self._stopped_frame


def _ready(poller: "Any") -> bool:
    for _ in poller.ipoll(0):
        return True
    return False


def _input(pin: "Any") -> "machine.Pin":
    return machine.Pin(pin, machine.Pin.IN, machine.Pin.PULL_UP)


def _open_bus(pins: "dict[str, Any]") -> "machine.I2C":
    sda = open_pin(pins, "sda", _input)
    scl = open_pin(pins, "scl", lambda pin: machine.Pin(pin, machine.Pin.OPEN_DRAIN, value=1))
    # After a reset in mid-read, a chip holds SDA low until it is given the rest of the byte's clocks.
    for _ in range(_BYTE_CLOCKS):
        if not sda():
            for level in (False, True):
                scl(level)
                sleep_ms(1)
    bus = pins.get("i2c", 0)
    try:
        return machine.I2C(bus, scl=scl, sda=sda, freq=pins.get("frequency", 400_000))
    except (ValueError, TypeError) as error:
        wired = f'"i2c": {bus!r}, "sda": {pins["sda"]!r} and "scl": {pins["scl"]!r}'
        raise ValueError(f"wiring.py: {wired} make no bus on this board ({error})") from None


class MachineBoard(BaseBoard):
    """See `Board` for what each member does."""

    def __init__(self, pins: "dict[str, Any]") -> None:
        open_pin(pins, "power", lambda pin: machine.Pin(pin, machine.Pin.OUT, value=1))
        self.i2c = I2C(_open_bus(pins))
        self.intb = open_pin(pins, "intb", _input)
        self.button = open_pin(pins, "button", _input)
        self.buzzer = open_pin(pins, "buzzer", lambda pin: machine.Pin(pin, machine.Pin.OUT, value=0))
        self.ticks_ms, self.sleep_ms = ticks_ms, sleep_ms
        serial = _Serial()
        self.write, self.read = serial.write, serial.read
        self._watchdog: Any = None

    def on_intb(self, handler: "Callable[[object], None] | None") -> None:
        if self.intb:
            self.intb.irq(handler, machine.Pin.IRQ_FALLING)

    def open_bluetooth(self) -> "Peripheral | None":
        try:
            from .machine_bluetooth import Peripheral
        except ImportError:  # this build of MicroPython has no `bluetooth`
            return None
        return Peripheral()

    def traceback(self, error: BaseException) -> str:
        text = io.StringIO()
        sys.print_exception(error, text)  # type: ignore[attr-defined]
        return text.getvalue()

    def restart(self) -> None:
        machine.soft_reset()

    def feed_watchdog(self) -> None:
        self._watchdog = self._watchdog or machine.WDT(timeout=_WATCHDOG_MS)
        self._watchdog.feed()

    def release_watchdog(self) -> None:
        if self._watchdog:  # it cannot be stopped, so a timer goes on feeding it
            _timers.append(machine.Timer(0 if sys.platform == "esp32" else -1))
            _timers[-1].init(period=1000, callback=lambda _: self.feed_watchdog())
