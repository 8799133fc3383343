"""Heart rate and SpO2 through motion, from the spectrum of the last 8 s.

It is idle while the finger is still. When the beats fail or the guard withholds them, it fills in the rate
of the pulse's line in the spectrum, and the R at that line.
"""

from micropython import const

from ..guard import FORGET_MS, is_same_rate
from ..method import BLANK, Context, Method
from ..reading import MOTION, OK
from .fourier import LARGEST_R_Q10, PASSES, Fourier
from .line import Line
from .line_ratio import LineRatio
from .tremor import TremorFilter

_SPECTRUM_MS = const(800)  # from one spectrum to the next
_AFTERMATH_MS = const(7000)  # a spectrum takes this long to forget a motion
_ONE_BEAT_MS = const(1600)  # and the beats' SpO2 this long
_NEAR_BINS = const(2)
_WIDEN_MS = const(6000)  # the search widens by a bin for each such time without a rate

_LONG_HOLD_MS = const(10000)  # of a steady SpO2; hold_ms ends it sooner
_SHORT_HOLD_MS = const(1600)  # of one that was changing, or was read in motion
_STEADY_Q10 = const(32)  # 1.5 points of SpO2, as R
_TREND_READINGS = const(10)
_CONTRADICTS_Q10 = const(85)  # four points


