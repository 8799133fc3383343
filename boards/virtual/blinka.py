"""Loads Blinka on its hardware-free platform, with that platform's I2C and pins left for us to wire."""

import importlib
import os
import sys
from collections.abc import Callable
from typing import Any

_PLATFORM = "adafruit_blinka.microcontroller.generic_agnostic_board"

if os.environ.get("BLINKA_OS_AGNOSTIC") != "1":
    # Blinka chooses its platform once, on import, and any Adafruit driver may already have imported it.
    for _name in list(sys.modules):
        if _name.partition(".")[0] in ("adafruit_blinka", "board", "busio", "digitalio"):
            del sys.modules[_name]
os.environ["BLINKA_OS_AGNOSTIC"] = "1"
os.environ["BLINKA_SKIP_DEPENDENCY_CHECK"] = "1"

_board = importlib.import_module("board")
_i2c: Any = importlib.import_module(_PLATFORM + ".i2c")
_Pin = importlib.import_module(_PLATFORM + ".pin").Pin

# A virtual pin's id is the function that it is wired to.
_Pin.read = lambda pin: pin.id()
_Pin.write = lambda pin, level: pin.id(level)


def wire_pin(name: str, wire: Callable[..., Any]) -> None:
    """Make `board.<name>` a pin that reads `wire()` and writes `wire(level)`."""
    setattr(_board, name, _Pin(wire))


def wire_bus(bus: object) -> None:
    """Put `bus` behind the next `busio.I2C`."""
    _i2c.I2C = lambda frequency: bus
