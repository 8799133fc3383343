"""The contract between the pipeline and the methods in its slots.

To add a method, save it as `vitals/SLOT_NAME.py` and list NAME in config.METHODS. The module holds:

    TUNING      a tuple of (name, default, lowest, highest, unit), with names that no other method has
    Estimator   a subclass of Method

Methods run in slot order: heart, SpO2, respiration, motion. Every 0.1 s each is fed the new part
of the wave; every interval each runs its stages, which write numbers into the draft reading:

    heart        hr_x10 and pi_x100, or too_slow or too_fast; it also records every beat in context.beats
    spo2         spo2_x10 and r_x1000, through context.ratio
    respiration  rr_x10
    motion       fills in what the beats cannot give, or what context.guard has withheld as motion's

A number left at 0 means "nothing fresh": the pipeline holds the last one for hold_ms, marked as held,
and then blanks it. BLANK blanks it at once. A method that knows why a number is missing sets
draft.status (SETTLING, WEAK, MOTION, NO_PULSE, SWAPPED). The pipeline itself sees to HELD, SATURATED
and NO_FINGER. Setting context.restart resets the wave, the beats and all methods after this interval.

Only constructors may allocate, and no value, even within an expression, may reach 2**30.
"""

from micropython import const

from .beats import Beats
from .calibration import LARGEST_R_X1000, UNCALIBRATED, Calibration
from .config import Config
from .guard import Guard
from .reading import BLANK, SWAPPED, WEAK, Reading
from .signal.motion import Motion
from .signal.wave import Wave

__all__ = ("BLANK", "Context", "Method")

_LEAST_R_X1000 = const(200)  # no blood gives less: the red channel is not seeing the pulse
_DIMMEST_RED = const(20)  # red this many times dimmer than infrared is a dead LED, and its R is noise
_HEALTHY_X10 = const(950)
_LOOK_BACK_X1000 = const(100)


class Ratio:
    """From the ratio of ratios, R, to SpO2: the last step of every SpO2 method.

    Swapped LEDs turn R into 1/R, which looks like a very low SpO2. They cannot change places during a
    touch, so after one plausible R, any R is believed.
    """

    def __init__(self, wave: Wave, draft: Reading, calibration: Calibration, swapped_r_x1000: int) -> None:
        self._wave = wave
        self._draft = draft
        self._calibration = calibration
        self._swapped_r_x1000 = swapped_r_x1000
        self._lowest_first_x10 = UNCALIBRATED.spo2_x10(swapped_r_x1000)
        self.reset()

    def reset(self) -> None:
        """A new touch begins."""
        self._followed = False

    def report(self, r_x1000: int) -> None:
        """Write R and SpO2 into the draft, or why not."""
        draft, curve = self._draft, self._calibration
        wave = self._wave
        spo2_x10 = curve.spo2_x10(r_x1000)
        # A fitted curve may turn upward again at a high R, and there it has ended.
        if r_x1000 > 1000 and spo2_x10 >= curve.spo2_x10(r_x1000 - _LOOK_BACK_X1000):
            spo2_x10 = 0
        draft.spo2_x10 = draft.r_x1000 = BLANK
        if r_x1000 < _LEAST_R_X1000 or _DIMMEST_RED * wave.level(wave.red) < wave.level(wave.ir):
            draft.status = WEAK
        elif not self._followed and self._looks_swapped(r_x1000, spo2_x10):
            draft.status = SWAPPED
        else:
            self._followed = True
            draft.r_x1000 = min(r_x1000, LARGEST_R_X1000)
            draft.spo2_x10 = spo2_x10 or BLANK

    def _looks_swapped(self, r_x1000: int, spo2_x10: int) -> bool:
        if spo2_x10 < self._lowest_first_x10:
            return True
        # A shallow curve makes a believable number of a healthy finger on swapped LEDs.
        mirrored_x10 = self._calibration.spo2_x10(1000000 // r_x1000)
        return r_x1000 > self._swapped_r_x1000 and mirrored_x10 >= _HEALTHY_X10


class Context:
    """All that the methods share."""

    def __init__(self, config: Config) -> None:
        self.config = config  # for constructors: config.value(name), .rate_hz, .calibration
        self.interval_ms = 1000 if config.methods["respiration"] == "none" else 400
        self.wave = Wave(config.rate_hz)
        self.motion = Motion(self.wave, config.value("noise_counts"), self.interval_ms)
        self.beats = Beats()
        self.draft = Reading()  # blank, with the status OK, before each interval's first stage
        self.guard = Guard(self.wave, self.motion, self.draft, self.interval_ms)
        self.ratio = Ratio(self.wave, self.draft, config.calibration, config.value("swapped_r"))
        self.restart = False


class Method:
    """Base of every Estimator. The pipeline calls reset() before the first feed()."""

    def __init__(self, context: Context) -> None:
        self.context = context
        # Bound methods, run in turn each interval. Each takes at most about 5 ms on an RP2040, and one
        # that has more to do returns True, to be run again.
        self.stages: tuple = ()

    def reset(self) -> None:
        """Forget the signal."""

    def feed(self) -> None:
        """Take in the newest context.wave.chunk samples, in about 1 ms or less on an RP2040."""
