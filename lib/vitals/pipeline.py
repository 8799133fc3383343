"""Samples in, readings out: feeds the wave and the methods, and runs their stages one at a time."""

from micropython import const

from .beats import CREDIBLE
from .config import Config, load_method
from .integers import fill, zeros
from .method import BLANK, Context
from .reading import (
    HELD,
    HELD_HR,
    HELD_RR,
    HELD_SPO2,
    NO_FINGER,
    NO_PULSE,
    OK,
    SATURATED,
    SETTLING,
    SWAPPED,
    Beat,
    Reading,
)
from .signal.wave import TIME_MASK

_CLIPPED = const(262000)  # just under full scale
_SPO2_MEMORY_MS = const(8000)
_LONGEST_BRIDGE_MS = const(1000)
_SEAMLESS_MS = const(30)  # the smoother hides a gap this short
_WAVE_DELAY_MS = const(150)  # the smoothed wave trails the input by this
# Until there is a pulse, a chunk that leaps by 1/32 of the level is a fresh start. That share soon doubles,
# up to 1/8, so that a strong pulse can begin.
_FIRST_LEAP_SHIFT = const(5)
_LAST_LEAP_SHIFT = const(3)
_LEAP_DOUBLES_MS = const(700)
_MOTION_R_Q10 = const(820)  # R 0.8: most motion has more, and most blood less
_MOST_LOST = const(1 << 24)  # keeps a gap's length in ms under 2**30


class Publisher:
    """From the methods' draft to the reading, with the last good numbers held through a disturbance."""

    def __init__(self, hold_ms: int, interval_ms: int) -> None:
        self.reading = Reading()
        self._hold_ms = hold_ms
        self._interval_ms = interval_ms
        self._hold_left_ms = zeros("h", HELD_RR + 1)  # indexed by the number's bit in Reading.held

    def reset(self, status: int) -> None:
        """Blank the reading now."""
        self.reading.clear(status)
        self.forget()

    def forget(self) -> None:
        """Hold none of the present numbers."""
        fill(self._hold_left_ms, 0)

    def age(self, elapsed_ms: int) -> None:
        """Count time against the numbers that may be held."""
        left = self._hold_left_ms
        for bit in range(len(left)):
            left[bit] = max(0, left[bit] - elapsed_ms)

    def publish(self, draft: Reading) -> None:
        """Take the draft's numbers: above 0 is fresh, 0 may be held, below 0 is blanked."""
        reading = self.reading
        reading.held = 0
        reading.hr_x10 = self._choose(HELD_HR, draft.hr_x10, reading.hr_x10)
        reading.spo2_x10 = self._choose(HELD_SPO2, draft.spo2_x10, reading.spo2_x10)
        reading.rr_x10 = self._choose(HELD_RR, draft.rr_x10, reading.rr_x10)
        reading.pi_x100 = max(0, draft.pi_x100)  # never held, since nothing would mark it
        reading.irregular, reading.pulse_lost = draft.irregular, draft.pulse_lost
        reading.too_slow, reading.too_fast = draft.too_slow, draft.too_fast
        if draft.r_x1000 or not reading.held & HELD_SPO2:
            reading.r_x1000 = max(0, draft.r_x1000)
        if reading.held and draft.status != SWAPPED:
            reading.status = HELD
        else:
            reading.status = NO_PULSE if draft.status == OK and not reading.hr_x10 else draft.status

    def _choose(self, bit: int, fresh: int, last: int) -> int:
        left = self._hold_left_ms
        if fresh > 0:
            left[bit] = self._hold_ms
            return fresh
        if fresh < 0 or left[bit] < self._interval_ms:
            left[bit] = 0
            return 0
        left[bit] -= self._interval_ms
        self.reading.held |= bit
        return last


