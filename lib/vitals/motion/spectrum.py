"""Heart rate and SpO2 through motion, from the spectrum of the last 8 s.

It is idle while the beats are beyond doubt, and only notes their rate and R. In motion the beats may be
taps, so it overrules the other methods: it follows the line of the last rate, and takes R at that line.
"""

from micropython import const

from ..method import BLANK, Context, Method
from ..reading import MOTION, OK
from . import line, line_ratio
from .fourier import PASSES, Fourier

_SPECTRUM_MS = const(800)  # from one spectrum to the next
_AFTERMATH_MS = const(7000)  # the beats' rate takes this long to forget a motion
_ONE_BEAT_MS = const(1600)  # and their SpO2 this long
_FORGET_MS = const(16000)  # with no rate for so long, the last one says nothing
_GIVE_WAY_MS = const(8000)  # with no line for so long, the rhythm may truly have changed
_FAINT = const(8)  # times the noise: a wave this small holds no motion
_AGREE_PERCENT = const(6)
_NEAR_BINS = const(2)
_WIDEN_MS = const(6000)  # the search widens by a bin for each such time without a rate
_VOTES = const(2)  # spectra in a row that must take the beats for a pulse

_LONG_HOLD_MS = const(10000)  # of a steady SpO2; hold_ms ends it sooner
_SHORT_HOLD_MS = const(1600)  # of one that was changing, or was read in motion
_STEADY_Q10 = const(32)  # 1.5 points of SpO2, as R
_TREND_READINGS = const(10)
_CONTRADICTS_Q10 = const(85)  # four points


