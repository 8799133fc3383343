"""Finds the beats: each systole is a steep fall of the infrared wave."""

from array import array

from micropython import const

from ..beats import BEAT_MASK, Beats
from ..integers import fill, isqrt, zeros
from ..method import Context
from ..signal.wave import CHUNK_MS, RING_MASK
from .dicrotic import COUPLED, ECHO, Dicrotic

_STEP_MS = const(20)  # the slope is taken 50 times a second at either sample rate
_DRIFT_SHIFT = const(6)  # drift is what the slope averages over 1.3 s
_LONGEST_FALL_MS = const(500)  # after its steepest point
_RIPPLE_MS = const(215)  # no heart beats again this soon
_LONG_MS = const(10000)  # quiet_ms stops here
_FIRST_PERIOD_MS = const(800)  # assumed until beats have been timed
_LONGEST_PERIOD_MS = const(5000)
_PERIOD_BEATS = const(4)  # the usual period averages this many
_FIRST_BEATS = const(3)  # so few may yet turn out to have been ripples
_SLOW_MS = const(1200)
_COUPLED_LIKENESS = const(30)  # the beat before distorts a coupled one; a filter's rebound has less
_FAST_MS = const(330)

# Times since the last beat, in percent of the usual period.
_MAYBE_DUE = const(60)
_DUE = const(70)
_OVERDUE = const(150)

# Slopes, in percent of the usual or of the last beat's.
_WEAK = const(75)
_RIPPLE = const(90)
_STRIKING = const(125)

_FADE_SHIFT = const(4)  # while a beat is overdue, the usual slope loses 1/16 with each chunk
_GROWTH_SHIFT = const(2)  # each beat moves it a quarter of the way
_LARGEST_GROWTH = const(3)  # and counts as at most this many times as steep, so that a jolt hides no beats
_LEAST_SLOPE_Q4 = const(16)
_LIKELY_PARTS = const(3)  # a fall with a third of the usual slope will probably be a beat
_DOUBT_PARTS = const(7)  # a refused fall with a seventh of the next beat's slope may have been one

# Noise breaks up a faint or gentle fall, so its slope is taken over 160 ms and not over 40.
_WIDER_STEPS = const(3)  # on either side
_WIDE_GAIN = const(3)  # about how much larger that makes it
_GENTLE_SLOPE = const(12)  # in noise_counts
_NOISE_FALL_PARTS = const(3)  # noise alone falls by a third of that
_GENTLE_UNTIL_PERCENT = const(150)  # of the gentle slope, so that a pulse at the limit does not flip

# Shape
_AFTER_MS = const(160)  # the shape ends this long after the steepest point
_POINTS = const(13)
_POINT_MS = const(40)
_UNIT = const(128)  # the steepest slope is scaled to about this, so that the size of a beat does not count
_CLIP = const(256)
_SQUARES_SHIFT = const(5)  # keeps the product of two sums of squares under 2**30
_MEMORY_BEATS = const(3)

# Cadence
_ON_TIME_PERCENT = const(16)
_LONGEST_STREAK = const(16)
_MISS_PENALTY = const(2)
_UNEVEN_PERCENT = const(88)  # a pair's short interval is under this much of its long one
_WEAK_PERCENT = const(90)  # and its early beat under this much of the other's height


