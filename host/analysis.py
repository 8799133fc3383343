"""Runs a log through the algorithm that the device runs."""

import copy
from collections.abc import Callable, Iterator

from vitals import Config, Reading, Vitals
from vitals.reading import NO_FINGER

from .logs import Log, NewTouch, Sample


def readings(
    log: Log, config: Config, on_sample: Callable[[Sample, bool], None] | None = None
) -> Iterator[tuple[float, Reading]]:
    """Yield (seconds since the first sample, reading) once an interval. The reading object is reused.

    `on_sample` gets each sample, and whether the algorithm has just reported a beat.
    """
    if not log.has_red:
        config = copy.deepcopy(config)
        config.choose("spo2", "none")
    vitals = Vitals(config)
    update, reading, rate_hz = vitals.update, vitals.reading, vitals.rate_hz
    elapsed = 0
    for sample in log.samples(rate_hz):
        ir, red, lost, rescaled = sample
        if isinstance(sample, NewTouch):
            if lost >= vitals.interval:
                reading.clear(NO_FINGER)
                yield (elapsed + vitals.interval // 2) / rate_hz, reading
            vitals.reset()
        elif lost or rescaled:
            vitals.gap(lost)
            if rescaled:
                vitals.rescale()
        elapsed += 1 + lost
        fresh = update(ir, red)
        if on_sample:
            on_sample(sample, vitals.beat)
            vitals.beat = False
        if fresh:
            if not log.has_level:
                reading.pi_x100 = 0
            yield elapsed / rate_hz, reading
