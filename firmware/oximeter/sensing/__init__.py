"""From a sensor to a queue of samples. All of this is the same for every chip; what differs is in `sensors`.

Probe, here, decides when the sensor is served, and `states` what is done then. The other modules are its
helpers: each keeps its own figures, and none of them changes the sensor or another helper.
"""

from micropython import const

from ..ticks import between
from .states import MEASURING, WAITING, States

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from oximeter_boards import Board
    from vitals import Reading

    from ..sensors.interface import Sensor
    from ..settings import Settings

_INTB_LATE_MS = const(10)  # how long a working INTB is waited for


class Probe(States):
    """The states as the main loop sees them: served when the sensor asks or is overdue, and never raising.

    A sensor that fails leaves its error in `fault`.
    """

    def __init__(self, board: "Board", settings: "Settings", sensor: "Sensor") -> None:
        super().__init__(board, settings, sensor)
        self.fault: OSError | None = None
        self._busy = False
        self._deferred: BaseException | None = None  # raised in the interrupt handler
        board.on_intb(self._interrupt)

    def poll(self) -> int:
        """Serve the sensor if it asks or is overdue. Returns how many milliseconds can be slept."""
        intb = self.sensor.intb
        wait_ms = self.period_ms - between(self.served, self._board.ticks_ms())
        asked = intb and not intb() and self.state >= WAITING
        overdue = wait_ms <= (-_INTB_LATE_MS if intb else 0)
        if not (asked or overdue or self._deferred):
            return wait_ms if wait_ms > 0 else 1
        self._run()
        return 0

    def drain(self) -> None:
        """Empty the FIFO now, before a halt such as a flash write. The next 150 ms then lose nothing."""
        if self.state == MEASURING:
            self._run()

    def on_reading(self, reading: "Reading") -> None:
        """Take each reading, shown or not: its pulse decides how much the LEDs are lit."""
        self._run(reading)

    def stop(self) -> None:
        """Turn the LEDs off, whatever was interrupted."""
        self._board.on_intb(None)
        self._board.i2c.unlock()
        try:
            self.sensor.stop()
        except OSError:
            pass

    def _run(self, reading: "Reading | None" = None) -> None:
        """Run the states, with the interrupt handler kept out and a failing sensor caught."""
        self._busy = True
        try:
            deferred, self._deferred = self._deferred, None
            if deferred:
                raise deferred
            if reading:
                self.follow_pulse(reading)
            else:
                self.serve()
                self.fault = None
        except OSError as error:
            self.fault = error
            self.fail()
        self._busy = False

    def _interrupt(self, _pin: object) -> None:
        """May break into anything. If it cannot run, poll() sees the pin's level instead."""
        i2c = self._board.i2c
        if self._busy or self._deferred or not self.sensor.intb or self.state != MEASURING:
            return
        if not i2c.try_lock():
            return
        try:
            i2c.unlock()
            self.serve()
        except BaseException as error:  # a handler's exceptions go nowhere, not even Ctrl-C
            self._deferred = error
