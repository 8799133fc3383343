"""The main loop. Each turn serves the sensor and then does one short job, or sleeps."""

from micropython import const

from vitals import Reading, Vitals
from vitals.reading import NO_FINGER, SETTLING

from .sensing import Probe
from .sensing.ring import GAP_SHIFT, LOST, NEW_TOUCH, RESCALED, RESUMED, SIZE
from .shared import Shared, no_sensor_to_drain
from .ticks import TICK_MS, back, between

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .outputs import Output
    from .sensors.interface import Sensor

_SAMPLES_PER_TURN = const(10)
_SHORTEST_SLEEP_MS = const(2)  # also how often an overdue INTB is looked at
_OVERDUE_MS = const(700)  # a reading this much later than its interval is stale
_WATCHDOG_GRACE_MS = const(3000)  # time for Ctrl-C before it starts

# The pulse wave
_POINTS_PER_S = const(25)
_WINDOW = const(40)  # points; the scale looks back one to two windows, which covers the slowest beat
_FRACTION_BITS = const(4)  # the wave is kept in sixteenths of a count
_LEAST_SPAN = const(120 << _FRACTION_BITS)  # bare noise must not be blown up into a wave
_LEAK_SHIFT = const(4)  # the wave returns to its middle over 16 points, which is 0.6 s
_RELEASE_SHIFT = const(3)  # the scale shrinks by an eighth of its excess at each point
_TOP_LEVEL = const(255)


class Loop:
    """Takes samples from the probe, through the algorithm, to the outputs."""

    def __init__(self, shared: Shared, outputs: "list[Output]", sensor: "Sensor") -> None:
        self._shared = shared
        self._board = board = shared.board
        self._outputs = outputs
        self._vitals = vitals = Vitals(shared.settings.vitals)
        self._interval_ms = vitals.interval * 1000 // vitals.rate_hz
        self._pleth = Pleth(vitals.rate_hz)
        self._blank = Reading()
        self._computing = self._touching = self._pressed = self._sensor_failed = self._watching = False
        self._ticked = self._published = self._started = board.ticks_ms()
        self._probe = Probe(board, shared.settings, sensor)
        shared.drain_sensor = self._probe.drain
        if shared.crashes:
            self._probe.start()  # nobody may be there to press the start button again

    def step(self) -> None:
        board, ring = self._board, self._probe.ring
        wait_ms = self._probe.poll()
        now = board.ticks_ms()
        tick_in_ms = TICK_MS - between(self._ticked, now)
        if self._computing:
            self._compute()
        elif ring.head != ring.tail:
            self._feed()
        elif tick_in_ms <= 0:
            self._tick(now)
        elif not self._step_an_output() and wait_ms:
            spent_ms = between(now, board.ticks_ms())
            board.sleep_ms(max(_SHORTEST_SLEEP_MS, min(tick_in_ms, wait_ms) - spent_ms))

    def stop(self) -> None:
        """Turn the LEDs off."""
        self._probe.stop()
        self._shared.drain_sensor = no_sensor_to_drain

    def _compute(self) -> None:
        """Run one stage of the algorithm."""
        vitals, probe = self._vitals, self._probe
        self._computing = vitals.step()
        if not self._computing:
            probe.on_reading(vitals.reading)
            if probe.finger:
                self._publish(vitals.reading)

    def _step_an_output(self) -> bool:
        for output in self._outputs:
            if output.step():
                return True
        return False

    def _feed(self) -> None:
        """Pass a few samples on, stopping where the algorithm has stages to run."""
        ring, port = self._probe.ring, self._shared.port
        pleth, vitals = self._pleth, self._vitals
        tail = ring.tail
        for _ in range(min(_SAMPLES_PER_TURN, (ring.head - tail) % SIZE)):
            ir, red = ring.ir[tail], ring.red[tail]
            mark = ring.marks[tail]
            tail = (tail + 1) % SIZE
            if mark:
                self._apply_mark(mark)
            if port.raw:
                port.sample(ir, red, self._probe.agc, mark >> GAP_SHIFT)
            if pleth.add(ir):
                for output in self._outputs:
                    output.wave(pleth.level)
            if vitals.add(ir, red):
                self._computing = True
                break
        ring.tail = tail
        port.send()

    def _apply_mark(self, mark: int) -> None:
        """Act on what happened just before the next sample."""
        if mark & (NEW_TOUCH | RESUMED):
            self._vitals.reset()
            self._pleth.reset()
            if mark & NEW_TOUCH:
                self._change_finger(True)
                self._publish_blank(SETTLING)
            return
        self._pleth.splice()
        if mark & RESCALED:
            self._vitals.rescale()
        self._vitals.gap(mark >> GAP_SHIFT)
        if mark & LOST:
            self._shared.port.note(b"gap, samples lost: ", mark >> GAP_SHIFT)

    def _change_finger(self, touching: bool) -> None:
        self._touching = touching
        for output in self._outputs:
            output.forget()

    def _publish(self, reading: Reading) -> None:
        shared = self._shared
        shared.reading = reading
        self._published = self._board.ticks_ms()
        shared.uptime.stamp(self._published, self._interval_ms)
        shared.alarms.check(reading, self._interval_ms)
        for output in self._outputs:
            output.show(reading)

    def _publish_blank(self, status: int) -> None:
        self._blank.clear(status)
        self._publish(self._blank)

    def _tick(self, now: int) -> None:
        """All that goes by the clock rather than by the samples."""
        elapsed_ms = between(self._ticked, now)
        late_ms = elapsed_ms % TICK_MS
        self._ticked = back(now, late_ms)  # so that lateness does not add up
        self._probe.set_power_mode(self._shared.spare_power, self._shared.port.raw)
        self._report_probe()
        self._publish_blank_if_due(now)
        self._read_button()
        self._pass_beats()
        self._shared.alarms.tick(elapsed_ms - late_ms)
        for output in self._outputs:
            output.tick(now)
        self._feed_watchdog(now)

    def _report_probe(self) -> None:
        probe, shared = self._probe, self._shared
        port = shared.port
        if self._sensor_failed != (probe.fault is not None):
            self._sensor_failed = not self._sensor_failed
            port.say(f"sensor fault: {probe.fault}" if self._sensor_failed else "sensor is back")
        if shared.intb_stuck != probe.sensor.intb_stuck:
            shared.intb_stuck = probe.sensor.intb_stuck
            port.note(b"INTB is stuck or not wired; polling" if shared.intb_stuck else b"INTB works again")
        if self._touching and probe.status == NO_FINGER:
            self._change_finger(False)
            port.note(b"finger off")

    def _publish_blank_if_due(self, now: int) -> None:
        """Keep the rows coming when no samples do, so that no old number is left standing."""
        probe = self._probe
        late_ms = between(self._published, now) - self._interval_ms
        if probe.finger:
            due = late_ms > _OVERDUE_MS
        else:
            due = late_ms > -TICK_MS // 2 or self._shared.reading.status != probe.status
        if due:
            self._publish_blank(probe.status)

    def _read_button(self) -> None:
        button = self._board.button
        pressed = bool(button and not button())
        if pressed and not self._pressed:
            self._probe.start()
            for output in self._outputs:
                output.press()
            self._shared.alarms.press()
        self._pressed = pressed

    def _pass_beats(self) -> None:
        if self._vitals.beat:
            self._vitals.beat = False
            for output in self._outputs:
                output.pulse()
        while beat := self._vitals.next_beat():
            for output in self._outputs:
                output.beat(beat)

    def _feed_watchdog(self, now: int) -> None:
        if self._watching:
            self._board.feed_watchdog()
        elif self._shared.settings.watchdog:
            self._watching = between(self._started, now) > _WATCHDOG_GRACE_MS