class Vitals:
    """The algorithm. Only the constructor allocates.

    reading   the latest Reading; always the same object
    interval  samples from one reading to the next
    beat      set at each credible beat, for the caller to clear; prompt enough for a flash or a beep
    """

    def __init__(self, config: "Config | None" = None) -> None:
        config = config or Config()
        context = self._context = Context(config)
        self.rate_hz = config.rate_hz
        self.interval = context.interval_ms * config.rate_hz // 1000
        self._publisher = Publisher(config.value("hold_ms"), context.interval_ms)
        self.reading = self._publisher.reading
        self._methods = [load_method(*chosen).Estimator(context) for chosen in config._chosen()]
        self._intervals = None
        if config.beats:
            from .intervals import Intervals

            self._intervals = Intervals(context)
        self._stages = [context.motion.judge] + [stage for method in self._methods for stage in method.stages]
        # The guard comes before a motion method, which may fill in what it withholds. Without one, the
        # application note's heart rate is left to the note's own checks.
        if config.methods["motion"] != "none":
            self._stages.insert(len(self._stages) - len(self._methods[-1].stages), context.guard.check)
        elif config.methods["heart"] != "fusion":
            self._stages.append(context.guard.check)
        self._stages.append(self._conclude)
        self._finger_counts = config.value("finger_counts")
        self._halve_above_x10 = 10 * config.value("halve_above_bpm")
        self._restore_below_x10 = 10 * config.value("restore_below_bpm")
        self._ir, self._red = context.wave.ir.raw, context.wave.red.raw
        self._chunk = context.wave.chunk
        # An attribute allocates when it is first set, so go through a start once now.
        self.reset()
        self._start(0, 0)
        self.reset()

    def reset(self) -> None:
        """Forget everything, as for a new finger."""
        self.beat = False
        self._forget_finger(SETTLING)
        if self._intervals:
            self._intervals.reset()
        self._filled = 0  # samples in the chunk
        self._clock_ms = 0  # the time of the chunk's first sample
        self._due = self.interval  # samples from the start of the chunk to the next reading
        self._stages_left = self._lost = 0
        self._red_clipped_ms = 0  # how much longer SpO2 would rest on clipped samples
        self._rescaled = self._ir_clipped = self._dark = False
        self._must_start = True
        self._interrupted = True  # add() must call _resume() before it takes the next sample

    def gap(self, lost: int) -> None:
        """`lost` samples are missing before the next. Up to a second is bridged; more is a restart."""
        if lost > 0:
            self._lost = min(self._lost + min(lost, _MOST_LOST), _MOST_LOST)
            self._interrupted = True

    def rescale(self) -> None:
        """The LED current or the gain changes before the next sample."""
        self._rescaled = self._interrupted = True

    def add(self, ir: int, red: int) -> bool:
        """Take one pair of 18-bit counts, systole a valley. True when a reading is due: call step()."""
        if self._interrupted:
            self._resume(ir, red)
        i = self._filled
        self._ir[i] = ir
        self._red[i] = red
        self._filled = i = i + 1
        return i == self._stop and self._pause()

    def step(self) -> bool:
        """Run one short stage. False once the reading is fresh."""
        left = self._stages_left
        if left and self._stages[-left]() is not True:
            self._stages_left = left = left - 1
        return left > 0

    def update(self, ir: int, red: int) -> bool:
        """add() and every step(). True when the reading is fresh."""
        if not self.add(ir, red):
            return False
        while self.step():
            pass
        return True

    def next_beat(self) -> "Beat | None":
        """The oldest beat not yet given, always in the same object, or None. Beats come with readings."""
        beat = self._intervals.take() if self._intervals else None
        if not beat:
            return None
        sample_ms = self._context.wave.sample_ms
        beat.age_ms += _WAVE_DELAY_MS + self._filled * sample_ms
        beat.time_ms = (self._clock_ms + (self._filled - 1) * sample_ms - beat.age_ms) & TIME_MASK
        return beat

    def _forget_finger(self, status: int) -> None:
        """Drop what outlives a restart of the methods."""
        self._publisher.reset(status)
        self._context.guard.reset()
        # Only a motion method can find out why red differs from infrared. Without one, go by R.
        alone = self._context.config.methods["motion"] == "none"
        self._context.motion.forget_finger(_MOTION_R_Q10 if alone else 0)
        self._context.ratio.reset()

    def _start(self, ir: int, red: int) -> None:
        context = self._context
        context.restart = self._must_start = False
        context.wave.start(ir, red)
        context.motion.reset()
        context.beats.reset()
        if self._intervals:
            self._intervals.reset()
        self._empty_chunk()
        for method in self._methods:
            method.reset()

    def _empty_chunk(self) -> None:
        self._clock_ms = (self._clock_ms + self._filled * self._context.wave.sample_ms) & TIME_MASK
        self._due = due = self._due - self._filled
        self._filled = 0
        self._stop = min(due, self._chunk)  # add() calls _pause() when _filled reaches this

    def _pause(self) -> bool:
        """The chunk is full, or a reading is due, or both. True if one is due."""
        due = self._filled == self._due
        if due:
            self._due += self.interval
            self._stop = self._chunk
            self._stages_left = len(self._stages)
            self._interrupted = True
            self._context.draft.clear(OK)
        if self._filled == self._chunk:
            self._feed()
        return due

    def _resume(self, ir: int, red: int) -> None:
        """Finish the stages, and join the next sample to the last one over a gap or a change of scale."""
        while self._stages_left:
            self.step()
        wave = self._context.wave
        lost, rescaled = self._lost, self._rescaled
        self._lost = 0
        self._rescaled = self._interrupted = False
        if lost * wave.sample_ms > _LONGEST_BRIDGE_MS:
            self._publisher.forget()
            self._must_start = True
        if self._must_start:
            self._clock_ms += lost * wave.sample_ms
            self._start(ir, red)
            return
        if rescaled:
            wave.ir.shift(ir - self._ir[self._filled - 1])
            wave.red.shift(red - self._red[self._filled - 1])
            wave.mark_seam()
        if lost:
            self._bridge(ir, red, lost)

    def _bridge(self, ir: int, red: int, lost: int) -> None:
        """Fill a gap with a straight line."""
        wave = self._context.wave
        self._publisher.age(lost * wave.sample_ms)
        last_ir, last_red = self._ir[self._filled - 1], self._red[self._filled - 1]
        self._due += lost
        for i in range(1, lost + 1):
            self._ir[self._filled] = last_ir + (ir - last_ir) * i // (lost + 1)
            self._red[self._filled] = last_red + (red - last_red) * i // (lost + 1)
            self._filled += 1
            if lost * wave.sample_ms > _SEAMLESS_MS:
                wave.mark_seam()
            if self._filled == self._chunk:
                self._feed()
        self._stop = min(self._due, self._chunk)

    def _feed(self) -> None:
        """Smooth the full chunk, and hand it to the methods."""
        context = self._context
        wave, beats = context.wave, context.beats
        if self._ir[-1] < self._finger_counts:
            self._dark = True
        if self._has_leapt() or not wave.advance():
            self._start(self._ir[-1], self._red[-1])
            return
        self._empty_chunk()
        if wave.red.highest >= _CLIPPED:
            self._red_clipped_ms = _SPO2_MEMORY_MS
        if wave.ir.highest >= _CLIPPED:
            self._ir_clipped = True
            wave.mark_seam()
        context.motion.feed()
        newest = beats.newest
        for method in self._methods:
            method.feed()
        if beats.newest != newest and beats.quality[beats.newest] >= CREDIBLE:
            self.beat = True

    def _has_leapt(self) -> bool:
        """A sensor's first samples, or a finger's landing, would pass for a beat that dwarfs the rest."""
        if self._context.guard.hr_x10:
            return False
        ir, before = self._ir, self._context.wave.ir.highest
        shift = max(_LAST_LEAP_SHIFT, _FIRST_LEAP_SHIFT - self._clock_ms // _LEAP_DOUBLES_MS)
        return max(max(ir), before) - min(min(ir), before) > before >> shift

    def _conclude(self) -> None:
        """The last stage: overrule the methods where the light is out of range, and publish."""
        context = self._context
        draft = context.draft
        if self._dark:
            self._forget_finger(NO_FINGER)
        else:
            if self._ir_clipped:
                draft.clear(SATURATED)
            elif self._red_clipped_ms:
                draft.spo2_x10 = draft.r_x1000 = BLANK
                draft.status = SATURATED
            if self._intervals:
                self._intervals.judge()
            context.guard.remember()
            self._publisher.publish(draft)
        if self._dark or context.restart:
            self._must_start = True
        elif (
            context.motion.slopes is not context.motion.unfiltered
            or 0 < draft.hr_x10 < self._restore_below_x10
        ):
            context.wave.halve(False)  # also under a tremor, which the halved smoother would let through
        elif draft.hr_x10 > self._halve_above_x10:
            context.wave.halve(True)
        self._red_clipped_ms = max(0, self._red_clipped_ms - context.interval_ms)
        self._ir_clipped = self._dark = False