class Estimator(Method):
    """The first stage spreads the jobs of one spectrum over 0.8 s, and the second fills in the draft."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        value = context.config.value
        self._has_red = context.config.methods["spo2"] != "none"
        self._tremor_filter = context.motion.tremor_filter = TremorFilter(context)
        self._fourier = fourier = Fourier()
        self._line = Line(fourier, value("motion_clarity"))
        self._ratio = LineRatio(fourier, self._line, value("motion_uncertainty"))
        self._jobs: tuple = (fourier.load,) + (fourier.butterflies,) * PASSES
        self._jobs += (self._split, self._survey, self._find_rate, self._find_ratio)
        self._jobs_per_interval = min(len(self._jobs), len(self._jobs) * context.interval_ms // _SPECTRUM_MS)
        self.stages = (self._work, self._fill_in)

    def reset(self) -> None:
        self._last_x10 = 0  # where the line was last seen
        self._hold_ms = self._shown_q10 = self._trend_q10 = 0
        self._tremor_filter.reset()
        self._fourier.reset()
        self._ratio.reset()
        self._go_idle()

    def feed(self) -> None:
        slopes = self.context.motion.unfiltered
        self._fourier.add(slopes.ir[slopes.newest], slopes.red[slopes.newest])

    def _go_idle(self) -> None:
        self._line.reset()
        self._wanted_ms = 0  # for how much longer spectra are made
        self._job = self._line_x10 = 0
        self._looked_like_pulse = self._ratio.known = False

    def _work(self) -> bool:
        """Do the next job, if a spectrum is wanted. True while this interval has more."""
        if not self._wanted_ms:
            return False
        self._jobs[self._job]()
        self._job = (self._job + 1) % len(self._jobs)
        return self._job % self._jobs_per_interval != 0

    def _split(self) -> None:
        self._fourier.split(self._ratio.r_q10)

    def _survey(self) -> None:
        self._line.survey(self._last_x10)

    def _find_rate(self) -> None:
        guard = self.context.guard
        if not guard.hr_x10:
            self._find_first_rate()
            return
        colours_differ = self.context.motion.agreed_ms < _AFTERMATH_MS
        reach = _NEAR_BINS + guard.rateless_ms // _WIDEN_MS
        self._line_x10 = self._line.follow(self._last_x10, reach, cancel=colours_differ)
        # Motion of the pulse's own colour cannot be cancelled, and its line would lure the rate away.
        if not colours_differ and (guard.large or self._line.has_faded(self._last_x10)):
            self._line_x10 = 0
        if guard.calm and not is_same_rate(self._line_x10, self._last_x10):
            self._line_x10 = 0  # nothing hid the beats, so the line is only older than they are

    def _find_first_rate(self) -> None:
        """The touch began in motion. Take the withheld beats' rate if two spectra in a row speak for it."""
        line, beats_x10 = self._line, self._last_x10
        if line.is_alone(beats_x10):  # red differs in time with the beats, so this is no motion
            self.context.motion.tolerant_below_q10 = LARGEST_R_Q10
        looked_like_pulse = self._looked_like_pulse
        self._looked_like_pulse = line.looks_like_pulse(beats_x10, self._ratio.r_q10)
        if self._looked_like_pulse:
            self._ratio.guess(beats_x10)
            self._line_x10 = beats_x10 if looked_like_pulse else 0

    def _find_ratio(self) -> None:
        if self._has_red:
            self._ratio.update(self._line_x10)

    def _fill_in(self) -> None:
        context = self.context
        draft, motion = context.draft, context.motion
        guard = context.guard
        if 2 * motion.size < motion.usual_size:
            self._line_x10 = 0  # the line is left over from a pulse that has faded
            self._ratio.known = False
        # A heart method gives 0 when it has lost a steady rhythm, and BLANK for one that has no line.
        lapse = not draft.hr_x10 or (draft.hr_x10 == BLANK and self._line_x10)
        self._wanted_ms = _AFTERMATH_MS if motion.moving or lapse else self._wanted_ms - context.interval_ms
        self._fill_in_rate()
        has_rate = guard.rateless_ms < FORGET_MS if guard.hr_x10 else guard.beats_x10
        if self._wanted_ms <= 0 or not (has_rate and self._last_x10):
            self._go_idle()
        self._fill_in_spo2()

    def _fill_in_rate(self) -> None:
        draft, guard = self.context.draft, self.context.guard
        if draft.hr_x10 > 0 or draft.too_slow or draft.too_fast:
            if not is_same_rate(draft.hr_x10, self._last_x10):  # the rhythm has changed
                self._line.reset()
                self._line_x10 = 0
            self._last_x10 = max(0, draft.hr_x10)
        elif self._line_x10:
            self._last_x10 = (self._last_x10 + self._line_x10) // 2
            draft.hr_x10, draft.status = self._line_x10, OK
        elif not guard.hr_x10:
            self._last_x10 = guard.beats_x10

    def _fill_in_spo2(self) -> None:
        context, ratio = self.context, self._ratio
        draft, motion = context.draft, context.motion
        self._hold_ms = max(0, self._hold_ms - context.interval_ms)
        # A wave that has grown is the pulse only if its beats gave the rate, and with it the perfusion.
        from_pulse = draft.pi_x100 > 0 or not motion.moving
        if draft.r_x1000 > 0 and from_pulse and motion.agreed_ms >= _ONE_BEAT_MS:
            ratio.start(draft.r_x1000 * 1024 // 1000)
            self._shown_q10 = ratio.r_q10
            self._trend_q10 += (ratio.r_q10 - self._trend_q10) // (_TREND_READINGS if self._trend_q10 else 1)
            steady = abs(ratio.r_q10 - self._trend_q10) < _STEADY_Q10
            self._hold_ms = _LONG_HOLD_MS if steady else _SHORT_HOLD_MS
            return
        if draft.spo2_x10 == BLANK or (ratio.known and abs(ratio.r_q10 - self._shown_q10) > _CONTRADICTS_Q10):
            self._hold_ms = 0
        # A rough R is not worth showing in place of a steady one, nor with no still one to start from.
        if ratio.known and (ratio.precise or (motion.tidy and self._hold_ms <= _SHORT_HOLD_MS)):
            context.ratio.report(ratio.r_q10 * 1000 // 1024)
            self._shown_q10 = ratio.r_q10
            self._hold_ms = max(self._hold_ms, _SHORT_HOLD_MS)
        elif draft.r_x1000 > 0 or motion.agreed_ms < _AFTERMATH_MS:
            draft.spo2_x10 = draft.r_x1000 = 0 if self._hold_ms else BLANK
            if draft.status == OK:
                draft.status = MOTION
