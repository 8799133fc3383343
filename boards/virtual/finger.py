"""What can lie on the virtual sensor. Light is given as a share of what a usual finger returns."""

import math
import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

NO_FINGER = (0.005, 0.005)  # the cover returns a little
_USUAL_COUNTS = 200_000
_RECORDING_HZ = 100


class Target(Protocol):
    def reflect(self, seconds: float) -> tuple[float, float]:
        """The IR and red light returned at this time, which never goes backwards."""


def ratio_for(spo2: float) -> float:
    """R by the firmware's default calibration, so a model finger says nothing about real accuracy."""
    return (118 - spo2) / 48


@dataclass
class StillTarget:
    """A card, as for measuring noise."""

    reflectance: float = 1.0

    def reflect(self, seconds: float) -> tuple[float, float]:
        return self.reflectance, self.reflectance


def _bump(time: float, rise: float, fall: float) -> float:
    return math.exp(-0.5 * (time / (rise if time < 0 else fall)) ** 2)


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
    motion: float = 0  # RMS, in percent of the level
    touches: Sequence[tuple[float, float]] = ((0, math.inf),)  # from and until, in seconds

    def __post_init__(self) -> None:
        self._seconds = self._beat = self._breath = 0.0
        chance = random.Random(1)
        self._shakes = [(2 * math.pi * chance.uniform(0.4, 5), chance.uniform(0, 7)) for _ in range(12)]

    def reflect(self, seconds: float) -> tuple[float, float]:
        minutes, self._seconds = (seconds - self._seconds) / 60, seconds
        if not any(on <= seconds < off for on, off in self.touches):
            return NO_FINGER
        self._breath = (self._breath + minutes * self.breathing) % 1
        breath = math.sin(2 * math.pi * self._breath) if self.breathing else 0
        self._beat = (self._beat + minutes * self.heart_rate * (1 + 0.03 * breath)) % 1
        # Breathing changes the beats' rate and height, and the blood that stays in the finger.
        blood = self.perfusion / 100 * (self._pulse() * (1 + 0.1 * breath) + 0.08 * breath)
        light = self.skin
        if self.motion:
            shake = sum(math.sin(speed * seconds + phase) for speed, phase in self._shakes) / math.sqrt(6)
            light *= 1 + self.motion / 100 * shake
        return light * math.exp(-blood), 0.8 * light * math.exp(-blood * ratio_for(self.spo2))

    def _pulse(self) -> float:
        """Blood volume, from about 0 to 1."""
        if not self.heart_rate:
            return 0
        # Systole does not stretch with a slow beat.
        period = max(1, 60 / self.heart_rate)
        volume = 0.0
        for time in (self._beat * period, (self._beat + 1) * period, (self._beat - 1) * period):
            volume += _bump(time - 0.2, 0.06, 0.14) + self.dicrotic * _bump(time - 0.57, 0.08, 0.18)
        return volume ** (1 + self.pressure) * (1 - self.pressure / 2)


class RecordedFinger:
    """Replays (ir, red, lost, rescaled) samples at 100 a second, and then lifts.

    A recording without red gets one made up for `spo2`.
    """

    def __init__(
        self, samples: Iterable[tuple[int, int, int, bool]], skin: float = 1, spo2: float | None = None
    ) -> None:
        self.ended = False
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
        red_share = red * self._scale[1] if self._spo2 is None else ir_share ** ratio_for(self._spo2)
        self._light = (ir_share * self._skin, red_share * self._skin)
