"""The state machine, after Figure 1 of Renesas's algorithm note.

    (standby) -> wait for a finger -> adjust the light <-> measure -> rest
                        ^                 |       ^                     |
                        +--- no finger ---+       +---- pulse search ---+

Any state falls to `fault` when the sensor fails, and that one tries to start over.
"""

from array import array

from micropython import const

from vitals.reading import HELD_HR, MOTION, NO_FINGER, NO_PULSE, SATURATED, SETTLING

from .. import sensors
from ..rows import NO_SENSOR, STANDBY
from ..ticks import between
from .agc import APPLY, EMPTY, LOCKED, Agc
from .finger import Cover, NoPulseTimeout, highest_like, lowest_like
from .ring import LOST, NEW_TOUCH, RESCALED, RESUMED, Ring

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from oximeter_boards import Board
    from vitals import Reading

    from ..sensors.interface import Sensor
    from ..settings import Settings
    from .power import LedPowerSaver

_FAULT = const(0)
_STANDBY = const(1)  # for the start button
WAITING = const(2)  # for a finger; from here on the sensor runs
_RESTING = const(3)  # under a finger with no pulse
_ADJUSTING = const(4)
MEASURING = const(5)

_BATCH = const(10)  # samples that are read at a time while measuring
_IDLE_POLL_MS = const(200)  # also how soon a missing sensor is noticed, or looked for again
_SILENT_MS = const(600)  # a running sensor that sends nothing for this long has failed
_SETTLE_MS = const(1000)  # an AGC that takes longer says why
_SAME_FINGER_MS = const(1000)  # nobody hands the sensor over in less
_RECHECK_MS = const(60_000)  # how often a guessed cover is searched for a pulse


