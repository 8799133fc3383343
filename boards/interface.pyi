"""The interface of a board. It is a stub file, so that it takes no memory on one."""

from collections.abc import Callable
from typing import Any, Protocol

from .disks import Disk
from .machine_bluetooth import Peripheral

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

    def free_memory(self) -> int:
        """Bytes of heap, after a collection."""

    def local_time(self) -> tuple[int, ...] | None:
        """Year, month, day, hour, minute and second; None if nobody has set the clock."""

    def open_disk(self) -> Disk:
        """Where the night log is kept."""

    def open_bluetooth(self) -> Peripheral | None:
        """Start the radio. None if the board or the runtime has none."""

    def traceback(self, error: BaseException) -> str: ...
    def restart(self) -> None:
        """End the program with an exception that is no Exception, and run it again on an empty heap."""

    def feed_watchdog(self) -> None:
        """Start the watchdog, or put off its bite."""

    def release_watchdog(self) -> None:
        """Keep a started watchdog from resetting the board while the REPL is in use."""
