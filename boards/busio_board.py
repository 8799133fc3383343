"""`busio` and `digitalio` as a Board: on CircuitPython, and on Linux through Blinka."""

import sys
import time
import traceback

import board
import busio
import digitalio
from micropython import const

from .base import NIGHTS_FOLDER, BaseBoard, open_pin

if sys.implementation.name == "circuitpython":
    import microcontroller
    import supervisor
    import usb_cdc
    import watchdog

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


def _pin(name: str) -> "Any":
    if not hasattr(board, name):
        raise ValueError("the `board` module has no such name")
    return getattr(board, name)


def _input(name: str) -> "Callable[[], int]":
    pin = digitalio.DigitalInOut(_pin(name))
    pin.switch_to_input(digitalio.Pull.UP)
    return lambda: pin.value


def _output(name: str, level: bool) -> "Callable[[bool], None]":
    pin = digitalio.DigitalInOut(_pin(name))
    pin.switch_to_output(level)
    return lambda high: setattr(pin, "value", high)


class BusioBoard(BaseBoard):
    """What both runtimes share. See `Board` for what each member does."""

    def __init__(self, pins: "dict[str, Any]") -> None:
        self._power = open_pin(pins, "power", lambda name: _output(name, True))
        self.intb = open_pin(pins, "intb", _input)
        self.button = open_pin(pins, "button", _input)
        self.buzzer = open_pin(pins, "buzzer", lambda name: _output(name, False))
        scl, sda = open_pin(pins, "scl", _pin), open_pin(pins, "sda", _pin)
        self.i2c = self._open_bus(scl, sda, pins.get("frequency", 400_000))

    def _open_bus(self, scl: "Any", sda: "Any", frequency: int) -> busio.I2C:
        try:
            return busio.I2C(scl, sda, frequency=frequency)
        except ValueError as error:
            raise ValueError(f'wiring.py: "sda" and "scl" have no free I2C hardware ({error})') from None

    def open_bluetooth(self) -> None:
        """Only MicroPython's module is supported."""

    def on_intb(self, handler: "Callable[[object], None] | None") -> None:
        """There are no pin interrupts here: the loop tests the level."""

    def sleep_ms(self, duration: int) -> None:
        time.sleep(duration / 1000)

    def traceback(self, error: BaseException) -> str:
        return "".join(traceback.format_exception(error))


class _NoFramebuf:
    """All that adafruit_ssd1306 needs of the module adafruit_framebuf, whose drawing code takes 18 KB."""

    MVLSB = 0

    class FrameBuffer:
        def __init__(self, *_: object) -> None:
            pass

        def fill(self, _colour: int) -> None:
            """It is only asked to clear a new frame."""


class CircuitPythonBoard(BusioBoard):
    def __init__(self, pins: "dict[str, Any]") -> None:
        print()  # or the terminal title that CircuitPython has just sent would begin the CSV header
        super().__init__(pins)
        sys.modules["adafruit_framebuf"] = _NoFramebuf  # type: ignore[assignment]
        self.ticks_ms = supervisor.ticks_ms
        self._console = usb_cdc.console  # None if boot.py turned it off
        if self._console:
            self._console.write_timeout = 0

    def _open_bus(self, scl: "Any", sda: "Any", frequency: int) -> busio.I2C:
        try:
            return busio.I2C(scl, sda, frequency=frequency)
        except (RuntimeError, ValueError):
            from .busio_retry import open_bus

            return open_bus(scl, sda, frequency)

    def open_disk(self) -> "Any":
        from .fat_disk import CircuitPythonDrive

        return CircuitPythonDrive(NIGHTS_FOLDER)

    def write(self, data: bytearray, start: int, end: int) -> int:
        return (self._console.write(data, start, end - start) or 0) if self._console else end - start

    def read(self) -> int:
        return ord(sys.stdin.read(1)) if supervisor.runtime.serial_bytes_available else -1

    def restart(self) -> None:
        supervisor.reload()

    def feed_watchdog(self) -> None:
        dog = microcontroller.watchdog
        if dog.mode is None:
            dog.timeout = 8
            dog.mode = watchdog.WatchDogMode.RESET
        dog.feed()

    def release_watchdog(self) -> None:
        if microcontroller.watchdog.mode is not None:
            microcontroller.watchdog.mode = None
