"""The virtual parts, wired up behind Blinka's real `busio` and `digitalio`."""

import contextlib
import random
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any

from . import blinka

# isort: split
from ..busio_board import BusioBoard
from .bus import Bus
from .chip import Chip
from .clock import Clock
from .finger import ModelFinger, RecordedFinger, Target
from .max_chip import MaxChip
from .oled import Oled

SENSORS = ("ob1203", "max30102", "max30102-swapped")  # the last is a clone with its LEDs exchanged

_TICKS_COST_US = 20  # computing is free here, yet a loop that only watches the clock must see it move
_PRESS_S = 0.2


class PowerOff(BaseException):
    """Raised inside the firmware to end a run."""


class _Restart(BaseException):
    """Raised inside the firmware to run it again."""


class VirtualBoard(BusioBoard):
    """A Board with `chip`, `oled`, `bus` and `clock` open to inspection and to faults."""

    def __init__(
        self,
        finger: Target | None = None,
        *,
        sensor: str = "ob1203",
        oled: Oled | None = None,
        frequency: int = 400_000,
        wired: tuple[str, ...] = ("intb", "button", "buzzer"),
        first_tick_ms: int = 0,
        seed: int = 0,
    ) -> None:
        chance = random.Random(seed)
        self.clock = Clock()
        if sensor not in SENSORS:
            raise ValueError(f"sensor must be one of {SENSORS}, not {sensor!r}")
        finger = finger or ModelFinger()
        parts = (self.clock, finger, lambda: chance.gauss(0, 1))
        self.chip = Chip(*parts) if sensor == "ob1203" else MaxChip(*parts, sensor.endswith("swapped"))
        self.put_on(finger)
        self.oled = oled or Oled()
        self.bus = Bus(self.clock, {self.chip.address: self.chip, self.oled.address: self.oled}, frequency)
        self.intb_stuck_at: int | None = None
        self.buzzing = False
        self.asleep_us = 0
        self.watchdog_fed_s: float | None = None  # None while it is not running
        self.output = bytearray()
        self.send: Callable[[bytes], int] = self._keep  # takes serial output; returns how much
        self.typed = bytearray()  # serial input
        self.disk: Any = None  # for the night log
        self.started: datetime | None = None  # the time of day at power-on, if the board is to know it
        self._first_tick_ms = first_tick_ms
        self._released_s = 0.0
        wires: dict[str, Any] = {"intb": self._intb_level, "button": self._button_level, "buzzer": self._buzz}
        for name in wired:
            blinka.wire_pin(name, wires[name])
        blinka.wire_bus(self.bus)
        super().__init__(
            {"scl": "SCL", "sda": "SDA", "frequency": frequency} | {name: name for name in wired}
        )

    def put_on(self, finger: Target) -> None:
        """Lay it on the sensor. A finger with an SpO2 gets the R that this chip's red light would give."""
        self.chip.target = finger
        if isinstance(finger, ModelFinger | RecordedFinger):
            finger.curve = self.chip.curve

    def run(self, program: Callable[[], object], seconds: float | None = None) -> None:
        """Run `program` until it returns, `seconds` have passed, or power_off() is called."""
        if seconds is not None:
            self.clock.at(self.clock.seconds + seconds, self.power_off)
        try:
            while True:
                with contextlib.suppress(_Restart):
                    program()
                    return
        except PowerOff as end:
            if end.__cause__:
                raise end.__cause__ from None
        finally:
            self.clock.stopped_by = None

    def power_off(self, error: Exception | None = None) -> None:
        """End the run. `error` is raised from run(), past the firmware, which would restart and carry on."""
        # With the clock stopped, nothing that the firmware would do on its way out has any effect.
        self.clock.stopped_by = PowerOff()
        raise self.clock.stopped_by from error

    def halt(self, duration_ms: float) -> None:
        """Stop the processor, as a write to flash does. The sensor runs on."""
        self.clock.advance(round(duration_ms * 1000))

    def press(self) -> None:
        self._released_s = self.clock.seconds + _PRESS_S

    def ticks_ms(self) -> int:
        self.clock.advance(_TICKS_COST_US)
        return (self._first_tick_ms + self.clock.now_us // 1000) % 2**29

    def sleep_ms(self, duration: int) -> None:
        self.asleep_us += duration * 1000
        self.clock.advance(duration * 1000)

    def write(self, data: bytearray, start: int, end: int) -> int:
        self.clock.advance(0)  # which raises if the power is off
        return self.send(bytes(data[start:end]))

    def read(self) -> int:
        return self.typed.pop(0) if self.typed else -1

    def local_time(self) -> tuple[int, ...] | None:
        return (
            (self.started + timedelta(seconds=self.clock.seconds)).timetuple()[:6] if self.started else None
        )

    def open_disk(self) -> Any:
        if not self.disk:
            raise OSError("this virtual board has no disk")
        return self.disk

    def restart(self) -> None:
        raise _Restart

    def feed_watchdog(self) -> None:
        self.watchdog_fed_s = self.clock.seconds

    def release_watchdog(self) -> None:
        self.watchdog_fed_s = None

    def _keep(self, data: bytes) -> int:
        self.output += data
        return len(data)

    def _intb_level(self) -> int:
        return int(not self.chip.interrupting) if self.intb_stuck_at is None else self.intb_stuck_at

    def _button_level(self) -> int:
        return int(self.clock.seconds >= self._released_s)

    def _buzz(self, level: int) -> None:
        self.buzzing = bool(level)