class States:
    """Each state has a `_start_` method that enters it, and a `_serve_` method that decides when it ends.

    Samples arrive in `ring`. Their readings count while `finger` is true; else `status` says why not.
    Probe calls serve() when INTB asks, or `period_ms` after the sensor was last `served`.
    """

    def __init__(self, board: "Board", settings: "Settings", sensor: "Sensor") -> None:
        self._started = not (settings.start_button and board.button)
        self._spare_power = self._recording = False

        self.agc = Agc(sensor)
        self.state = _FAULT
        self.finger = False
        self.status = NO_FINGER
        self.period_ms = 0
        self.served = self._heard = self._entered = now = board.ticks_ms()

        self._board = board
        self.sensor = sensor
        self._sample_ms = 1000 // settings.vitals.rate_hz
        self._ir = array("i", bytes(4 * sensor.fifo_samples))
        self._red = array("i", bytes(4 * sensor.fifo_samples))
        self.ring = Ring(self._sample_ms, now)
        self._cover = Cover(settings.proximity_threshold, sensor.usual_light)
        self._timeout = NoPulseTimeout(now, settings.vitals.methods["heart"])
        self._saver: LedPowerSaver | None = None
        if settings.log and settings.dimming:
            from . import power

            self._saver = power.LedPowerSaver(sensor, self.agc)
        self._locked_light = 0  # the light level that the AGC locked on; 0 once the finger has gone
        self._rest_ms = 0  # until the next pulse search

    def start(self) -> None:
        """The start button."""
        self._started = True

    def set_power_mode(self, spare_power: bool, recording: bool) -> None:
        """`spare_power` asks for less light. While `recording`, the LEDs stay on even with no pulse."""
        self._spare_power, self._recording = spare_power, recording

    def serve(self) -> None:
        """Do what the state needs. Raises OSError if the sensor fails: call fail() then."""
        state = self.state
        if state == MEASURING:
            self._serve_measuring()
        elif state == _ADJUSTING:
            self._serve_adjusting()
        elif state == _RESTING:
            self._serve_resting()
        elif state == WAITING:
            self._serve_waiting()
        elif state == _STANDBY:
            self.sensor.read_status()
            self._start_waiting()
        else:
            self._serve_fault()

    def fail(self) -> None:
        self.ring.skip(LOST)
        self._enter(_FAULT, NO_SENSOR, _IDLE_POLL_MS)

    def _enter(self, state: int, status: int, period_ms: int) -> None:
        self.state, self.status = state, status
        self.period_ms = period_ms
        self.served = self._heard = self._entered = self._board.ticks_ms()
        if state < _ADJUSTING:
            self.finger = False

    def _serve_fault(self) -> None:
        found = sensors.find(self._board)
        if found not in sensors.NAMES:
            raise OSError(f"the {found.upper()} is not supported" if found else "no sensor answers")
        if found != self.sensor.name:
            self._board.restart()  # a heap that is in use has no room to compile another driver
        elif self._locked_light:  # the fault broke into a measurement, so the finger may still be there
            self._start_adjusting(SETTLING, searching=False)
        else:
            self.sensor.reset()
            self._start_waiting()

    # Wait for a finger

    def _start_waiting(self) -> None:
        self._locked_light = 0
        if self._started:
            self._cover.touch_ended()
            self.sensor.start_proximity(self._cover.below, self._cover.above)
            self._enter(WAITING, NO_FINGER, _IDLE_POLL_MS)
        else:
            self._enter(_STANDBY, STANDBY, _IDLE_POLL_MS)

    def _serve_waiting(self) -> None:
        sensor, cover = self.sensor, self._cover
        self.served = self._board.ticks_ms()
        if sensor.has_moved():
            self._start_adjusting(NO_FINGER, searching=False)
        elif cover.guessed and between(self._entered, self.served) > _RECHECK_MS:
            self._start_adjusting(NO_FINGER, searching=True)
        elif cover.follow(sensor.last_proximity):
            sensor.set_thresholds(cover.below, cover.above)

    # Adjust the light

    def _start_adjusting(self, status: int, searching: bool) -> None:
        """While `searching` for a pulse, nothing is shown and `status` stays, until one is found."""
        self.agc.restart()
        self._start_sampling()
        self._enter(_ADJUSTING, status, self._sample_ms)
        self._timeout.start(self.served, searching)

    def _serve_adjusting(self) -> None:
        agc = self.agc
        count = self._read_samples()
        if not count or self.ring.head != self.ring.tail:  # no queued sample may outlive its LED setting
            return
        verdict = agc.step(self._ir[count - 1], self._red[count - 1])
        if verdict == LOCKED:
            if self._is_only_the_cover():
                self._start_waiting()
            else:
                self._start_measuring()
        elif verdict == EMPTY:
            if not self._locked_light:
                self._cover.false_alarm(self.sensor.last_proximity)
            self._start_waiting()
        elif self._must_rest(self.served):
            self._start_resting()
        else:
            if verdict == APPLY:
                self.sensor.set_light(agc.ir_current, agc.red_current, agc.gain_x10)
            if between(self._entered, self.served) > _SETTLE_MS and not self._timeout.searching:
                self.status = SATURATED if agc.clipped else MOTION

    def _start_sampling(self) -> None:
        agc = self.agc
        self.sensor.start_sampling()
        self.sensor.set_light(agc.ir_current, agc.red_current, agc.gain_x10)

    def _read_samples(self) -> int:
        sensor, now = self.sensor, self._board.ticks_ms()
        count = sensor.read_samples(self._ir, self._red, between(self.served, now))
        self.served = now
        if count or sensor.overflowed:
            self._heard = now
        elif between(self._heard, now) > _SILENT_MS:
            raise OSError(f"the {sensor.name.upper()} sends no samples")
        return count

    def _is_only_the_cover(self) -> bool:
        """Dim light is worth a proximity reading. If this gives False, the sensor is sampling again."""
        cover, light = self._cover, self.agc.ir_light
        if self._timeout.searching or not cover.could_return(light):
            return False
        proximity = self.sensor.measure_proximity()
        if cover.is_bare(proximity):
            return True
        cover.examine(light, proximity)
        self._start_sampling()
        return False

    # Measure

    def _start_measuring(self) -> None:
        agc, sensor = self.agc, self.sensor
        searching = self._timeout.searching
        if searching:
            self.ring.skip(RESUMED)
        elif self._is_same_finger():
            self.ring.skip(RESCALED)
        else:
            self._begin_touch()
        self._locked_light = agc.ir_light
        self._choose_flash_rate()
        sensor.set_batch(_BATCH)
        self.finger = not searching
        self._enter(MEASURING, self.status if searching else SETTLING, _BATCH * self._sample_ms)
        noise = sensor.noise(agc.ir_level, agc.gain_x10, sensor.flash_hz)
        self._timeout.end_when_still(self.served, noise if searching or self._cover.suspected else 0)

    def _is_same_finger(self) -> bool:
        """After a pause, or with a very different light level, this may be someone else, or no one."""
        before = self._locked_light
        lowest = before if self._cover.suspected else before // 2
        at_once = between(self.ring.written, self.served) < _SAME_FINGER_MS
        return at_once and lowest < self.agc.ir_light < before * 2

    def _begin_touch(self) -> None:
        self.ring.skip(NEW_TOUCH)
        self._timeout.start(self.served, searching=False)
        if self._saver:
            self._saver.restart()

    def _serve_measuring(self) -> None:
        """Move the FIFO's samples to the ring. This alone may run in the interrupt handler."""
        count = self._read_samples()
        if self.sensor.overflowed:
            self.ring.skip(LOST)
        if not count:
            return
        if self.agc.holds(self._ir[count - 1], self._red[count - 1]):
            self.ring.write(self._ir, self._red, count, self.served)
            self._timeout.add(self._ir, count, self.served)
            return
        # The light has jumped within this batch, which is therefore set aside.
        if self._timeout.searching:
            self._begin_touch()
        self.sensor.set_batch(1)
        self._enter(_ADJUSTING, SETTLING, self._sample_ms)

    def follow_pulse(self, reading: "Reading") -> None:
        """Rest the LEDs, or change their flash rate, if the pulse calls for it. Raises as serve() does."""
        if self.state != MEASURING:
            return
        now = self._board.ticks_ms()
        if reading.hr_x10 and not reading.held & HELD_HR or reading.too_slow or reading.too_fast:
            self._found_pulse(now)
        elif reading.status == MOTION:  # which hides a pulse, and says nothing against one
            self._timeout.put_off(now)
        if self._saver:
            self._saver.on_reading(reading, self._timeout.pulseless_ms(now))
        if self._must_rest(now):
            self._start_resting()
        else:
            self._choose_flash_rate()

    def _found_pulse(self, now: int) -> None:
        if self.status == NO_FINGER:  # in what was taken for the cover
            self._cover.forget()
            self.ring.mark(NEW_TOUCH)
        self._cover.pulse_at(self._locked_light)
        self._timeout.start(now, searching=False)
        self.finger, self.status = True, SETTLING

    def _choose_flash_rate(self) -> None:
        sensor, saver = self.sensor, self._saver
        flash_hz = saver.flash_hz() if saver and self._spare_power else sensor.flash_rates_hz[-1]
        if flash_hz != sensor.flash_hz:
            if self.state == MEASURING:
                self._serve_measuring()  # the samples so far belong before the change
            sensor.set_flash_hz(flash_hz)
            self.ring.mark(RESCALED)  # cooler LEDs are a little brighter

    # Rest

    def _must_rest(self, now: int) -> bool:
        wanted = self._recording and self.finger and not self._cover.suspected
        return not wanted and self._timeout.is_over(now)

    def _start_resting(self) -> None:
        """Turn the LEDs off under something that shows no pulse: the cover, or a finger."""
        cover = self._cover
        if cover.suspected:
            cover.adopt()
        proximity = self.sensor.measure_proximity()
        if cover.is_bare(proximity):
            self._start_waiting()
            return
        self.sensor.start_proximity(lowest_like(proximity), highest_like(proximity))
        self._rest_ms = self._timeout.rest_ms(self.served)
        self._enter(_RESTING, SATURATED if self.agc.clipped else NO_PULSE, _IDLE_POLL_MS)

    def _serve_resting(self) -> None:
        self.served = self._board.ticks_ms()
        if self.sensor.has_moved() or self._recording:
            self._start_adjusting(self.status, searching=False)
        elif between(self._entered, self.served) > self._rest_ms:
            self._start_adjusting(self.status, searching=True)
