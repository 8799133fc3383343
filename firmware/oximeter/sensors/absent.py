"""Stands in while no supported chip answers, so that the screen and the serial port can say so."""

from micropython import const

from . import SensorChangedError, find

TYPE_CHECKING = False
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
        if find(self._board) != self.name:
            self._room.clear()
            raise SensorChangedError
        if self.name:
            raise OSError(f"the {self.name.upper()} is not supported")
        raise OSError("no sensor answers on the I2C bus")

    def stop(self) -> None:
        pass
