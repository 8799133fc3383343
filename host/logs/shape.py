"""What a column of numbers looks like, for files that do not say. All of it shrugs off a few wild values."""

from collections.abc import Iterable, Sequence
from itertools import pairwise


def quantile(values: Iterable[float], share: float) -> float:
    ordered = sorted(values)
    return ordered[min(len(ordered) - 1, int(share * len(ordered)))] if ordered else 0.0


def median(values: Iterable[float]) -> float:
    return quantile(values, 0.5)


def steps(values: Sequence[float], span: int = 1) -> list[float]:
    return [later - earlier for earlier, later in zip(values, values[span:], strict=False)]


def mean_step(stamps: Sequence[float]) -> float:
    """The usual advance per row, also of stamps that repeat or come in bursts."""
    changes = [i for i in range(1, len(stamps)) if stamps[i] != stamps[i - 1]]
    span = max(1, len(changes) // 8)
    return median((stamps[j] - stamps[i]) / (j - i) for i, j in zip(changes, changes[span:], strict=False))


def is_rising(values: Sequence[float]) -> bool:
    """True of times and counters, even ones that wrap."""
    changes = [step for step in steps(values) if step]
    return len(changes) >= 4 and sum(step > 0 for step in changes) >= 0.95 * len(changes)


def is_counter(values: Sequence[float]) -> bool:
    return len(values) > 1 and steps(values).count(1) >= 0.8 * (len(values) - 1)


def is_wave(values: Sequence[float]) -> bool:
    """True if the values keep changing, and smoothly: false of noise, settings and held readings."""
    low, high = quantile(values, 0.02), quantile(values, 0.98)
    clipped = [min(max(value, low), high) for value in values]
    if sum(a != b for a, b in pairwise(clipped)) < max(4, len(values) / 10):
        return False
    middle = median(clipped)
    # For white noise, the mean step is 1.4 times the mean deviation.
    return sum(map(abs, steps(clipped))) < 1.1 * sum(abs(value - middle) for value in clipped)


def swing(values: Sequence[float], window: int) -> float:
    """The usual distance from lowest to highest within `window` samples."""
    parts = (values[i : i + window] for i in range(0, max(1, len(values) - window + 1), window))
    return median(max(part) - min(part) for part in parts)


def relative_pulse(values: Sequence[float], rate_hz: float) -> float:
    """A measure of the pulse against the level, blind to drift."""
    span = max(1, round(rate_hz / 10))
    return quantile(map(abs, steps(steps(values, span), span)), 0.8) / (abs(median(values)) or 1)


def rises_faster(values: Sequence[float], rate_hz: float) -> bool:
    """True if systole is up: the steep edge of a beat is the systolic one."""
    slopes = steps(values, max(1, round(rate_hz / 25)))
    return quantile(slopes, 0.95) + quantile(slopes, 0.05) > 2 * sum(slopes) / max(1, len(slopes))
