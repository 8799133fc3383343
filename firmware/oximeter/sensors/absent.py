"""Stands in while no supported chip answers, so that the screen and the serial port can say so."""

from micropython import const

from . import find

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from oximeter_boards import Board

_CHIP_BYTES = const(12_000)  # of heap, for the largest driver with its file


class Sensor:
    """As much of the interface as the fault state uses. `name` is an unsupported chip's, or ""."""

    fifo_samples = first_current = usual_light = 0
    intb = None
    intb_stuck = False

    def __init__(self, board: "Board", name: str) -> None:
        self.name = name
        self._board = board
        self._room = [bytearray(_CHIP_BYTES // 12) for _ in range(12)]  # kept from the optional parts

    def reset(self) -> None:
        """Look again. A new `name` tells `app` to replace this stand-in."""
        known, self.name = self.name, find(self._board)
        if self.name != known:
            self._room.clear()
        raise OSError(
            f"the {known.upper()} is not supported" if known else "no sensor answers on the I2C bus"
        )

    def stop(self) -> None:
        pass
