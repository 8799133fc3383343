"""Opens a board from its wiring file. Only this package knows which runtime it is on."""

import sys

from micropython import const

from .base import NIGHTS_FOLDER as NIGHTS_FOLDER

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from .interface import Board as Board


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

    if not hasattr(wiring, table):
        raise ValueError(f"wiring.py has no {table} table, which this runtime needs")
    pins = getattr(wiring, table)
    signals = ("sda", "scl", "intb", "button", "buzzer", "power")
    keys = signals + ("i2c", "frequency")
    for key in pins:
        if key not in keys:
            raise ValueError(f'wiring.py: unknown key "{key}"; the keys are ' + ", ".join(keys))
    wired = [pins.get(key) for key in signals]
    for key in signals:
        pin = pins.get(key)
        if pin is None and key in ("sda", "scl"):
            raise ValueError(f'wiring.py: "{key}" needs a pin')
        if pin is not None and wired.count(pin) > 1:
            raise ValueError(f'wiring.py: "{key}": the pin {pin!r} is used twice')
    return pins
