"""From a sensor to a queue of samples. All of this is the same for every chip; what differs is in `sensors`.

Probe, here, decides when the sensor is served, and `states` what is done then. The other modules are its
helpers: each keeps its own figures, and none of them changes the sensor or another helper.
"""

from micropython import const

from ..ticks import between
from .ring import Ring
from .states import States

TYPE_CHECKING = False
if TYPE_CHECKING:
    from oximeter_boards import Board
    from vitals import Reading

    from ..sensors.interface import Sensor
    from ..settings import Settings

_INTB_LATE_MS = const(10)  # how long a working INTB is waited for


class Probe:
    """The sensor as the main loop sees it. It is served when it asks or is overdue, by the loop or by INTB.

    Samples arrive in `ring`. Their readings count while `finger` is true; else `status` says why not.
    """

    def __init__(self, board: "Board", settings: "Settings", sensor: "Sensor") -> None:
        self.ring = Ring()
        self.fault: OSError | None = None
        self._board = board
        self._sensor = sensor
        self._states = States(board, settings, sensor, self.ring)
        self.agc = self._states.agc
        self._busy = False
        self._deferred: BaseException | None = None  # raised in the interrupt handler
        board.on_intb(self._interrupt)

    @property
    def finger(self) -> bool:
        return self._states.finger

    @property
    def status(self) -> int:
        return self._states.status

    @property
    def intb_stuck(self) -> bool:
        return self._sensor.intb_stuck

    def start(self) -> None:
        """The start button."""
        self._states.started = True

    def set_power_mode(self, spare_power: bool, recording: bool) -> None:
        """`spare_power` asks for less light. While `recording`, the LEDs stay on even with no pulse."""
        self._states.spare_power = spare_power
        self._states.recording = recording

    def poll(self) -> int:
        """Serve the sensor if it asks or is overdue. Returns how many milliseconds can be slept."""
        intb, states = self._sensor.intb, self._states
        wait_ms = states.period_ms - between(states.served, self._board.ticks_ms())
        asked = intb and not intb() and states.is_sensing()
        overdue = wait_ms <= (-_INTB_LATE_MS if intb else 0)
        if not (asked or overdue or self._deferred):
            return wait_ms if wait_ms > 0 else 1
        self._serve()
        return 0

    def drain(self) -> None:
        """Empty the FIFO now, before a halt such as a flash write. The next 150 ms then lose nothing."""
        if self._states.is_measuring():
            self._serve()

    def on_reading(self, reading: "Reading") -> None:
        """Take each reading, shown or not: its pulse decides how much the LEDs are lit."""
        self._serve(reading)

    def stop(self) -> None:
        """Turn the LEDs off, whatever was interrupted."""
        self._board.on_intb(None)
        self._board.i2c.unlock()
        try:
            self._sensor.stop()
        except OSError:
            pass

    def _serve(self, reading: "Reading | None" = None) -> None:
        """Run the states, with the interrupt handler kept out and a failing sensor caught."""
        self._busy = True
        try:
            deferred, self._deferred = self._deferred, None
            if deferred:
                raise deferred
            if reading:
                self._states.on_reading(reading)
            else:
                self._states.serve()
                self.fault = None
        except OSError as error:
            self.fault = error
            self._states.fail()
        self._busy = False

    def _interrupt(self, _pin: object) -> None:
        """May break into anything. If it cannot run, poll() sees the pin's level instead."""
        i2c = self._board.i2c
        if self._busy or self._deferred or not self._sensor.intb or not self._states.is_measuring():
            return
        if not i2c.try_lock():
            return
        try:
            i2c.unlock()
            self._states.serve()
        except BaseException as error:  # a handler's exceptions go nowhere, not even Ctrl-C
            self._deferred = error
