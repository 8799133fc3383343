"""The mean of the last few values."""

from .integers import zeros


class RunningMean:
    """`count` values are in so far, at most `length`; their sum, `total`, must stay under 2**30."""

    def __init__(self, length: int, typecode: str = "i") -> None:
        self.length = max(1, length)
        self._values = zeros(typecode, self.length)
        self.reset()

    def reset(self) -> None:
        """Forget all values."""
        self.count = self.total = self._next = 0

    def add(self, value: int) -> int:
        """Take a value and return the new mean."""
        i = self._next
        if self.count < self.length:
            self.count += 1
            self.total += value
        else:
            self.total += value - self._values[i]
        self._values[i] = value
        self._next = (i + 1) % self.length
        return (self.total + (self.count >> 1)) // self.count
