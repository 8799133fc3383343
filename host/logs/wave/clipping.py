"""Finds clipping at any level. It cuts one channel's pulse short, which falsifies SpO2.

A clipped wave runs into a ceiling at full speed, at the same count again and again, and never passes it.
A slow or coarsely quantised pulse creeps up to its flat tops, and a weak one has them at changing levels.
"""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import groupby

from ..samples import Point
from ..text.lines import Source
from . import shape

_TAINTS_S = 12  # the SpO2 methods remember a beat for about this long
_RECENT_S = 3  # a channel that stands still for so long is clipped, however it got there
_HITS = 3  # flat tops at one count
_STUCK_S = 0.5  # no part of a pulse is flat for so long, so once is enough
_FLAT_S = 0.08
_FLAT_SAMPLES = 3  # fewer can be equal by chance
_APPROACH_S = 0.04
_CREEP_STEPS = 4  # a round top that is flat for _FLAT_S rises by at most so many steps in _APPROACH_S
_FULL_SCALES = {2**bits - 1 for bits in range(10, 33)}  # however slowly a wave reaches one, it is clipped


class _Channel:
    def __init__(self, name: str, rate_hz: float) -> None:
        self.name = name
        self.spans: deque[list[float]] = deque()  # [from, until, level] for each time that SpO2 is tainted
        self._rate_hz = rate_hz
        self._recent = deque([0.0], maxlen=round(_RECENT_S * rate_hz))
        self._flat = max(_FLAT_SAMPLES, round(_FLAT_S * rate_hz))
        self._run = 0  # equal samples, up to the newest
        self._ceiling = math.inf
        self._tops: list[float] = []  # the flat ones that the wave has not passed since; highest first
        self._run_is_a_top = False
        self._tainted_before_s = 0.0  # until when, by earlier ceilings

    def add(self, value: float, t_s: float) -> None:
        self._run = self._run + 1 if value == self._recent[-1] else 1
        self._recent.append(value)
        while self._tops and value > self._tops[-1]:
            self._tops.pop()
        if value > self._ceiling:
            if self.spans and value > 2 * self._ceiling:  # it was darkness
                self.spans[-1][1] = min(self.spans[-1][1], max(t_s, self._tainted_before_s))
            self._ceiling = math.inf
        if self._run == 1:
            self._run_is_a_top = False
            return
        if value != self._ceiling and self._run % self._flat == 0 and self._is_cut_off(value):
            self._count_top(value)
        if value == self._ceiling:
            if not self.spans or self.spans[-1][1] < t_s:
                self.spans.append([t_s, t_s, value])
            self.spans[-1][1] = t_s + _TAINTS_S

    def _count_top(self, top: float) -> None:
        if not self._run_is_a_top:
            self._run_is_a_top = True
            self._tops.append(top)
        is_stuck = self._run > _STUCK_S * self._rate_hz
        if is_stuck or top in _FULL_SCALES or self._tops[-_HITS:] == [top] * _HITS:
            self._ceiling = top
            self._tainted_before_s = self.spans[-1][1] if self.spans else 0.0

    def _is_cut_off(self, top: float) -> bool:
        before = list(self._recent)[: -self._run]
        if not before:
            return top > 0
        if top in _FULL_SCALES:
            return top >= max(before)
        if top < before[-1]:
            return self._run > _STUCK_S * self._rate_hz
        # A logger that polls faster than its sensor repeats every value.
        repeats = round(shape.median(len(list(equal)) for _, equal in groupby(before)))
        approach = max(repeats, round(_APPROACH_S * self._rate_hz))
        if self._run < _FLAT_SAMPLES * repeats or top < max(before[-2 * approach :]):
            return False
        step = min(shape.steps(sorted({*before, top})), default=0)
        return top - min(before[-approach:]) > _CREEP_STEPS * step


class Clipping:
    """Watches both channels as the points go by, and is asked later about each time, in order."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._channels: list[_Channel] = []
        self._noted: set[str] = set()

    def watching(self, points: Iterable[Point], rate_hz: float) -> Iterator[Point]:
        ir, red = self._channels = [_Channel("infrared", rate_hz), _Channel("red", rate_hz)]
        t_s = 0.0
        for point in points:
            t_s += point[2] + point[3]
            ir.add(point[0], t_s)
            red.add(point[1], t_s)
            yield point

    def at(self, t_s: float) -> list[str]:
        """Which of "infrared" and "red" was clipped lately enough to falsify an SpO2. Remarks on it once."""
        names = []
        for channel in self._channels:
            while channel.spans and channel.spans[0][1] < t_s:
                channel.spans.popleft()
            if channel.spans and channel.spans[0][0] <= t_s:
                names.append(channel.name)
                if channel.name not in self._noted:
                    self._noted.add(channel.name)
                    start_s, _, level = channel.spans[0]
                    fault = f"clipped at {level:.10g}" if level else "dead, at 0"
                    advice = "record with less light or gain" if level else "check its LED"
                    self._source.note(
                        f"{channel.name} is {fault}, first {start_s:.0f} s into the log: "
                        f"no SpO2 while it is; {advice}"
                    )
        return names
