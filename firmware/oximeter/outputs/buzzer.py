"""Sounds the alarms."""

from micropython import const

from . import Output

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from ..alarms import Alarms


class Buzzer(Output):
    """For a buzzer with its own oscillator."""

    def __init__(self, pin: "Callable[[bool], None]", alarms: "Alarms") -> None:
        self._pin = pin
        self._alarms = alarms

    def tick(self, now: int) -> None:
        self._pin(self._alarms.sounding)

    def stop(self) -> None:
        self._pin(False)
