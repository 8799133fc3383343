"""A file for each chip, with all that differs between them. `interface.pyi` says what such a file holds."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from oximeter_boards import Board

NAMES = ("ob1203", "max30102")  # those that have a file; what names no sensor means the first
# Name, I2C address, the register of the part ID, and that ID; None where any answer will do.
_CHIPS = (("ob1203", 0x53, 0x3D, None), ("max30102", 0x57, 0xFF, 0x15), ("max30100", 0x57, 0xFF, 0x11))

_ATTEMPTS = const(8)  # a chip may still be powering up
_PAUSE_MS = const(5)


def find(board: "Board") -> str:
    """The name of the first chip that answers, supported or not; "" if none does."""
    i2c, answer = board.i2c, bytearray(1)
    for _ in range(_ATTEMPTS):
        for name, address, register, part_id in _CHIPS:
            i2c.try_lock()
            try:
                i2c.writeto_then_readfrom(address, bytes((register,)), answer)
            except OSError:
                continue
            finally:
                i2c.unlock()
            if part_id is None or part_id == answer[0]:
                return name
        board.sleep_ms(_PAUSE_MS)
    return ""


def load(name: str) -> "Any":
    """Import a chip's file, and with it the driver."""
    return __import__("oximeter.sensors." + name, None, None, ("Sensor",))
