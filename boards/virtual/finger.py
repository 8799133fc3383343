"""What can lie on the virtual sensor. Light is given as a share of what a usual finger returns."""

import math
import random
from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from .chip import Chip

NO_FINGER = (0.005, 0.005)  # the cover returns a little
DICROTIC_DELAY_S = 0.31  # set by the length of the arteries, so the same at any heart rate
_TIME_TO_PEAK_S = 0.24
_RED_SHARE = 0.8  # a finger returns less red than infrared
_USUAL_COUNTS = 200_000
_RECORDING_HZ = 100


class Target(Protocol):
    def reflect(self, seconds: float) -> tuple[float, float]:
        """The IR and red light returned at this time, which never goes backwards."""


def ratio_for(spo2: float, curve: tuple[float, float, float] = Chip.curve) -> float:
    """R by a chip's default curve, so a model finger says nothing about real accuracy."""
    drop, slope, bend = curve[0] - spo2, curve[1], curve[2]
    return 2 * drop / (math.sqrt(slope**2 - 4 * bend * drop) - slope)  # the quadratic's nearer root


@dataclass
class StillTarget:
    """A card, as for measuring noise."""

    reflectance: float = 1.0

    def reflect(self, seconds: float) -> tuple[float, float]:
        return self.reflectance, self.reflectance


def series(values: Sequence[float], step_s: float = 1) -> Callable[[float], float]:
    """For ModelFinger.follows: straight lines through evenly spaced values, and then the last one."""

    def value_at(seconds: float) -> float:
        index, share = divmod(seconds / step_s, 1)
        if index >= len(values) - 1:
            return values[-1]
        return values[int(index)] * (1 - share) + values[int(index) + 1] * share

    return value_at


def _bump(time: float, rise: float, fall: float) -> float:
    return math.exp(-0.5 * (time / (rise if time < 0 else fall)) ** 2)


class _Beat(NamedTuple):
    peak_s: float
    width: float  # 1 at 60/min and below: systole shortens with a fast beat, but no slow one stretches it
    height: float


@dataclass
class ModelFinger:
    """A made-up finger. Any field may be changed while it runs."""

    heart_rate: float = 72  # per minute
    spo2: float = 97  # percent
    breathing: float = 15  # per minute; 0 for none
    perfusion: float = 1.5  # percent of the IR level, peak to valley
    dicrotic: float = 0.3  # the second wave, as a share of the pulse
    skin: float = 1  # scales the light
    pressure: float = 0  # 0 to 1: shrinks the pulse and flattens its diastole
    motion: float = 0  # RMS, in percent of the IR level
    touches: Sequence[tuple[float, float]] = ((0, math.inf),)  # from and until, in seconds
    motion_ratio: float = 1  # the motion in red over that in IR, as R is for the pulse
    irregular: float = 0  # each interval strays by up to this share; 0.4 is like atrial fibrillation
    pulse_stops: float = math.inf  # no beat starts after this time, in seconds
    crosstalk: float = NO_FINGER[0]  # the light that the cover returns, with or without a finger
    follows: Mapping[str, Callable[[float], float]] = field(default_factory=dict)  # fields, by the time

    def __post_init__(self) -> None:
        self.curve = Chip.curve
        self._seconds = self._breath = 0.0
        self._chance = chance = random.Random(1)
        self._shakes = [(2 * math.pi * chance.uniform(0.4, 5), chance.uniform(0, 7)) for _ in range(12)]
        self._beats: deque[_Beat] = deque(maxlen=3)  # older ones have died away
        self._interval = 1.0  # the present one, in mean intervals
        self._elapsed = 1.0  # of it

    def reflect(self, seconds: float) -> tuple[float, float]:
        minutes, self._seconds = (seconds - self._seconds) / 60, seconds
        for name, value_at in self.follows.items():
            setattr(self, name, value_at(seconds))
        if not any(on <= seconds < off for on, off in self.touches):
            return self.crosstalk, self.crosstalk
        self._breath = (self._breath + minutes * self.breathing) % 1
        breath = math.sin(2 * math.pi * self._breath) if self.breathing else 0
        # Breathing changes the beats' rate and height, and the blood that stays in the finger.
        if self.heart_rate and seconds < self.pulse_stops:
            self._keep_time(minutes * self.heart_rate * (1 + 0.03 * breath))
        blood = self.perfusion / 100 * (self._pulse() * (1 + 0.1 * breath) + 0.08 * breath)
        shake = self._shake()
        ir = self.skin * math.exp(shake - blood)
        red_blood = blood * ratio_for(self.spo2, self.curve)
        red = self.skin * _RED_SHARE * math.exp(shake * self.motion_ratio - red_blood)
        return self.crosstalk + ir, self.crosstalk + red

    def _keep_time(self, intervals: float) -> None:
        self._elapsed += intervals
        if self._elapsed < self._interval:
            return
        self._elapsed %= self._interval
        period_s = 60 / self.heart_rate
        width = min(1, period_s)
        peak_s = self._seconds - self._elapsed * period_s + _TIME_TO_PEAK_S * width
        self._beats.append(_Beat(peak_s, width, min(1, self._interval)))  # an early beat is weak
        self._interval = 1 + self.irregular * self._chance.uniform(-1, 1)

    def _pulse(self) -> float:
        """Blood volume, from about 0 to 1."""
        volume = 0.0
        for peak_s, width, height in self._beats:
            time = self._seconds - peak_s
            echo = _bump(time - DICROTIC_DELAY_S, 0.08 * width, 0.18 * width)
            volume += height * (_bump(time, 0.06 * width, 0.14 * width) + self.dicrotic * echo)
        return volume ** (1 + self.pressure) * (1 - self.pressure / 2)

    def _shake(self) -> float:
        if not self.motion:
            return 0
        total = sum(math.sin(speed * self._seconds + phase) for speed, phase in self._shakes)
        return self.motion / 100 * total / math.sqrt(len(self._shakes) / 2)


