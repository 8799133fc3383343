"""What `sensing` needs of a chip. This file is for readers and for mypy, and does not go on a board.

A chip has a line in the two tables of `__init__.py`, and a file, `sensors/NAME.py`, that holds:

    DEFAULT_CURVE   the coefficients of SpO2 in R, lowest power first, for use without a calibration
    Sensor          a class as below, made with (board, settings); it may extend the chip's driver

Any method raises OSError if the chip fails or has lost power. None may allocate unless it says so.
"""

from array import array
from collections.abc import Callable
from typing import Protocol

class Sensor(Protocol):
    name: str  # as its file's
    fifo_samples: int

    # For the AGC. Currents are in the chip's own codes, and counts are proportional to them.
    first_current: int  # suits a usual finger at gain x1
    most_ir_current: int
    most_red_current: int
    gains_x10: tuple[int, ...]  # rising, from 10
    usual_light: int  # the infrared counts of a usual finger, were they at full current and gain x1

    # To spare the LEDs. The chip averages several flashes into a sample.
    flash_rates_hz: tuple[int, ...]  # rising; the last is used unless the log is on
    flash_hz: int  # the present one
    code_hz_per_ma: int  # the currents' sum times the flash rate that draws 1 mA
    usual_log_ma: int
    most_log_ma: int  # for a weak pulse

    intb: Callable[[], int] | None  # the interrupt pin, while it can be trusted; with None the chip is polled
    intb_stuck: bool  # it is in the wiring file and does not work

    def reset(self) -> None:
        """Check that it is this chip, and leave it idle."""

    def stop(self) -> None:
        """Turn the LEDs off."""

    def read_status(self) -> int:
        """Called while idle, to notice a chip that has gone. It releases INTB."""

    # Finding a finger. A proximity reading has 16 bits, and is about 55,000 for a usual finger.
    last_proximity: int  # as has_moved() last saw it; -1 before the first

    def start_proximity(self, below: int, above: int) -> None:
        """Take proximity readings with next to no light, and watch for one outside these thresholds."""

    def set_thresholds(self, below: int, above: int) -> None: ...
    def has_moved(self) -> bool:
        """Whether the readings have passed a threshold. Called five times a second, and on INTB."""

    def measure_proximity(self) -> int:
        """One reading, within some 20 ms. It ends whatever the chip was doing."""

    # Sampling
    overflowed: bool  # the last read_samples() found that samples were lost, and gave none

    def start_sampling(self) -> None:
        """Sample both LEDs at the settings' rate and the highest flash rate, with a batch of 1."""

    def set_light(self, ir_current: int, red_current: int, gain_x10: int) -> None:
        """No sample that was taken before this may be read after it."""

    def set_batch(self, batch: int) -> None:
        """From now on, read_samples() is due after this many samples."""

    def set_flash_hz(self, flash_hz: int) -> None:
        """Called just after read_samples(). It may drop a sample, and may allocate, as the log does."""

    def read_samples(self, ir: array, red: array, elapsed_ms: int) -> int:
        """Move all waiting 18-bit samples into the arrays, `elapsed_ms` after the last call. How many?"""

    def noise(self, level: int, gain_x10: int, flash_hz: int) -> int:
        """The RMS noise, in counts, to expect of a sample of `level` counts."""
