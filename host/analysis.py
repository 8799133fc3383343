"""Runs a log through the algorithm that the device runs."""

from collections.abc import Iterator

from vitals import Config, Reading, Vitals

from .logs import Log


def readings(log: Log, config: Config) -> Iterator[tuple[float, Reading]]:
    """Yield (seconds since the first sample, reading) per interval. The reading object is reused."""
    if not log.has_red:
        config.choose("spo2", "none")
    vitals = Vitals(config)
    update = vitals.update
    elapsed = 0
    for ir, red, lost, rescaled in log:
        if lost:
            vitals.gap(lost)
        if rescaled:
            vitals.rescale()
        elapsed += 1 + lost
        if update(ir, red):
            yield elapsed / 100, vitals.reading
