"""Opens a board from its wiring file. Only this package knows which runtime it is on."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, Protocol

    class Board(Protocol):
        """All that the firmware needs from a runtime. A pin that is not wired is None."""

        i2c: Any  # shaped like busio.I2C
        intb: Callable[[], int] | None  # the pin's level: 0 asks for service
        button: Callable[[], int] | None  # 0 while pressed
        buzzer: Callable[[bool], None] | None

        def on_intb(self, handler: Callable[[object], None] | None) -> None:
            """Call `handler` when INTB falls, if the runtime has pin interrupts."""

        def ticks_ms(self) -> int:
            """Milliseconds, of which only the low 29 bits count."""

        def sleep_ms(self, duration: int) -> None: ...

        def write(self, data: bytearray, start: int, end: int) -> int:
            """Send what the serial port takes without waiting, and return how many bytes that was."""

        def read(self) -> int:
            """The next byte from the serial port, or -1."""

        def traceback(self, error: BaseException) -> str: ...

        def feed_watchdog(self) -> None:
            """Start the watchdog, or put off its bite."""

        def release_watchdog(self) -> None:
            """Keep a started watchdog from resetting the board while the REPL is in use."""


def open_board() -> "Board":
    """The board that wiring.py describes."""
    import wiring

    on_micropython = sys.implementation.name == "micropython"
    table = "MICROPYTHON" if on_micropython else "CIRCUITPYTHON"
    if not hasattr(wiring, table):
        raise ValueError(f"the wiring file has no {table} table, which this runtime needs")
    pins = getattr(wiring, table)
    if on_micropython:
        from .machine_board import MachineBoard

        return MachineBoard(pins)
    from .busio_board import BlinkaBoard, CircuitPythonBoard

    return CircuitPythonBoard(pins) if sys.implementation.name == "circuitpython" else BlinkaBoard(pins)
