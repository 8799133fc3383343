"""The application note's zero-order "Kalman" filter: a running mean that leaves out outliers."""

from micropython import const

from .integers import isqrt
from .method import Context
from .running_mean import RunningMean

_LARGEST_MISS = const(4095)  # the squares of 60 of these are still a small integer


def tuning(
    name: str, mean_ms: int, spread_ms: int, least: int, unit: str, restart_ms: int, sigmas: tuple = (25, 25)
) -> tuple:
    """The constants of the filter `name`. The least sigma is in `unit`; `sigmas` are (down, up)."""
    return (
        (name + "_mean_ms", mean_ms, 400, 24000, "ms"),
        (name + "_spread_ms", spread_ms, 400, 24000, "ms"),
        (name + "_least_sigma", least, 1, 1000, unit),
        (name + "_sigmas_down", sigmas[0], 5, 250, "0.1 sigma"),
        (name + "_sigmas_up", sigmas[1], 5, 250, "0.1 sigma"),
        (name + "_restart_ms", restart_ms, 400, 24000, "ms"),
    )


class OutlierFilter:
    """Takes one value, under 2**19, each interval. `mean` is 0 while the filter is empty.

    With `relative`, the least sigma is a percentage of the mean.
    """

    def __init__(self, context: Context, name: str, relative: bool = False) -> None:
        value, interval_ms = context.config.value, context.interval_ms
        self._values = RunningMean(value(name + "_mean_ms") // interval_ms)
        self._squares = RunningMean(value(name + "_spread_ms") // interval_ms)
        self._least_sigma = value(name + "_least_sigma")
        self._relative = relative
        self._down_x10 = value(name + "_sigmas_down")
        self._up_x10 = value(name + "_sigmas_up")
        self._most_misses = value(name + "_restart_ms") // interval_ms
        self.reset()

    def reset(self) -> None:
        """Forget all values."""
        self._values.reset()
        self._squares.reset()
        self.mean = self.variance = self._misses = 0

    def add(self, value: int) -> bool:
        """Take a value, or 0 for none. False if it was left out; a long run of those empties the filter."""
        miss = value - self.mean if self.mean else 0
        if not value or self._is_outlier(miss):
            self._misses += 1
            if self._misses >= self._most_misses:
                self.reset()
            return False
        self._misses = 0
        self.variance = self._squares.add(min(abs(miss), _LARGEST_MISS) ** 2)
        self.mean = self._values.add(value)
        return True

    def _is_outlier(self, miss: int) -> bool:
        least = self.mean * self._least_sigma // 100 if self._relative else self._least_sigma
        sigma = min(max(least, isqrt(self.variance)), 1 << 21)
        return 10 * abs(miss) > sigma * (self._up_x10 if miss > 0 else self._down_x10)