class RecordedFinger:
    """Replays (ir, red, lost, rescaled) samples at 100 a second, and then lifts.

    A recording without red gets one made up for `spo2`.
    """

    def __init__(
        self, samples: Iterable[tuple[int, int, int, bool]], skin: float = 1, spo2: float | None = None
    ) -> None:
        self.ended = False
        self.curve = Chip.curve
        self._samples = iter(samples)
        self._skin = skin
        self._spo2 = spo2
        self._scale = (1 / _USUAL_COUNTS, 1 / _USUAL_COUNTS)
        self._index = self._previous_index = -1
        self._light = self._previous = NO_FINGER

    def reflect(self, seconds: float) -> tuple[float, float]:
        position = seconds * _RECORDING_HZ
        while self._index < position and not self.ended:
            self._advance()
        span = self._index - self._previous_index
        if self.ended:
            return self._light if position < self._index + _RECORDING_HZ / 4 else NO_FINGER
        if span > _RECORDING_HZ:  # a gap this long means that the finger was away
            return NO_FINGER
        share = (position - self._previous_index) / span
        ir, red = (old + share * (new - old) for old, new in zip(self._previous, self._light, strict=True))
        return ir, red

    def _advance(self) -> None:
        sample = next(self._samples, None)
        if sample is None:
            self.ended = True
            return
        ir, red, lost, rescaled = sample
        self._previous, self._previous_index = self._light, self._index
        self._index += 1 + lost
        if lost >= _RECORDING_HZ:
            self._scale = (1 / _USUAL_COUNTS, 1 / _USUAL_COUNTS)
        elif rescaled and ir and red and self._previous_index >= 0:
            # The recorded LED changed, not the finger: carry on from the same light.
            self._scale = (self._light[0] / self._skin / ir, self._light[1] / self._skin / red)
        ir_share = ir * self._scale[0]
        red_share = (
            red * self._scale[1] if self._spo2 is None else ir_share ** ratio_for(self._spo2, self.curve)
        )
        self._light = (ir_share * self._skin, red_share * self._skin)
