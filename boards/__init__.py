"""Opens a board from its wiring file. Only this package knows which runtime it is on."""

import sys

from micropython import const

from .base import NIGHTS_FOLDER as NIGHTS_FOLDER

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from .interface import Board as Board

_SIGNALS = ("sda", "scl", "intb", "button", "buzzer", "power")
_KEYS = _SIGNALS + ("i2c", "frequency")


def open_board() -> "Board":
    """The board that wiring.py describes. A mistake in that file is a ValueError that names it."""
    if sys.implementation.name == "micropython":
        from .machine_board import MachineBoard

        return MachineBoard(_read_wiring("MICROPYTHON"))
    if sys.implementation.name == "circuitpython":
        from .busio_board import CircuitPythonBoard

        return CircuitPythonBoard(_read_wiring("CIRCUITPYTHON"))
    from .busio_linux import BlinkaBoard

    return BlinkaBoard(_read_wiring("CIRCUITPYTHON"))


def _read_wiring(table: str) -> "dict[str, Any]":
    """One of the tables in wiring.py. `deploy` checks more, but the file can be edited on the board."""
    import wiring

    pins = getattr(wiring, table, {})
    wired = [pins[key] for key in pins if key in _SIGNALS and pins[key] is not None]
    unknown = [key for key in pins if key not in _KEYS]
    if unknown or pins.get("sda") is None or pins.get("scl") is None or len(set(wired)) < len(wired):
        from .wiring_mistakes import describe

        raise ValueError(describe(table, pins, _SIGNALS, _KEYS))
    return pins
