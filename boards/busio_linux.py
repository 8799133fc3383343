"""A Linux computer, such as a Raspberry Pi, as a Board through Blinka."""

import atexit
import os
import select
import sys
import time

from .busio_board import BusioBoard


class BlinkaBoard(BusioBoard):
    """Standard input and output are the serial port. Linux has its own supervisors, so no watchdog."""

    def ticks_ms(self) -> int:
        return time.monotonic_ns() // 1_000_000

    def write(self, data: bytearray, start: int, end: int) -> int:
        return os.write(1, data[start:end]) if select.select([], [1], [], 0)[1] else 0

    def read(self) -> int:
        data = os.read(0, 1) if select.select([0], [], [], 0)[0] else b""
        return data[0] if data else -1

    def restart(self) -> None:
        atexit.register(os.execv, sys.executable, sys.orig_argv)
        sys.exit()

    def feed_watchdog(self) -> None:
        pass

    def release_watchdog(self) -> None:
        pass
