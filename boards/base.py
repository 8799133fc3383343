"""What the adapters of all runtimes share."""

import gc
import sys
import time

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

NIGHTS_FOLDER = "nights"
_FIRST_TRUE_YEAR = const(2025)  # a clock that was never set starts in 2000, 2020 or 2021


class BaseBoard:
    """See `Board` for what each member does."""

    def free_memory(self) -> int:
        if not hasattr(gc, "mem_free"):  # CPython cannot tell, and has plenty
            return sys.maxsize
        gc.collect()
        return gc.mem_free()

    def local_time(self) -> "tuple[int, ...] | None":
        now = tuple(time.localtime())[:6]
        return now if now[0] >= _FIRST_TRUE_YEAR else None

    def open_disk(self) -> "Any":
        from .disks import Disk

        return Disk(NIGHTS_FOLDER)


def open_pin(pins: "dict[str, Any]", key: str, make: "Callable[[Any], Any]") -> "Any":
    """`make(pin)` for the pin under `key` in the wiring, or None if there is none. A wrong pin is named."""
    pin = pins.get(key)
    try:
        return None if pin is None else make(pin)
    except (ValueError, TypeError) as error:
        raise ValueError(f'wiring.py: "{key}": {pin!r} is no pin that can be used here ({error})') from None