class Shape:
    """How much a fall looks like the last few beats: the correlation of 0.5 s of slope with their average.

    It looks further back than forward: a dicrotic wave gives itself away by the beat just before it.
    """

    def __init__(self, ring: array, sample_ms: int) -> None:
        self._ring = ring
        self._stride = _POINT_MS // sample_ms
        self._latest = zeros("h", _POINTS)
        self._usual = zeros("h", _POINTS)

    def reset(self) -> None:
        """Forget the beats."""
        fill(self._usual, 0)

    def compare(self, steepest_at: int, steepest_q4: int) -> int:
        """The correlation in percent, or 0 if negative, for the fall that is steepest at this ring index."""
        ring, stride = self._ring, self._stride
        latest, usual = self._latest, self._usual
        at = steepest_at + (_AFTER_MS // _POINT_MS) * stride
        later = ring[at & RING_MASK]
        scale = steepest_q4 // _UNIT + 1
        x_sum = y_sum = xx = yy = xy = 0
        for i in range(_POINTS):
            at -= stride
            level = ring[at & RING_MASK]
            x = (level - later) // scale
            later = level
            if not -_CLIP < x < _CLIP:
                x = _CLIP if x > 0 else -_CLIP
            latest[i] = x
            y = usual[i]
            x_sum += x
            y_sum += y
            xx += x * x
            yy += y * y
            xy += x * y
        xy -= x_sum * y_sum // _POINTS
        xx -= x_sum * x_sum // _POINTS
        yy -= y_sum * y_sum // _POINTS
        spread = isqrt((xx >> _SQUARES_SHIFT) * (yy >> _SQUARES_SHIFT)) << _SQUARES_SHIFT
        return min(100, 100 * xy // spread) if xy > 0 and spread else 0

    def learn(self) -> None:
        """Move the usual shape toward that of the fall last compared."""
        latest, usual = self._latest, self._usual
        for i in range(_POINTS):
            usual[i] += (latest[i] - usual[i] + 1) // _MEMORY_BEATS


def is_near(value: int, expected: int) -> bool:
    """Whether an interval or a rate is the expected one, but for a healthy heart's variation."""
    return 100 * abs(value - expected) < _ON_TIME_PERCENT * expected


class Cadence:
    """How long the beats have kept time, which may be longer than the window of the rate. After add():

    streak  grows with each beat that comes about period_ms after the last, and shrinks with any other
    paired  how many of the newest intervals are short and long in turn, as in bigeminy
    """

    def __init__(self, beats: Beats) -> None:
        self._beats = beats

    def reset(self) -> None:
        """Forget the beats."""
        self.streak = self.period_ms = self.paired = 0

    def add(self) -> None:
        """Take the newest beat."""
        beats = self._beats
        i, intervals = beats.newest, beats.interval_ms
        this_ms, last_ms = intervals[i], intervals[i - 1]  # indexes below 0 wrap by themselves
        if is_near(this_ms, self.period_ms):
            self.streak = min(self.streak + 1, _LONGEST_STREAK)
            self.period_ms += (this_ms - self.period_ms) // min(self.streak + 1, _PERIOD_BEATS)
        elif not is_near(last_ms + this_ms, self.period_ms):  # else a false beat has split one interval
            self.streak = max(0, self.streak - _MISS_PENALTY)
            if not self.streak:
                self.period_ms = this_ms

        early = i if this_ms < last_ms else i - 1
        late = i - 1 if this_ms < last_ms else i
        uneven = 0 < 100 * intervals[early] < _UNEVEN_PERCENT * intervals[late]
        if not (uneven and 100 * beats.height_q4(early) < _WEAK_PERCENT * beats.height_q4(late)):
            self.paired = 0
        elif self.paired and is_near(this_ms, intervals[i - 2]):
            self.paired = min(self.paired + 1, BEAT_MASK)
        else:
            self.paired = 2


def _is_ripple(slope: int, delay_ms: int, slope_before: int) -> bool:
    """Whether a fall is a weaker one right behind another."""
    return delay_ms < _RIPPLE_MS and 100 * slope < _RIPPLE * slope_before


class Falls:
    """Records beats in context.beats, and keeps beside them:

    rise      the steepest rise before each beat, in percent of its fall: well under 100 for most pulses
    doubtful  whether the interval before it held a seam, or a fall that may have been a beat
    quiet_ms  the time since the last beat
    cadence   how well the beats have kept time
    wider     for gentle falls, the samples added on either side of a slope's span; else 0
    """

    def __init__(self, context: Context) -> None:
        self._wave = wave = context.wave
        self._beats = context.beats
        value = context.config.value
        self._least = value("beat_least")
        self._likeness = value("beat_likeness")
        self._sure = value("beat_sure")
        self._dicrotic = Dicrotic(value("dicrotic_below"))
        self._gentle_slope = _GENTLE_SLOPE * value("noise_counts") << 4
        self._stride = _STEP_MS // wave.sample_ms
        self._shape = Shape(wave.ir.smooth_q4, wave.sample_ms)
        self.cadence = Cadence(context.beats)
        self.rise = zeros("B", BEAT_MASK + 1)
        self.doubtful = zeros("B", BEAT_MASK + 1)

    def reset(self) -> None:
        """Forget the signal."""
        self._shape.reset()
        self._dicrotic.reset()
        self.cadence.reset()
        self.wider = 0
        # The fall in progress. Slopes are in q4 counts per 40 ms, less the drift; falling is positive.
        self._drift_sum = self._steepest = self._steepest_at = self._start_q4 = self._rise = (
            self._overlong_slope
        ) = 0
        # The finished fall that waits for the rest of its shape; none while _slope is 0.
        self._slope = self._at = self._peak_q4 = self._valley_q4 = 0
        # The beats so far.
        self._usual_slope = self._first_slope = self._last_slope = self._refused_slope = 0
        self._period_ms = _FIRST_PERIOD_MS
        self.quiet_ms = _LONG_MS

    def feed(self) -> None:
        """Scan the newest chunk of the wave."""
        wave, stride = self._wave, self._stride
        ring, wider = wave.ir.smooth_q4, self.wider
        end, back = wave.end - wider, 2 * stride + wider
        gain = _WIDE_GAIN if wider else 1
        if self.quiet_ms < _LONG_MS:
            self.quiet_ms += CHUNK_MS
        if 100 * self.quiet_ms > _OVERDUE * self._period_ms:  # perhaps the beats have shrunk
            self._usual_slope -= self._usual_slope >> _FADE_SHIFT
        drift_sum, steepest = self._drift_sum, self._steepest
        overlong = steepest and self._age_ms(self._steepest_at) > _LONGEST_FALL_MS
        i = end - wave.chunk + stride - 1
        while i < end:
            slope = (ring[(i - back) & RING_MASK] - ring[(i + wider) & RING_MASK]) // gain
            slope -= drift_sum >> _DRIFT_SHIFT
            drift_sum += slope
            if slope <= 0 or overlong:
                if steepest:
                    self._finish(steepest, ring[(i - stride) & RING_MASK])
                    # In a slow pulse, the rest of an overlong fall is no new beat unless it gets steeper.
                    self._overlong_slope = steepest if self._period_ms > _SLOW_MS else 0
                    steepest = overlong = 0
                if slope <= 0:
                    self._overlong_slope = 0
                self._start_q4 = ring[i & RING_MASK]
                if -slope > self._rise:
                    self._rise = -slope
            elif slope > steepest and slope > self._overlong_slope:
                steepest = slope
                self._steepest_at = i
            i += stride
        self._drift_sum, self._steepest = drift_sum, steepest
        if self._slope and self._age_ms(self._at) >= _AFTER_MS:
            self._judge()

    def coming_interval_ms(self) -> int:
        """The interval that a steep fall, not yet judged, would end; 0 if there is none."""
        if self._slope > self._steepest:
            slope, at = self._slope, self._at
        else:
            slope, at = self._steepest, self._steepest_at
        return self.quiet_ms - self._age_ms(at) if _LIKELY_PARTS * slope > self._usual_slope else 0

    def _age_ms(self, at: int) -> int:
        return ((self._wave.end - 1 - at) & RING_MASK) * self._wave.sample_ms

    def _finish(self, slope: int, valley_q4: int) -> None:
        """A fall has ended: let it wait for the rest of its shape, in place of any that waits already."""
        if self._slope:
            apart_ms = self._age_ms(self._at) - self._age_ms(self._steepest_at)
            if _is_ripple(slope, apart_ms, self._slope):
                return
            self._judge()
        self._slope = slope
        self._at = self._steepest_at
        self._peak_q4 = self._start_q4
        self._valley_q4 = valley_q4

    def _judge(self) -> None:
        """Decide whether the waiting fall is a beat."""
        slope, age_ms = self._slope, self._age_ms(self._at)
        self._slope = 0
        size = 100 * slope // (self._usual_slope + 1)
        delay_ms = self.quiet_ms - age_ms
        phase = 100 * delay_ms // self._period_ms
        # A rise that has only slowed is no fall, and nor is noise in the long pause after a clear beat.
        paused = delay_ms > _SLOW_MS and self._last_slope > self._gentle_slope
        least_q4 = self._gentle_slope // _NOISE_FALL_PARTS if paused else 0
        if self._peak_q4 - self._valley_q4 <= least_q4 or _is_ripple(slope, delay_ms, self._last_slope):
            return
        kind = self._dicrotic.classify(slope, self._wave.now_ms - age_ms) if size >= self._least else ECHO
        if kind != ECHO:
            quality = self._shape.compare(self._at, slope) if age_ms >= _AFTER_MS else 0
            steep = size >= (self._sure if phase >= _DUE else _STRIKING)
            alike = quality >= (min(self._likeness, _COUPLED_LIKENESS) if kind == COUPLED else self._likeness)
            if steep or alike:
                age_ms += _STEP_MS - self._offset_ms()  # a slope belongs to the middle of its two steps
                self._accept(slope, age_ms, 0 if delay_ms < _RIPPLE_MS else quality)
                return
        if phase > _MAYBE_DUE and slope > self._refused_slope:
            self._refused_slope = slope

    def _offset_ms(self) -> int:
        """Where between two steps the waiting fall is steepest, from a parabola through three slopes."""
        ring, stride = self._wave.ir.smooth_q4, self._stride
        start, end = self._at - 2 * stride - self.wider, self._at + self.wider
        before = ring[(start - stride) & RING_MASK] - ring[(end - stride) & RING_MASK]
        middle = ring[start & RING_MASK] - ring[end & RING_MASK]
        after = ring[(start + stride) & RING_MASK] - ring[(end + stride) & RING_MASK]
        bend = 2 * middle - before - after
        return (after - before) * (_STEP_MS // 2) // bend if 2 * bend > abs(after - before) else 0

    def _accept(self, slope: int, age_ms: int, quality: int) -> None:
        wave, beats = self._wave, self._beats
        interval_ms = self.quiet_ms - age_ms if self.quiet_ms < _LONG_MS else 0
        if beats.count < _FIRST_BEATS and 100 * slope > _STRIKING * self._first_slope:
            # This fall dwarfs the ones before it, so those were no beats: begin again from here.
            beats.count = interval_ms = quality = 0
            self._usual_slope = self._first_slope = slope
            self._shape.reset()
            self._dicrotic.reset()
        self._dicrotic.learn(slope, wave.now_ms - age_ms)
        may_be_dicrotic = 100 * slope <= _WEAK * self._last_slope
        skipped = 0 < interval_ms < _FAST_MS and beats.newest & 1  # every other fast beat, to save computing
        if not (may_be_dicrotic or skipped):
            self._shape.learn()
        beats.add(wave.now_ms - age_ms, interval_ms, self._peak_q4, self._valley_q4, quality)
        self.cadence.add()
        self.rise[beats.newest] = min(self._rise, 2 * slope) * 50 // slope * 2  # percent, without overflow
        seamed = wave.clean_ms < self.quiet_ms
        self.doubtful[beats.newest] = seamed or _DOUBT_PARTS * self._refused_slope > slope
        if 0 < interval_ms < _LONGEST_PERIOD_MS:
            self._period_ms += (interval_ms - self._period_ms) // min(_PERIOD_BEATS, beats.count - 1)
        usual = self._usual_slope
        self._usual_slope += (min(slope, _LARGEST_GROWTH * usual + _LEAST_SLOPE_Q4) - usual) >> _GROWTH_SHIFT
        gentle = self._gentle_slope * (_GENTLE_UNTIL_PERCENT if self.wider else 100) // 100
        self.wider = _WIDER_STEPS * self._stride if self._usual_slope < gentle else 0
        self._last_slope = slope
        self.quiet_ms = age_ms
        self._rise = self._refused_slope = 0
