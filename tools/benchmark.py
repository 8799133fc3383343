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
# (heart rate, whether the finger rubs). Each rate fits whole beats into the breath that is looped.
TRIALS = {"default": ((75, False), (240, False), (75, True)), "appnote": ((75, False), (195, False))}
RUBBING_HZ = 2.75
BREATH_SAMPLES = 400
CHUNK = 10
SLOTS = ("heart", "spo2", "respiration", "motion")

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


def light(heart_rate: int, rubbing: bool) -> tuple:
    """The infrared and red counts of one breath."""
    ir, red = array("i"), array("i")
    for n, depth in enumerate(one_breath(heart_rate)):
        level = 200000 + int(rubbing * 1500 * math.sin(2 * math.pi * RUBBING_HZ * n / 100))
        ir.append(level - depth)
        red.append(level - depth // 2)
    return ir, red


def play(vitals, counts: tuple, seconds: int, watches: list) -> None:  # type: ignore[no-untyped-def]
    """Run the algorithm as the firmware does. The first watch times add(), the others one stage each."""
    ir, red = counts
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
        while due:
            watch = watches[-vitals._stages_left]
            start = now()
            due = step()
            watch.lap(start)


def per_interval_ms(watch: Stopwatch) -> float:
    return watch.total_us * 0.4 / TIMED_S / 1000


def stage_watches(vitals) -> list:  # type: ignore[no-untyped-def]
    """For play(). All the stages of one method share a watch, and so do those of the pipeline itself."""
    owners: list = [Stopwatch("sensing motion, guard, beats")] * len(vitals._stages)
    for slot, method in enumerate(vitals._methods):
        watch = Stopwatch(SLOTS[slot] + " stages")
        for stage in method.stages:
            owners[vitals._stages.index(stage)] = watch
    return [Stopwatch("add")] + owners


def report_times(vitals, heart_rate: int, rubbing: bool) -> None:  # type: ignore[no-untyped-def]
    methods = list(vitals._methods)
    vitals.reset()
    play(vitals, light(heart_rate, False), WARM_UP_S, stage_watches(vitals))
    counts = light(heart_rate, rubbing)
    play(vitals, counts, 2 * TIMED_S * rubbing, stage_watches(vitals))
    watches = stage_watches(vitals)
    play(vitals, counts, TIMED_S, watches)
    watches = [watch for i, watch in enumerate(watches) if watch not in watches[:i]]
    # A second pass, so that timing the feeds does not add to the total.
    spare = stage_watches(vitals)
    feeds = vitals._methods = [TimedFeed(f"  {SLOTS[i]} feed", method) for i, method in enumerate(methods)]
    play(vitals, counts, TIMED_S, spare)
    vitals._methods = methods

    trial = (
        f"{'rubbing' if rubbing else 'still'} at {heart_rate}/min (read as {vitals.reading.hr_x10 / 10:.0f})"
    )
    print(f"  {trial}    ms per 0.4 s   longest ms")
    for watch in watches[:1] + feeds + watches[1:]:
        print(f"    {watch.name:<30}{per_interval_ms(watch):10.2f}{watch.longest_us / 1000:13.2f}")
    print(f"    {'total':<30}{sum(per_interval_ms(watch) for watch in watches):10.2f}")


def report(profile: str) -> None:
    for name in [name for name in sys.modules if name.split(".")[0] == "vitals"]:
        del sys.modules[name]
    room_for_frames = bytearray(1024)  # as in the firmware: see oximeter/__init__.py
    empty = heap_in_use()
    from vitals import Config, Vitals
    from vitals.config import load_method

    config = Config(profile)
    for slot, method in config._chosen():
        load_method(slot, method)
    __import__("vitals.intervals")
    loaded = heap_in_use()
    vitals = Vitals(config)
    state = heap_in_use() - loaded
    del room_for_frames
    gc.collect()
    print(f"{profile}: {loaded - empty} bytes of code, {state} bytes of state")
    for heart_rate, rubbing in TRIALS[profile]:
        report_times(vitals, heart_rate, rubbing)


idle = Stopwatch("idle")
for _ in range(100):
    idle.lap(now())
Stopwatch.overhead_us = idle.total_us // 100
print(sys.version)
report("default")
report("appnote")