class Pleth:
    """The pulse wave as people expect to see it: level, scaled to fit, and with systole up, from 0 to 255."""

    def __init__(self, rate_hz: int) -> None:
        self.level = 0
        self._per_point = rate_hz // _POINTS_PER_S
        self.reset()

    def reset(self) -> None:
        self._value = self._top = self._bottom = 0
        self._high = self._low = self._last_high = self._last_low = 0
        self._age = 0
        self.splice()

    def splice(self) -> None:
        """The next sample does not continue from the last."""
        self._previous = -1
        self._sum = self._count = 0

    def add(self, ir: int) -> bool:
        """True when there is a new `level`."""
        self._sum += ir
        self._count += 1
        if self._count < self._per_point:
            return False
        light = (self._sum << _FRACTION_BITS) // self._per_point
        self._sum = self._count = 0
        value = self._value
        if self._previous >= 0:
            value += self._previous - light - (value >> _LEAK_SHIFT)  # less light is more blood
        self._previous, self._value = light, value
        self._fit(value)
        span = max(self._top - self._bottom, _LEAST_SPAN)
        above_bottom = value - (self._top + self._bottom - span) // 2
        level = (above_bottom << 4) // (span >> 4)  # 256 * above_bottom // span, kept within a small integer
        self.level = min(_TOP_LEVEL, max(0, level))
        return True

    def _fit(self, value: int) -> None:
        """Make room at once, and take it back gently."""
        self._age += 1
        if self._age == _WINDOW:
            self._age = 0
            self._last_high, self._last_low = self._high, self._low
            self._high = self._low = value
        elif value > self._high:
            self._high = value
        elif value < self._low:
            self._low = value
        high, low = max(self._high, self._last_high), min(self._low, self._last_low)
        self._top = max(high, self._top - (self._top - high >> _RELEASE_SHIFT))
        self._bottom = min(low, self._bottom + (low - self._bottom >> _RELEASE_SHIFT))
