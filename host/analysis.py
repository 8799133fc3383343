"""Runs a log through the algorithm that the device runs."""

import copy
from collections.abc import Callable, Iterator

from oximeter.settings import Settings
from vitals import Config, Reading, Vitals
from vitals.reading import HELD_SPO2, NO_FINGER, SATURATED

from .beats import TimedBeat
from .errors import note
from .logs import Log, NewTouch, Sample
from .logs.samples import FULL_SCALE
from .settings_comments import give_same_readings


def choose_settings(log: Log, given: Settings | None = None, sensor: str | None = None) -> Settings:
    """Those `given` by --settings, else those that the recording carries, else the defaults.

    The curve suits the chip that `sensor` names, or else the recording's: another chip's is not used.
    """
    chosen = given or log.settings or Settings()
    settings = Settings(chosen.values)
    settings.use_sensor(sensor or log.sensor or chosen.sensor)
    if log.settings and given and not give_same_readings(settings, log.settings):
        note(f"{log.name}: --settings replaces the settings that the recording carries, which differ")
    elif log.settings and not given:
        note(f"{log.name}: using the settings that the recording carries; --settings would replace them")
    for problem in chosen.problems + settings.problems:
        note(f"warning: {log.name}: {problem}; the default curve is used instead")
    settings.problems.clear()
    return settings


def readings(
    log: Log,
    config: Config,
    on_sample: Callable[[Sample, bool], None] | None = None,
    on_beat: Callable[[TimedBeat], None] | None = None,
) -> Iterator[tuple[float, Reading]]:
    """Yield (seconds since the first sample, reading) once an interval. The reading object is reused.

    `on_sample` gets each sample, and whether the algorithm has just seen a likely beat. `on_beat` gets the
    beats that it has become sure of, a few seconds later.
    """
    if not log.has_red:
        config = copy.deepcopy(config)
        config.choose("spo2", "none")
    vitals = Vitals(config)
    update, reading, rate_hz = vitals.update, vitals.reading, vitals.rate_hz
    elapsed = 0
    clipped: list[str] = []
    drop_red = had_rate = False
    for sample in log.samples(rate_hz):
        ir, red, lost, rescaled = sample
        red = FULL_SCALE if drop_red else red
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
        if not fresh:
            continue
        if on_beat:
            _pass_beats(vitals, (elapsed - 1) / rate_hz - log.delay_s, on_beat)
        if not log.has_level:
            reading.pi_x100 = 0
        # An SpO2 that is being held dates from the clipping, even if that is over.
        was_clipped = clipped if reading.held & HELD_SPO2 else []
        clipped = [] if reading.status == NO_FINGER else log.clipping.at(elapsed / rate_hz) or was_clipped
        # A red that is clipped from the start would pass for motion, and no heart rate would ever show.
        drop_red = "red" in clipped and (drop_red or not had_rate)
        had_rate = had_rate or reading.hr_x10 > 0
        yield elapsed / rate_hz, _saturated(reading, clipped) if clipped else reading


def _pass_beats(vitals: Vitals, newest_sample_s: float, on_beat: Callable[[TimedBeat], None]) -> None:
    while beat := vitals.next_beat():
        on_beat(TimedBeat(newest_sample_s - beat.age_ms / 1000, beat.interval_ms, beat.irregular))


def _saturated(reading: Reading, clipped: list[str]) -> Reading:
    """A copy without the numbers that rest on the pulse's height in the `clipped` channels."""
    reading = copy.copy(reading)
    reading.spo2_x10 = reading.r_x1000 = 0
    reading.held &= ~HELD_SPO2
    reading.status = SATURATED
    if "infrared" in clipped:
        reading.pi_x100 = 0
    return reading
