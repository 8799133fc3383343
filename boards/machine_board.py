"""MicroPython's `machine` as a Board. Blinka would do it too, but keeps 122 KB of RAM."""

import io
import sys
import time

import machine
from micropython import const

from . import NIGHTS_FOLDER, free_memory, local_time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .disks import Disk
    from .machine_bluetooth import Peripheral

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


def _input(pin: "Any") -> "machine.Pin":
    return machine.Pin(pin, machine.Pin.IN, machine.Pin.PULL_UP)


def _open_bus(pins: "dict[str, Any]") -> "machine.I2C":
    from .pins import free_bus, open_pin

    sda = open_pin(pins, "sda", _input)
    scl = open_pin(pins, "scl", lambda pin: machine.Pin(pin, machine.Pin.OPEN_DRAIN, value=1))
    free_bus(sda, scl, time.sleep_ms)  # type: ignore[attr-defined]
    bus = pins.get("i2c", 0)
    try:
        return machine.I2C(bus, scl=scl, sda=sda, freq=pins.get("frequency", 400_000))
    except (ValueError, TypeError) as error:
        wired = f'"i2c": {bus!r}, "sda": {pins["sda"]!r} and "scl": {pins["scl"]!r}'
        raise ValueError(f"wiring.py: {wired} make no bus on this board ({error})") from None


class MachineBoard:
    """See `Board` for what each member does."""

    def __init__(self, pins: "dict[str, Any]") -> None:
        from .machine_serial import Serial  # not at the top: mip installs this file alone, for its I2C
        from .pins import open_pin

        open_pin(pins, "power", lambda pin: machine.Pin(pin, machine.Pin.OUT, value=1))
        self.i2c = I2C(_open_bus(pins))
        self.intb = open_pin(pins, "intb", _input)
        self.button = open_pin(pins, "button", _input)
        self.buzzer = open_pin(pins, "buzzer", lambda pin: machine.Pin(pin, machine.Pin.OUT, value=0))
        self.ticks_ms = time.ticks_ms  # type: ignore[attr-defined]
        self.sleep_ms = time.sleep_ms  # type: ignore[attr-defined]
        self.local_time = local_time
        self.free_memory = free_memory
        serial = Serial()
        self.write, self.read = serial.write, serial.read
        self._watchdog: Any = None

    def on_intb(self, handler: "Callable[[object], None] | None") -> None:
        if self.intb:
            self.intb.irq(handler, machine.Pin.IRQ_FALLING)

    def open_disk(self) -> "Disk":
        from .disks import Disk

        return Disk(NIGHTS_FOLDER)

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

    def feed_watchdog(self) -> None:
        self._watchdog = self._watchdog or machine.WDT(timeout=_WATCHDOG_MS)
        self._watchdog.feed()

    def release_watchdog(self) -> None:
        if self._watchdog:  # it cannot be stopped, so a timer goes on feeding it
            _timers.append(machine.Timer(0 if sys.platform == "esp32" else -1))
            _timers[-1].init(period=1000, callback=lambda _: self.feed_watchdog())
