"""What opening a board takes on any runtime."""

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_PINS = ("sda", "scl", "intb", "button", "buzzer", "power")
_KEYS = _PINS + ("i2c", "frequency")
_BYTE_CLOCKS = const(9)


def read_wiring(table: str) -> "dict[str, Any]":
    """One of the tables in wiring.py, checked."""
    import wiring

    if not hasattr(wiring, table):
        raise ValueError(f"wiring.py has no {table} table, which this runtime needs")
    pins = getattr(wiring, table)
    for key in pins:
        if key not in _KEYS:
            raise ValueError(f'wiring.py: unknown key "{key}"; the keys are ' + ", ".join(_KEYS))
    wired = [pins.get(key) for key in _PINS]
    for key in _PINS:
        pin = pins.get(key)
        if pin is None and key in ("sda", "scl"):
            raise ValueError(f'wiring.py: "{key}" needs a pin')
        if pin is not None and wired.count(pin) > 1:
            raise ValueError(f'wiring.py: "{key}": the pin {pin!r} is used twice')
    return pins


def open_pin(pins: "dict[str, Any]", key: str, make: "Callable[[Any], Any]") -> "Any":
    """`make(pin)` for the pin under `key` in the wiring, or None if there is none. A wrong pin is named."""
    pin = pins.get(key)
    try:
        return None if pin is None else make(pin)
    except (ValueError, TypeError) as error:
        raise ValueError(f'wiring.py: "{key}": {pin!r} is no pin that can be used here ({error})') from None


def free_bus(
    read_sda: "Callable[[], int]", set_scl: "Callable[[bool], None]", sleep_ms: "Callable[[int], None]"
) -> None:
    """After a reset in mid-read, a chip holds SDA low until it is given the rest of the byte's clocks."""
    for _ in range(_BYTE_CLOCKS):
        if read_sda():
            return  # the START of the next transfer resets the chip's side
        for level in (False, True):
            set_scl(level)
            sleep_ms(1)
