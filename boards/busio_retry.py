"""Opens a bus that CircuitPython has refused. It is imported only then, to save memory."""

import time

import busio
import digitalio
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_RETRIES_PER_REPORT = const(20)
_BYTE_CLOCKS = const(9)


def open_bus(scl: "Any", sda: "Any", frequency: int) -> busio.I2C:
    """Waits for both lines to be high. The pull-ups are on the breakouts, so that takes a sensor."""
    attempt = 0
    while True:
        _free_bus(scl, sda)
        try:
            return busio.I2C(scl, sda, frequency=frequency)
        except ValueError as error:
            import bitbangio

            print(f'# using a software bus: "sda" and "scl" in wiring.py have no free I2C hardware ({error})')
            return bitbangio.I2C(scl, sda, frequency=frequency)
        except RuntimeError as error:
            if not attempt % _RETRIES_PER_REPORT:
                print("# no sensor:", error)
            attempt += 1
            time.sleep(0.25)


def _free_bus(scl: "Any", sda: "Any") -> None:
    """After a reset in mid-read, a chip holds SDA low until it is given the rest of the byte's clocks."""
    with digitalio.DigitalInOut(scl) as clock, digitalio.DigitalInOut(sda) as data:
        data.switch_to_input(digitalio.Pull.UP)
        clock.switch_to_output(True, digitalio.DriveMode.OPEN_DRAIN)
        for _ in range(_BYTE_CLOCKS):
            if not data.value:
                for level in (False, True):
                    clock.value = level
                    time.sleep(0.001)
