"""What breathing does to one property of the beats: as an evenly sampled signal, and how deep it is."""

from micropython import const

from ..integers import clamp, fill, isqrt, mul_div, zeros
from .bank import SAMPLE_MS

# Modulation
_UNIT = const(128)
_CLIP = const(192)  # an ectopic beat or a jolt counts for no more than a deep breath
_LARGEST = const(511)
_PENDING_MASK = const(3)
_SCALE_BEATS = const(16)  # over which the usual size of a change is averaged
_OUTLIER_FACTOR = const(3)  # no change moves that average by more than one this many times the usual

# Depth
_FADED_PERCENT = const(40)  # of the usual depth; a resonator rings down to this in 9 s
_BACK_PERCENT = const(60)
_MOST_PERCENT = const(150)  # so that a jolt in one series does not stand in for the others
_CLEAREST = const(1023)  # keeps the weighted sum under 2**30
_LEARN_TURNS = const(8)  # each series has a turn every 3.2 s
_FORGET_TURNS = const(64)  # breathing that has only grown shallow becomes the usual in the end


class Modulation:
    """One property of the beats, such as their height, as an evenly sampled signal of unit size.

    Beat-to-beat changes go in, and 2.5 samples a second come out. Summing the changes would give the
    property back. The sum leaks, which removes its slow drift.
    """

    def __init__(self) -> None:
        self._pending = zeros("h", _PENDING_MASK + 1)  # changes that belong to the coming samples
        self.reset()

    def reset(self) -> None:
        """Forget the signal."""
        fill(self._pending, 0)
        self._next = self._sum = self._beats = self._usual_q4 = 0
        self.scale = 1  # the change that counts as one unit

    def add(self, change: int, floor: int, ahead_ms: int) -> None:
        """Take a change, under 2**19 in size, that lies `ahead_ms` (under 1200) after the next sample.

        Changes smaller than `floor` are mere noise, and are not scaled up to unit size.
        """
        size_q4 = abs(change) << 4
        if self._beats < _SCALE_BEATS:
            self._beats += 1
        else:
            size_q4 = min(size_q4, _OUTLIER_FACTOR * self._usual_q4 + (floor << 4))
        self._usual_q4 += (size_q4 - self._usual_q4) // self._beats
        self.scale = (self._usual_q4 >> 4) + floor + 1
        scaled = clamp(change * _UNIT // self.scale, -_CLIP, _CLIP)
        # Shared between the samples on either side, so that the beat keeps its exact time.
        later = scaled * (ahead_ms % SAMPLE_MS) // SAMPLE_MS
        i = self._next + ahead_ms // SAMPLE_MS
        self._pending[i & _PENDING_MASK] += scaled - later
        self._pending[(i + 1) & _PENDING_MASK] += later

    def sample(self) -> int:
        """The next sample, within +-511."""
        i = self._next
        self._sum = clamp((self._sum >> 1) + self._pending[i], -_LARGEST, _LARGEST)
        self._pending[i] = 0
        self._next = (i + 1) & _PENDING_MASK
        return self._sum


class Depth:
    """Notices that breathing has stopped: `faded` is true from then until it is back.

    The spectra are slow to: each series is scaled to unit size, and their average has a long memory. So each
    series' depth at the breathing rate is also watched in its own units, and compared with its usual depth.
    """

    def __init__(self, series: int) -> None:
        self._usual = zeros("i", series)
        self._percents = zeros("B", series)
        self._weights = zeros("i", series)  # how clearly each series usually shows the breathing
        self.reset()

    def reset(self) -> None:
        """Forget the signal."""
        fill(self._usual, 0)
        fill(self._weights, 0)
        self.faded = False

    def add(self, series: int, power: int, scale: int, breathing: bool) -> None:
        """Take a series' `power` at the breathing rate, and the `scale` that undoes its scaling.

        The usual depth is learnt only while there is `breathing`.
        """
        usual, weights = self._usual, self._weights
        depth = isqrt(power) * scale
        self._percents[series] = min(mul_div(depth, 100, usual[series]), _MOST_PERCENT)
        if breathing:
            turns = _LEARN_TURNS if usual[series] else 1
            usual[series] += (depth - usual[series]) // turns
            # The square, since a series of mere noise never fades, and the clear ones must outweigh it.
            weights[series] += (min(power >> 5, _CLEAREST) ** 2 - weights[series]) // turns
        else:
            usual[series] -= usual[series] // _FORGET_TURNS
        total = weighed = 0
        for i in range(len(weights)):
            total += weights[i]
            weighed += weights[i] * self._percents[i]
        self.faded = weighed < total * (_BACK_PERCENT if self.faded else _FADED_PERCENT)
