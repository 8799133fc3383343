"""The application note's respiration: how often the height of the beats crosses its own baseline.

The right length of baseline depends on the rate that is sought, so several run side by side, and the
choice among them is damped.
"""

from micropython import const

from ..integers import LARGEST, clamp, fill, zeros
from ..method import Context, Method
from .outliers import OutlierFilter, RunningMean

_LARGEST_HEIGHT = const(65535)

# What is kept of each baseline, as offsets into one array: an object each would take four times the RAM.
_SUM = const(0)
_SWING_Q4 = const(1)  # the height's usual distance from the baseline
_CROSSINGS = const(2)
_TURNS = const(3)  # changes of the baseline's direction
_USUAL_Q4 = const(4)  # the mean and the spread of the number of crossings
_SPREAD_Q4 = const(5)
_FIELDS = const(6)


class Baselines:
    """Centred means of the beats' height, and how the height crosses each of them.

    The first is the shortest. `span` and `delay` are in heights.
    """

    def __init__(self, context: Context) -> None:
        value = context.config.value
        self.count = value("baseline_count")
        self.span = value("baseline_span_ms") // context.interval_ms
        self._step = value("baseline_step")
        self.delay = (
            value("baseline_shortest_ms") // (2 * context.interval_ms) + (self.count - 1) * self._step
        )
        self._dead_band = value("baseline_dead_band")
        self._spread_runs = value("baseline_spread_runs")
        self._heights = zeros("H", 2 * self.delay + 2)
        self._events = zeros("H", self.span)  # two bits for each baseline: it was crossed, it turned
        self._fields = zeros("i", _FIELDS * self.count)
        self.start(0)

    def start(self, height: int) -> None:
        """Begin as if the height had always been this."""
        fill(self._heights, height)
        fill(self._events, 0)
        fill(self._fields, 0)
        for i in range(self.count):
            self._fields[_FIELDS * i + _SUM] = (
                2 * (self.delay - (self.count - 1 - i) * self._step) + 1
            ) * height
        self._clock = 0
        self._sides = 0  # two bits for each baseline: the height is above it, it rises

    def add(self, height: int) -> None:
        """Take the next height, under 2**16."""
        heights, fields = self._heights, self._fields
        sides = self._sides
        size = len(heights)
        clock = self._clock = (self._clock + 1) % (size * self.span)
        heights[clock % size] = height
        centre = clock - self.delay
        centre_q4 = heights[centre % size] << 4
        half = self.delay - (self.count - 1) * self._step
        for i in range(self.count):
            at = _FIELDS * i
            change = heights[(centre + half) % size] - heights[(centre - half - 1) % size]
            fields[at + _SUM] += change
            swing_q4 = centre_q4 - (fields[at + _SUM] << 4) // (2 * half + 1)
            distance_q4 = swing_q4 if swing_q4 > 0 else -swing_q4
            fields[at + _SWING_Q4] += (distance_q4 - fields[at + _SWING_Q4]) >> 4
            bit = 1 << 2 * i
            if 100 * distance_q4 > fields[at + _SWING_Q4] * self._dead_band:
                sides = sides | bit if swing_q4 > 0 else sides & ~bit
            if change:
                sides = sides | 2 * bit if change > 0 else sides & ~(2 * bit)
            half += self._step
        self._count(clock % self.span, sides ^ self._sides)
        self._sides = sides

    def _count(self, slot: int, events: int) -> None:
        fields, expired = self._fields, self._events[slot]
        self._events[slot] = events
        for i in range(self.count):
            at = _FIELDS * i
            fields[at + _CROSSINGS] += (events & 1) - (expired & 1)
            fields[at + _TURNS] += (events >> 1 & 1) - (expired >> 1 & 1)
            miss_q4 = (fields[at + _CROSSINGS] << 4) - fields[at + _USUAL_Q4]
            fields[at + _USUAL_Q4] += miss_q4 >> 3
            fields[at + _SPREAD_Q4] += (abs(miss_q4) - fields[at + _SPREAD_Q4]) // self._spread_runs
            events >>= 2
            expired >>= 2

    def crossings(self, baseline: int) -> int:
        """How often the height crossed a baseline within the span."""
        return self._fields[_FIELDS * baseline + _CROSSINGS]

    def best(self, competing: int) -> int:
        """Of the first `competing` baselines, the one with the steadiest count for its number of turns.

        A baseline that spans whole breaths is flat, so the least thing turns it.
        """
        fields = self._fields
        best, least = 0, LARGEST
        for i in range(competing):
            badness = ((fields[_FIELDS * i + _SPREAD_Q4] + 1) << 8) // (fields[_FIELDS * i + _TURNS] + 1)
            if badness < least:
                best, least = i, badness
        return best


class Estimator(Method):
    """Takes the latest beat's height once per interval, from the first heart rate on."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        value = context.config.value
        self._damping = value("baseline_damping_ms") // context.interval_ms
        self._longest_below_x10 = 10 * value("baseline_longest_below")
        self._shortest_ms = value("rr_shortest_ms")
        self._longest_ms = value("rr_longest_ms")
        self._baselines = Baselines(context)
        self._height = OutlierFilter(context, "height")
        self._period_ms = OutlierFilter(context, "rr")
        self._rate_x10 = RunningMean(value("rr_output_ms") // context.interval_ms)
        self.stages = (self._rate,)

    def reset(self) -> None:
        self._height.reset()
        self._period_ms.reset()
        self._rate_x10.reset()
        self._latest = self._runs = 0
        self._position = (self._baselines.count - 1) * self._damping  # in intervals; starts at the longest

    def _rate(self) -> None:
        beats, draft = self.context.beats, self.context.draft
        lines = self._baselines
        if not self._runs and draft.hr_x10 <= 0:
            return
        height = clamp((beats.peak_q4[beats.newest] - beats.valley_q4[beats.newest]) >> 4, 0, _LARGEST_HEIGHT)
        if self._height.add_relative(height):
            self._latest = height
        if not self._runs:
            lines.start(height)
        lines.add(self._latest)
        if self._runs < lines.span + lines.delay:
            self._runs += 1
            return
        crossings = lines.crossings(self._choose())
        period_ms = 2 * lines.span * self.context.interval_ms // crossings if crossings else 0
        fresh = draft.hr_x10 > 0 and self._shortest_ms <= period_ms <= self._longest_ms
        if not self._period_ms.mean:
            self._rate_x10.reset()
        if self._period_ms.add(period_ms if fresh else 0):
            draft.rr_x10 = self._rate_x10.push(600000 // self._period_ms.mean)

    def _choose(self) -> int:
        """Move one step toward the best baseline, and return the one that is nearest now."""
        competing = self._baselines.count
        if self._rate_x10.mean >= self._longest_below_x10:
            competing -= 1
        self._position += clamp(self._baselines.best(competing) * self._damping - self._position, -1, 1)
        return (self._position + self._damping // 2) // self._damping
