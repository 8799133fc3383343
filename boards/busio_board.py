"""`busio` and `digitalio` as a Board: on CircuitPython, and on Linux through Blinka."""

import os
import sys
import time
import traceback

import board
import busio
import digitalio

if sys.implementation.name == "circuitpython":
    import microcontroller
    import supervisor
    import usb_cdc
    import watchdog
else:
    import select

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


def _pin(name: str) -> "Any":
    if not hasattr(board, name):
        raise ValueError(f"the wiring file names the pin {name}, which this board does not have")
    return getattr(board, name)


def _input(name: "str | None") -> "Callable[[], int] | None":
    if name is None:
        return None
    pin = digitalio.DigitalInOut(_pin(name))
    pin.switch_to_input(digitalio.Pull.UP)
    return lambda: pin.value


def _output(name: "str | None", level: bool) -> "Callable[[bool], None] | None":
    if name is None:
        return None
    pin = digitalio.DigitalInOut(_pin(name))
    pin.switch_to_output(level)
    return lambda high: setattr(pin, "value", high)


class BusioBoard:
    """What both runtimes share. See `Board` for what each member does."""

    def __init__(self, pins: "dict[str, Any]") -> None:
        self._power = _output(pins.get("power"), True)
        self.intb = _input(pins.get("intb"))
        self.button = _input(pins.get("button"))
        self.buzzer = _output(pins.get("buzzer"), False)
        self.i2c = self._open_bus(pins)

    def _open_bus(self, pins: "dict[str, Any]") -> busio.I2C:
        return busio.I2C(_pin(pins["scl"]), _pin(pins["sda"]), frequency=pins.get("frequency", 400_000))

    def on_intb(self, handler: "Callable[[object], None] | None") -> None:
        """There are no pin interrupts here: the loop tests the level."""

    def sleep_ms(self, duration: int) -> None:
        time.sleep(duration / 1000)

    def traceback(self, error: BaseException) -> str:
        return "".join(traceback.format_exception(error))


class CircuitPythonBoard(BusioBoard):
    def __init__(self, pins: "dict[str, Any]") -> None:
        print()  # or the terminal title that CircuitPython has just sent would begin the CSV header
        super().__init__(pins)
        self.ticks_ms = supervisor.ticks_ms
        self._console = usb_cdc.console  # None if boot.py turned it off
        if self._console:
            self._console.write_timeout = 0

    def _open_bus(self, pins: "dict[str, Any]") -> busio.I2C:
        # The pull-ups are on the breakouts, and CircuitPython opens no bus without them.
        attempt = 0
        while True:
            try:
                return super()._open_bus(pins)
            except ValueError as error:  # these pins have no I2C hardware free
                import bitbangio

                bus = bitbangio.I2C(
                    _pin(pins["scl"]), _pin(pins["sda"]), frequency=pins.get("frequency", 400_000)
                )
                print("# using a software bus:", error)
                return bus
            except RuntimeError as error:
                if attempt == 0:
                    print("# no sensor:", error)
                attempt = (attempt + 1) % 20
                self.sleep_ms(250)

    def write(self, data: bytearray, start: int, end: int) -> int:
        return (self._console.write(data, start, end - start) or 0) if self._console else end - start

    def read(self) -> int:
        return ord(sys.stdin.read(1)) if supervisor.runtime.serial_bytes_available else -1

    def feed_watchdog(self) -> None:
        dog = microcontroller.watchdog
        if dog.mode is None:
            dog.timeout = 8
            dog.mode = watchdog.WatchDogMode.RESET
        dog.feed()

    def release_watchdog(self) -> None:
        if microcontroller.watchdog.mode is not None:
            microcontroller.watchdog.mode = None


class BlinkaBoard(BusioBoard):
    """Standard input and output are the serial port. Linux has its own supervisors, so no watchdog."""

    def ticks_ms(self) -> int:
        return time.monotonic_ns() // 1_000_000

    def write(self, data: bytearray, start: int, end: int) -> int:
        return os.write(1, data[start:end]) if select.select([], [1], [], 0)[1] else 0

    def read(self) -> int:
        data = os.read(0, 1) if select.select([0], [], [], 0)[0] else b""
        return data[0] if data else -1

    def feed_watchdog(self) -> None:
        pass

    def release_watchdog(self) -> None:
        pass
