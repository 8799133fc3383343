"""MicroPython's `machine` as a Board. Blinka would do it too, but keeps 122 KB of RAM."""

import io
import select
import sys
import time

import machine
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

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
        if out_start or out_end and out_end != len(out_buffer):
            out_buffer = memoryview(out_buffer)[out_start:out_end]
        if in_start or in_end and in_end != len(in_buffer):
            in_buffer = memoryview(in_buffer)[in_start:in_end]
        self._bus.writeto(address, out_buffer, False)
        self._bus.readfrom_into(address, in_buffer)


def _input(pin: "Any") -> "Any":
    return None if pin is None else machine.Pin(pin, machine.Pin.IN, machine.Pin.PULL_UP)


def _output(pin: "Any", level: int) -> "Any":
    return None if pin is None else machine.Pin(pin, machine.Pin.OUT, value=level)


class MachineBoard:
    """See `Board` for what each member does."""

    def __init__(self, pins: "dict[str, Any]") -> None:
        _output(pins.get("power"), 1)
        scl, sda = machine.Pin(pins["scl"]), machine.Pin(pins["sda"])
        self.i2c = I2C(machine.I2C(pins.get("i2c", 0), scl=scl, sda=sda, freq=pins.get("frequency", 400_000)))
        self.intb = _input(pins.get("intb"))
        self.button = _input(pins.get("button"))
        self.buzzer = _output(pins.get("buzzer"), 0)
        self.ticks_ms = time.ticks_ms  # type: ignore[attr-defined]
        self.sleep_ms = time.sleep_ms  # type: ignore[attr-defined]
        self._watchdog: Any = None
        self._byte = bytearray(1)
        self._readable: Any = select.poll()
        self._readable.register(sys.stdin, select.POLLIN)
        self._writable: Any = select.poll()
        self._writable.register(sys.stdout, select.POLLOUT)
        self._stdin: Any = sys.stdin.buffer
        self._stdout: Any = sys.stdout.buffer

    def on_intb(self, handler: "Callable[[object], None] | None") -> None:
        if self.intb:
            self.intb.irq(handler, machine.Pin.IRQ_FALLING)

    def write(self, data: bytearray, start: int, end: int) -> int:
        # Polling promises room for one byte only, and a write that does not fit waits 500 ms.
        at = start
        while at < end and _ready(self._writable):
            self._stdout.write(data, at, 1)
            at += 1
        return at - start

    def read(self) -> int:
        return self._byte[0] if _ready(self._readable) and self._stdin.readinto(self._byte) else -1

    def traceback(self, error: BaseException) -> str:
        text = io.StringIO()
        sys.print_exception(error, text)  # type: ignore[attr-defined]
        return text.getvalue()

    def feed_watchdog(self) -> None:
        self._watchdog = self._watchdog or machine.WDT(timeout=_WATCHDOG_MS)
        self._watchdog.feed()

    def release_watchdog(self) -> None:
        if self._watchdog:  # it cannot be stopped, so a timer goes on feeding it
            _timers.append(machine.Timer(0 if sys.platform == "esp32" else -1))
            _timers[-1].init(period=1000, callback=lambda _: self.feed_watchdog())


def _ready(poller: "Any") -> bool:
    for _ in poller.ipoll(0):
        return True
    return False
