"""Time per stage and memory of both profiles, on a board that has `vitals` installed.

    mpremote run tools/benchmark.py

Runs on MicroPython and CircuitPython. Times are milliseconds per 0.4 s of a made-up pulse.
"""

import gc
import math
import sys
import time
from array import array

WARM_UP_S = 32  # until every method, respiration too, is in full swing
TIMED_S = 4
# A usual rate and the profile's fastest. Each fits a whole number of beats into the breath that is looped.
HEART_RATES = {"default": (75, 240), "appnote": (75, 195)}
BREATH_SAMPLES = 400
CHUNK = 10

if hasattr(time, "ticks_us"):
    now, microseconds = time.ticks_us, time.ticks_diff  # type: ignore[attr-defined]
else:
    now, microseconds = time.monotonic_ns, lambda end, start: (end - start) // 1000


def heap_in_use() -> int:
    gc.collect()
    return gc.mem_alloc()  # type: ignore[attr-defined]


def one_breath(heart_rate: int) -> array:
    """The depth of the pulse at each sample, in counts."""
    depths = array("h")
    for n in range(BREATH_SAMPLES):
        phase = n * heart_rate / 6000 % 1
        breath = math.sin(2 * math.pi * n / BREATH_SAMPLES)
        pulse = math.sin(math.pi * phase**0.6) ** 2
        depths.append(int(2000 * pulse * (1 + breath / 10) + 200 * breath))
    return depths


class Stopwatch:
    """Sums the time of its laps, and keeps the longest."""

    overhead_us = 0

    def __init__(self, name: str) -> None:
        self.name = name
        self.total_us = self.longest_us = 0

    def lap(self, start: int) -> None:
        spent_us = microseconds(now(), start) - self.overhead_us
        self.total_us += spent_us
        self.longest_us = max(self.longest_us, spent_us)


class TimedFeed(Stopwatch):
    """Stands in for a method, to tell its share of add()."""

    def __init__(self, name: str, method) -> None:  # type: ignore[no-untyped-def]
        super().__init__(name)
        self._method = method
        self.reset = method.reset

    def feed(self) -> None:
        start = now()
        self._method.feed()
        self.lap(start)


def play(vitals, depths: array, seconds: int, watches: list) -> None:  # type: ignore[no-untyped-def]
    """Run the algorithm as the firmware does. The first watch times add(), the others one stage each."""
    ir = array("i", (200000 - depth for depth in depths))
    red = array("i", (200000 - depth // 2 for depth in depths))
    add, step = vitals.add, vitals.step
    for n in range(0, 100 * seconds, CHUNK):
        first = n % BREATH_SAMPLES
        start = now()
        for i in range(first, first + CHUNK):
            due = add(ir[i], red[i])
        watches[0].lap(start)
        start = now()
        for i in range(first, first + CHUNK):
            _ = ir[i]
            _ = red[i]
        watches[0].total_us -= microseconds(now(), start) - Stopwatch.overhead_us  # this loop's own time
        if due:
            for watch in watches[1:]:
                start = now()
                step()
                watch.lap(start)


def per_interval_ms(watch: Stopwatch) -> float:
    return watch.total_us * 0.4 / TIMED_S / 1000


def report_times(vitals, heart_rate: int) -> None:  # type: ignore[no-untyped-def]
    methods = list(vitals._methods)
    slots = ("heart", "spo2", "respiration")
    names = ["add"]
    for i, method in enumerate(methods):
        names += [f"{slots[i]} stage {n + 1}" for n in range(len(method.stages))]
    names.append("publish")
    depths = one_breath(heart_rate)
    vitals.reset()
    play(vitals, depths, WARM_UP_S, [Stopwatch(name) for name in names])
    watches = [Stopwatch(name) for name in names]
    play(vitals, depths, TIMED_S, watches)
    # A second pass, so that timing the feeds does not add to the total.
    feeds = vitals._methods = [TimedFeed(f"  {slots[i]} feed", method) for i, method in enumerate(methods)]
    play(vitals, depths, TIMED_S, [Stopwatch(name) for name in names])
    vitals._methods = methods

    print(f"  at {heart_rate}/min (read as {vitals.reading.hr_x10 / 10:.0f})    ms per 0.4 s   longest ms")
    for watch in watches[:1] + feeds + watches[1:]:
        print(f"    {watch.name:<24}{per_interval_ms(watch):10.2f}{watch.longest_us / 1000:13.2f}")
    print(f"    {'total':<24}{sum(per_interval_ms(watch) for watch in watches):10.2f}")


def report(profile: str) -> None:
    for name in [name for name in sys.modules if name.split(".")[0] == "vitals"]:
        del sys.modules[name]
    empty = heap_in_use()
    from vitals import Config, Vitals

    config = Config(profile)
    config.constants()  # imports the methods
    loaded = heap_in_use()
    vitals = Vitals(config)
    state = heap_in_use() - loaded
    print(f"{profile}: {loaded - empty} bytes of code, {state} bytes of state")
    for heart_rate in HEART_RATES[profile]:
        report_times(vitals, heart_rate)


idle = Stopwatch("idle")
for _ in range(100):
    idle.lap(now())
Stopwatch.overhead_us = idle.total_us // 100
print(sys.version)
report("default")
report("appnote")