class Estimator(Method):
    """The first stage spreads the jobs of one spectrum over 0.8 s, and the second overrules the draft."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        value = context.config.value
        self._has_red = context.config.methods["spo2"] != "none"
        self._fourier = fourier = Fourier(context.motion)
        self._line = line.Line(fourier, value("motion_clarity"))
        self._ratio = line_ratio.LineRatio(fourier, self._line, value("motion_uncertainty"))
        self._jobs: tuple = (fourier.load,) + (fourier.butterflies,) * PASSES
        self._jobs += (self._split, self._survey, self._find_rate, self._find_ratio)
        self._jobs_per_interval = min(len(self._jobs), len(self._jobs) * context.interval_ms // _SPECTRUM_MS)
        self.stages = (self._work, self._overrule)

    def reset(self) -> None:
        self._last_x10 = 0  # the rate that was last believed
        self._doubt_ms = 0  # how much longer the beats are in doubt
        self._rateless_ms = self._hold_ms = self._shown_q10 = self._trend_q10 = 0
        self._ratio.reset()
        self._go_idle()

    def _go_idle(self) -> None:
        self._line.reset()
        self._job = self._line_x10 = self._lineless_ms = self._votes = 0
        self._ratio.known = False

    def _work(self) -> bool:
        """Do the next job, if a spectrum is wanted. True while this interval has more."""
        if not (self._doubt_ms and (self._job or self._last_x10 or self.context.draft.hr_x10 > 0)):
            return False
        self._jobs[self._job]()
        self._job = (self._job + 1) % len(self._jobs)
        return self._job % self._jobs_per_interval != 0

    def _split(self) -> None:
        self._fourier.split(self._ratio.r_q10)

    def _survey(self) -> None:
        hr_x10 = self._last_x10 or self.context.draft.hr_x10
        if hr_x10 > 0:
            self._line.survey(hr_x10)

    def _find_rate(self) -> None:
        beats_x10, motion = self.context.draft.hr_x10, self.context.motion
        self._line_x10 = 0
        if self._last_x10:
            reach = _NEAR_BINS + self._rateless_ms // _WIDEN_MS
            cancel = motion.agreed_ms < _AFTERMATH_MS
            self._line_x10 = self._line.follow(self._last_x10, reach, cancel)
            if not cancel and self._line.has_faded(self._last_x10):
                self._line_x10, self._lineless_ms = 0, _GIVE_WAY_MS  # the line is gone, and not just hidden
            if self._line_x10 and not motion.usual_size and self._line.is_alone(self._line_x10):
                motion.tolerant = True  # the scatter has always been there, and keeps time with the beats
        elif beats_x10 > 0 and self._line.looks_like_pulse(beats_x10, self._ratio.r_q10):
            self._votes += 1
            self._ratio.guess(beats_x10)
        else:
            self._votes = 0

    def _find_ratio(self) -> None:
        if self._has_red:
            self._ratio.update(self._line_x10)

    def _overrule(self) -> None:
        context = self.context
        draft = context.draft
        if 2 * context.motion.size < context.motion.usual_size:
            self._line_x10 = 0  # the line is left over from a pulse that has faded
            self._ratio.known = False
        # A heart method gives 0 when it has lost a steady rhythm, and BLANK for one that has no line.
        lost = self._last_x10 and (not draft.hr_x10 or (draft.hr_x10 == BLANK and self._line_x10))
        if context.motion.moving or lost:
            self._doubt_ms = _AFTERMATH_MS
        elif self._doubt_ms:
            self._doubt_ms = max(0, self._doubt_ms - context.interval_ms)
            if not self._doubt_ms:
                self._go_idle()
        if self._doubt_ms:
            self._overrule_rate()
        elif draft.hr_x10 > 0:
            self._last_x10 = draft.hr_x10
        self._overrule_spo2()
        if draft.hr_x10 > 0:
            self._rateless_ms = 0
        elif self._last_x10:
            self._rateless_ms += context.interval_ms
            if self._rateless_ms >= _FORGET_MS:
                self.reset()

    def _overrule_rate(self) -> None:
        draft, motion = self.context.draft, self.context.motion
        beats_x10, line_x10 = draft.hr_x10, self._line_x10
        self._lineless_ms = 0 if line_x10 else min(self._lineless_ms + self.context.interval_ms, _GIVE_WAY_MS)
        colours_agree = motion.agreed_ms >= _AFTERMATH_MS
        continues = 100 * abs(beats_x10 - (line_x10 or self._last_x10)) <= _AGREE_PERCENT * beats_x10
        if not self._last_x10:
            # A finger that has only just come down has left few beats to forget.
            settled = motion.agreed_ms >= min(_AFTERMATH_MS, self.context.wave.age_ms // 2)
            believed = settled or self._votes >= _VOTES
        elif motion.still_ms >= _AFTERMATH_MS:
            believed = True  # there was no motion: the line has only bridged a lapse of the beats
        elif line_x10:
            believed = continues and colours_agree
        else:
            believed = continues and self._lineless_ms > _SPECTRUM_MS  # else the first line is on its way
            believed = believed or (colours_agree and self._lineless_ms == _GIVE_WAY_MS)

        if beats_x10 > 0 and (believed or motion.size < _FAINT * motion.noise):
            if not continues:
                self._line.reset()
            if colours_agree or not continues:
                self._last_x10 = beats_x10
            if colours_agree:
                motion.learn()  # if the wave has grown, then so has the pulse
            return
        if not continues:  # these rest on the beats
            draft.rr_x10 = draft.pi_x100 = 0
        if line_x10:
            self._last_x10 = (self._last_x10 + line_x10) // 2
            draft.hr_x10 = line_x10
            if beats_x10 <= 0:
                draft.status = OK
        elif beats_x10 > 0:
            draft.hr_x10 = 0
            draft.status = MOTION

    def _overrule_spo2(self) -> None:
        context, ratio = self.context, self._ratio
        draft, motion = context.draft, context.motion
        self._hold_ms = max(0, self._hold_ms - context.interval_ms)
        # A wave that has grown is the pulse only if its beats gave the rate, and with it the perfusion.
        from_pulse = draft.pi_x100 > 0 if motion.moving else self._last_x10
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
        if ratio.known and (ratio.precise or (motion.usual_size and self._hold_ms <= _SHORT_HOLD_MS)):
            context.ratio.report(ratio.r_q10 * 1000 // 1024)
            self._shown_q10 = ratio.r_q10
            self._hold_ms = max(self._hold_ms, _SHORT_HOLD_MS)
        elif draft.r_x1000 > 0 or motion.agreed_ms < _AFTERMATH_MS:
            draft.spo2_x10 = draft.r_x1000 = 0 if self._hold_ms else BLANK
            if draft.status == OK:
                draft.status = MOTION
