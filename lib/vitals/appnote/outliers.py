"""The application note's zero-order "Kalman" filter: a running mean that leaves out outliers."""

from micropython import const

from ..integers import zeros
from ..method import Context

_LARGEST_MISS = const(32767)  # its square is still a small integer


class RunningMean:
    """`mean` is that of the last `length` values or fewer, each under 2**16; 0 for none."""

    def __init__(self, length: int) -> None:
        self._values = zeros("H", max(1, length))
        self.reset()

    def reset(self) -> None:
        """Forget all values."""
        self.mean = self._count = self._total = self._next = 0

    def push(self, value: int) -> int:
        """Take a value and return the new mean."""
        values, i = self._values, self._next
        if self._count > i:
            self._total -= values[i]
        else:
            self._count = i + 1
        self._total += value
        values[i] = value
        self._next = (i + 1) % len(values)
        self.mean = (self._total + (self._count >> 1)) // self._count
        return self.mean


class OutlierFilter(RunningMean):
    """Takes one value each interval. A long run of outliers or of missing values empties it."""

    def __init__(self, context: Context, name: str) -> None:
        value, interval_ms = context.config.value, context.interval_ms
        super().__init__(value(name + "_mean_ms") // interval_ms)
        self._spread_runs = max(1, value(name + "_spread_ms") // interval_ms)
        self._least_sigma = value(name + "_least_sigma")
        self._down_x10 = value(name + "_sigmas_down")
        self._up_x10 = value(name + "_sigmas_up")
        self._most_misses = value(name + "_restart_ms") // interval_ms
        self.variance = self._misses = 0

    def add(self, value: int) -> bool:
        """Take a value, or 0 for none. False if it was left out."""
        return self.judge(value, value - self.mean)

    def add_relative(self, value: int) -> bool:
        """As add(), with sigma in percent of the mean."""
        return self.judge(value, 100 * (value - self.mean) // (self.mean + 1))

    def judge(self, value: int, miss: int) -> bool:
        """As add(), where the caller says by how much the value misses the mean, in the unit of sigma."""
        if not self.mean:
            miss = self.variance = 0
        size = min(abs(miss), _LARGEST_MISS)
        # The value is an outlier for any sigma below this.
        sigma = min(10 * size // (self._up_x10 if miss > 0 else self._down_x10), _LARGEST_MISS)
        if not value or (sigma > self._least_sigma and sigma * sigma > self.variance):
            self._misses += 1
            if self._misses >= self._most_misses:
                self._misses = 0
                self.reset()
            return False
        self._misses = 0
        self.variance += (size * size - self.variance) // self._spread_runs
        self.push(value)
        return True
