"""Automatic gain control: brings each channel to three quarters of full scale.

A channel's *light level* is the counts that its LED's full current would give at gain x1. It says how much
light comes back, whatever the present setting.
"""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..sensors.interface import Sensor

_TARGET = const(196_608)  # counts
_CLIPPED = const(255_000)
_DIMMEST = const(61)  # no pulse can be read in less than a usual finger's light over this
_CLIPPED_BY = const(3)  # a guess at how far over full scale a clipped reading is; the next corrects it
_LEAST_BAND = const(500)  # counts; keeps the noise of a dead LED's channel inside the band
_READINGS_TO_DECIDE = const(3)

# What Agc.step() asks for
WAIT = const(0)
APPLY = const(1)
LOCKED = const(2)
EMPTY = const(3)


class Agc:
    """Counts are proportional to current and gain, so one unclipped reading predicts the right setting."""

    def __init__(self, sensor: "Sensor") -> None:
        self._sensor = sensor  # for its limits
        self.clipped = False
        self.ir_light = 0
        self.ir_level = self.red_level = 0  # counts at the lock
        self.restart()

    def restart(self) -> None:
        self.ir_current = self.red_current = self._sensor.first_current
        self.gain_x10 = 10
        self._steady = self._dark = 0

    def step(self, ir: int, red: int) -> int:
        """Take one reading made with the present setting."""
        sensor = self._sensor
        self.clipped = ir > _CLIPPED or red > _CLIPPED
        ir_light = self.ir_light = self._light(ir, self.ir_current, sensor.most_ir_current)
        red_light = self._light(red, self.red_current, sensor.most_red_current)
        if ir_light < sensor.usual_light // _DIMMEST:
            self._steady = 0
            self._dark += 1
            return EMPTY if self._dark >= _READINGS_TO_DECIDE else WAIT
        self._dark = 0
        # Gain raises the noise as much as the signal, so use the least that lets the dimmer LED get halfway.
        for gain_x10 in sensor.gains_x10:
            if min(ir_light, red_light) // 10 * gain_x10 >= _TARGET // 2:
                break
        ir_current = _current(ir_light, gain_x10, sensor.most_ir_current)
        red_current = _current(red_light, gain_x10, sensor.most_red_current)
        # Once a reading has passed, a level on the edge between two gains must not reopen the choice.
        settled = self._steady and _near(ir, self.ir_level) and _near(red, self.red_level)
        close = _near(ir_current, self.ir_current) and _near(red_current, self.red_current)
        if not (settled or close and gain_x10 == self.gain_x10):
            self.ir_current, self.red_current = ir_current, red_current
            self.gain_x10 = gain_x10
            self._steady = 0
            return APPLY
        self.ir_level, self.red_level = ir, red
        self._steady = 0 if self.clipped else self._steady + 1
        if self._steady < _READINGS_TO_DECIDE:
            return WAIT
        self._steady = 0
        return LOCKED

    def holds(self, ir: int, red: int) -> bool:
        """Whether a sample is still inside the wide band around the level at lock."""
        return _in_band(ir, self.ir_level) and _in_band(red, self.red_level)

    def _light(self, counts: int, current: int, most: int) -> int:
        if counts > _CLIPPED:
            counts *= _CLIPPED_BY
        return min(counts * 10 // self.gain_x10 * most // current, _TARGET * most)


def _current(light: int, gain_x10: int, most: int) -> int:
    return max(1, min(most, _TARGET * most // max(1, light // 10 * gain_x10)))


def _near(value: int, other: int) -> bool:
    return abs(value - other) <= other // 8


def _in_band(counts: int, level: int) -> bool:
    margin = level // 4 + _LEAST_BAND
    return level - margin < counts < min(level + margin, _CLIPPED)
