"""Where the readings go: screen, serial port, buzzer, log and radio. They are peers, each an `Output`."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from vitals import Beat, Reading

    from ..shared import Shared


class Output:
    """The loop calls these hooks on every output. None may take more than a few milliseconds."""

    def show(self, reading: "Reading") -> None:
        """A new reading, blank or not. The alarms and the uptime are already up to date."""

    def pulse(self) -> None:
        """The heart has just beaten."""

    def beat(self, beat: "Beat") -> None:
        """A beat with its interval, seconds later, once it is sure. The object is used again."""

    def wave(self, level: int) -> None:
        """The next point of the pulse wave, from 0 to 255."""

    def forget(self) -> None:
        """The finger has come or gone: nothing of the last one may stay."""

    def press(self) -> None:
        """The button was pressed. The alarms hear of it afterwards."""

    def tick(self, now: int) -> None:
        """Called every TICK_MS, with the board's ticks_ms()."""

    def step(self) -> bool:
        """The loop has time to spare: do one short job. False if there was none."""
        return False

    def stop(self) -> None:
        """Leave no sound, no number standing, and nothing unsaved."""


class Guarded(Output):
    """An output that cannot stop the readings. If it raises, that is reported, and it is stopped for good."""

    def __init__(self, shared: "Shared", name: str, make: "Callable[..., Output]", *extras: object) -> None:
        self._shared, self._name = shared, name
        self._output = Output()
        try:
            self._output = make(shared, *extras)
        except Exception as error:
            self._give_up(error)
        for hook in dir(Output):
            if hook[0] != "_" and getattr(type(self._output), hook) is not getattr(Output, hook):
                self._forward(hook)

    def _forward(self, hook: str) -> None:
        def call(argument: object = None) -> object:
            output = self._output
            method = getattr(type(output), hook)  # from the class, because a bound method would allocate
            try:
                return method(output) if argument is None else method(output, argument)
            except Exception as error:
                self._give_up(error)
                return False

        setattr(self, hook, call)

    def _give_up(self, error: Exception) -> None:
        output, self._output = self._output, Output()
        try:
            output.stop()
        except Exception:
            pass  # the first error is the one to report
        shared = self._shared
        shared.port.say(f"{shared.board.traceback(error)}{self._name} has stopped; the readings go on")
