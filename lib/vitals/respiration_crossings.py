"""The application note's respiration: how often the height of the beats crosses its own baseline.

The right length of baseline depends on the rate that is sought, so several run side by side. The best
gives a steady count and is flat, which shows in how often it changes direction.
"""

from array import array

from micropython import const

from . import outliers
from .integers import clamp, fill, zeros
from .method import Context, Method
from .running_mean import RunningMean

TUNING = (
    (
        ("baseline_count", 5, 1, 8, "baselines"),
        ("baseline_shortest_ms", 4800, 1600, 12000, "ms"),
        ("baseline_step_ms", 1600, 800, 3200, "ms"),
        ("baseline_span_ms", 18000, 6000, 40000, "ms"),  # over which crossings are counted
        ("baseline_spread_runs", 8, 1, 32, "intervals"),  # the memory for the count's spread
        ("baseline_dead_band", 20, 0, 100, "% of the usual swing"),  # ripples this small are no breaths
        ("baseline_damping_ms", 4800, 400, 24000, "ms"),  # to move from one baseline to the next
        ("baseline_longest_below", 10, 0, 60, "1/min"),  # only then does the longest compete
        ("rr_shortest_ms", 1000, 800, 6000, "ms"),
        ("rr_longest_ms", 15000, 6000, 30000, "ms"),
        ("rr_output_ms", 12000, 400, 60000, "ms"),
    )
    + outliers.tuning("height", 4000, 8000, 20, "% of the mean", 2000)
    + outliers.tuning("rr", 5200, 12000, 160, "10 ms", 7200)
)

_LARGEST_HEIGHT = const(262143)


class _Baseline:
    """A centred mean of 2 * half + 1 heights, and how the heights cross it."""

    def __init__(self, context: Context, half: int) -> None:
        value = context.config.value
        span = value("baseline_span_ms") // context.interval_ms
        self._half = half
        self._spread_runs = value("baseline_spread_runs")
        self._dead_band = value("baseline_dead_band")
        self.crossings = RunningMean(span, "B")
        self._turns = RunningMean(span, "B")

    def reset(self, height: int) -> None:
        self.crossings.reset()
        self._turns.reset()
        self._sum = (2 * self._half + 1) * height
        self._above = self._rising = False
        self._usual_swing_q4 = self._usual_count_q4 = self._spread_q4 = self.badness = 0

    def step(self, heights: array, centre: int) -> None:
        """Move on to `centre`, an index into the ring of heights."""
        half, size = self._half, len(heights)
        change = heights[(centre + half) % size] - heights[(centre - half - 1) % size]
        self._sum += change
        swing_q4 = (heights[centre] << 4) - (self._sum << 4) // (2 * half + 1)
        self._usual_swing_q4 += (abs(swing_q4) - self._usual_swing_q4) >> 4
        above = swing_q4 > 0 if 100 * abs(swing_q4) > self._usual_swing_q4 * self._dead_band else self._above
        rising = change > 0 if change else self._rising
        self.crossings.add(above != self._above)
        self._turns.add(rising != self._rising)
        self._above, self._rising = above, rising
        miss_q4 = (self.crossings.total << 4) - self._usual_count_q4
        self._usual_count_q4 += miss_q4 // 8
        self._spread_q4 += (abs(miss_q4) - self._spread_q4) // self._spread_runs
        self.badness = ((self._spread_q4 + 1) << 8) // (self._turns.total + 1)


class Estimator(Method):
    """Takes the latest beat's height once per interval."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        value, run_ms = context.config.value, context.interval_ms
        halves = [
            (value("baseline_shortest_ms") + i * value("baseline_step_ms")) // (2 * run_ms)
            for i in range(value("baseline_count"))
        ]
        self._baselines = [_Baseline(context, half) for half in halves]
        self._heights = zeros("i", 2 * halves[-1] + 2)
        self._damping = value("baseline_damping_ms") // run_ms
        self._longest_below_x10 = 10 * value("baseline_longest_below")
        self._shortest_ms = value("rr_shortest_ms")
        self._longest_ms = value("rr_longest_ms")
        self._height = outliers.OutlierFilter(context, "height", relative=True)
        self._period_cs = outliers.OutlierFilter(context, "rr")
        self._output = RunningMean(value("rr_output_ms") // run_ms, "H")
        self.stages = (self._count, self._rate)

    def reset(self) -> None:
        self._height.reset()
        self._period_cs.reset()
        self._output.reset()
        self._latest = self._newest = self._runs = self._rate_x10 = 0
        self._position = (len(self._baselines) - 1) * self._damping  # in intervals; starts at the longest

    def _count(self) -> None:
        beats, heights = self.context.beats, self._heights
        height = (beats.peak_q4[beats.newest] - beats.valley_q4[beats.newest]) >> 4 if beats.count else 0
        height = clamp(height, 0, _LARGEST_HEIGHT)
        if self._height.add(height):
            self._latest = height
        if not self._runs:
            if self.context.draft.hr_x10 <= 0:
                return
            fill(heights, self._latest)
            for baseline in self._baselines:
                baseline.reset(self._latest)
        self._runs = min(self._runs + 1, 1000)
        self._newest = (self._newest + 1) % len(heights)
        heights[self._newest] = self._latest
        centre = (self._newest - len(heights) // 2 + 1) % len(heights)
        for baseline in self._baselines:
            baseline.step(heights, centre)

    def _choose(self) -> _Baseline:
        """Move one step toward the least bad baseline, and return the one that is nearest now."""
        baselines = self._baselines
        competing = len(baselines) - (self._rate_x10 >= self._longest_below_x10)
        best = 0
        for i in range(1, competing):
            if baselines[i].badness < baselines[best].badness:
                best = i
        target = best * self._damping
        self._position += (target > self._position) - (target < self._position)
        return baselines[(self._position + self._damping // 2) // self._damping]

    def _rate(self) -> None:
        span = self._baselines[0].crossings.length
        if self._runs < span + len(self._heights) // 2:
            return
        crossings = self._choose().crossings.total
        period_ms = 2 * span * self.context.interval_ms // crossings if crossings else 0
        fresh = self.context.draft.hr_x10 > 0 and self._shortest_ms <= period_ms <= self._longest_ms
        if not self._period_cs.mean:
            self._output.reset()
        if self._period_cs.add(period_ms // 10 if fresh else 0):
            self._rate_x10 = self._output.add(60000 // self._period_cs.mean)
            self.context.draft.rr_x10 = self._rate_x10
