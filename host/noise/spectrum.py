"""Noise of a still target, after Renesas' OB1203 noise note and section 2.3.3 of its algorithm note."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, optimize, signal, stats

from ..studies import Floats

LOW_HZ = 0.3
PULSE_BAND_HZ = 13.0
WIDE_BAND_HZ = 50.0

_SEGMENT_S = 4  # of the spectrum; its bins are 0.25 Hz apart
_FALSE_TONES = 0.001  # the chance that plain noise shows a tone somewhere
_LEAST_TONE = 3.0  # times the power of the floor around it, however long the recording
_CLOCK_ERROR = 0.01  # of the sensor, which moves an alias by that share of the source's frequency
_MAINS_TONES_HZ = (100, 120, 50, 60, 200, 240)  # lamps, hum, and the lamps' second harmonics
_PULSE_OVER_FLOOR = 10  # in power; a perfusion of 0.05% gives about 20


class Model(NamedTuple):
    """RMS counts at gain 1 = (floor + slope x counts) / averages ** exponent."""

    floor: float
    slope: float
    exponent: float

    def rms(self, level: float, averages: float, gain: float = 1) -> float:
        """Over the whole band. Gain amplifies the receiver's floor; the rest follows the counts."""
        return (gain * self.floor + self.slope * level) / averages**self.exponent


NOTE = Model(21, 0.00028, 0.4)
# Maxim gives no figure. This is the middle of the 5 to 27 counts that public logs show at four averages.
MAX30102_LOGS = Model(24, 0, 0.5)


class Tone(NamedTuple):
    hertz: float
    rms: float
    cause: str


class Channel:
    """One LED's samples."""

    def __init__(
        self, name: str, samples: Floats, rate_hz: float, averages: int, gain: float, model: Model = NOTE
    ) -> None:
        self.name = name
        self.samples = samples
        self.rate_hz = rate_hz
        self.averages = averages
        self.gain = gain
        self.model = model
        self.level = float(samples.mean())
        segment = min(round(_SEGMENT_S * rate_hz), len(samples))
        self._segments = max(1, 2 * len(samples) // segment - 1)
        self.hertz, self.density = signal.welch(samples, rate_hz, nperseg=segment, detrend="linear")
        # One long, lightly tapered transform gives the note's top-hat band, with no leak from drift below it.
        self._fine = signal.periodogram(samples, rate_hz, window=("tukey", 0.2), detrend="linear")

    def top(self, high_hz: float) -> float:
        """Where a band really ends, at this sample rate."""
        return min(high_hz, self.rate_hz / 2)

    def rms(self, high_hz: float) -> float:
        hertz, density = self._fine
        return float(np.sqrt(density[(hertz >= LOW_HZ) & (hertz <= high_hz)].sum() * hertz[1]))

    def expected_rms(self, high_hz: float, model: Model | None = None) -> float:
        """The model's noise, taken as white, in the same band."""
        share = (self.top(high_hz) - LOW_HZ) / (self.rate_hz / 2 - LOW_HZ)
        return (model or self.model).rms(self.level, self.averages, self.gain) * share**0.5

    def mean_deviation(self) -> float:
        """The noise as the SpO2 algorithm sees it: an 80 ms mean, less a centred 640 ms mean."""
        short, long = (max(1, round(seconds * self.rate_hz)) for seconds in (0.08, 0.64))
        smooth = ndimage.uniform_filter1d(self.samples, short)
        return float(np.abs(smooth - ndimage.uniform_filter1d(smooth, long))[long:-long].mean())

    def holds_pulse(self) -> bool:
        """Whether the band of heart rates stands far above the band just over it. Movement does that too."""
        cardiac = self.density[(self.hertz >= 0.5) & (self.hertz <= 4)].mean()
        floor = np.median(self.density[(self.hertz > 4) & (self.hertz <= PULSE_BAND_HZ)])
        return bool(cardiac > _PULSE_OVER_FLOOR * floor)

    def tones(self) -> list[Tone]:
        """Narrow peaks that chance does not explain, the strongest first."""
        floor = ndimage.median_filter(self.density, 41, mode="mirror")
        freedom = 1.8 * self._segments  # overlapping segments are not quite independent
        chance = stats.chi2.isf(_FALSE_TONES / len(floor), freedom) / stats.chi2.median(freedom)
        # The margin is for the floor, itself an estimate; the padding lets a peak stand in the last bin.
        height = np.r_[floor * max(1.3 * chance, _LEAST_TONE), np.inf]
        peaks, _ = signal.find_peaks(np.r_[self.density, 0], height=height, distance=4)
        found = []
        for peak in peaks[self.hertz[peaks] >= 2 * LOW_HZ]:
            excess = (self.density - floor)[max(0, peak - 2) : peak + 3].clip(0).sum() * self.hertz[1]
            hertz = float(self.hertz[peak])
            found.append(Tone(hertz, float(np.sqrt(excess)), _likely_cause(hertz, self.rate_hz)))
        return sorted(found, key=lambda tone: -tone.rms)


def _likely_cause(hertz: float, rate_hz: float) -> str:
    for source in _MAINS_TONES_HZ:
        alias = abs(source - rate_hz * round(source / rate_hz))
        if abs(hertz - alias) <= _CLOCK_ERROR * source:
            return f"flicker at {source} Hz"
    return "vibration or a dimmed lamp"


def fit_model(channels: list[Channel]) -> tuple[Model, bool, bool]:
    """The model that fits best, and whether the channels settle its line and its exponent.

    What they do not settle keeps the value in the chip's model, but for a common scale on floor and slope.
    """
    levels = np.array([channel.level / channel.gain for channel in channels])
    averages = np.array([channel.averages for channel in channels])
    spread = np.log([levels, averages])
    has_line = bool(np.ptp(spread[0]) >= np.log(2))
    has_exponent = bool(np.ptp(averages) > 0)
    if has_line and has_exponent and abs(np.corrcoef(spread)[0, 1]) > 0.95:
        has_line = has_exponent = False  # both changed together, so neither's effect can be told apart
    measured = np.log([channel.rms(WIDE_BAND_HZ) for channel in channels])

    def model(scales: Floats) -> Model:
        expected = channels[0].model
        slope = NOTE.slope * scales[1] if has_line else expected.slope * scales[0]  # the chip's may be 0
        exponent = expected.exponent * (scales[2] if has_exponent else 1)
        return Model(float(expected.floor * scales[0]), float(slope), float(exponent))

    def misfit(scales: Floats) -> Floats:
        return np.log([channel.expected_rms(WIDE_BAND_HZ, model(scales)) for channel in channels]) - measured

    best = optimize.least_squares(misfit, np.ones(3), bounds=([0, 0, -np.inf], np.inf))
    return model(best.x), has_line, has_exponent
