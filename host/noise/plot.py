"""The picture of `noise --plot`. Importing this loads matplotlib, which is slow."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from ..errors import printable
from ..plots.bench import BLUE, RED, save
from .spectrum import LOW_HZ, PULSE_BAND_HZ, WIDE_BAND_HZ, Channel

_CHANNEL_COLOURS = {"IR": "#3b3f6b", "red": RED}
_MOST_SPECTRA = 4


def _draw_spectrum(axes: Axes, channels: list[Channel]) -> None:
    labelled: list[float] = []
    pulse = any(channel.holds_pulse() for channel in channels)
    for channel in channels:
        colour = _CHANNEL_COLOURS[channel.name]
        inside = channel.hertz >= LOW_HZ
        inside[-1] = False  # the last bin is half as wide
        hertz, density = channel.hertz[inside], np.sqrt(channel.density[inside])
        axes.semilogy(hertz, density, color=colour, linewidth=1, label=channel.name)
        expected = channel.expected_rms(WIDE_BAND_HZ) / math.sqrt(channel.top(WIDE_BAND_HZ) - LOW_HZ)
        axes.axhline(expected, color=colour, linestyle="--", linewidth=1, label=f"{channel.name}, model")
        for tone in [] if pulse else channel.tones()[:3]:
            if all(abs(tone.hertz - other) > 1 for other in labelled):
                labelled.append(tone.hertz)
                at = (tone.hertz, float(np.interp(tone.hertz, hertz, density)))
                left = tone.hertz > 0.8 * hertz[-1]
                axes.annotate(
                    f"{tone.hertz:.1f} Hz\n{tone.cause}",
                    at,
                    (-4 if left else 4, 2),
                    textcoords="offset points",
                    ha="right" if left else "left",
                    fontsize=9,
                )
    low, high = axes.get_ylim()
    axes.set(ylim=(low / 2, high * 4), xlim=(0, channels[0].rate_hz / 2), xlabel="Hz", ylabel="Counts / √Hz")
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()
    axes.axvspan(LOW_HZ, PULSE_BAND_HZ, color=BLUE, alpha=0.07, label="band of the pulse")
    axes.legend(frameon=False, ncols=5, loc="upper center", fontsize=9)


def _draw_noise_law(axes: Axes, channels: list[Channel]) -> None:
    levels = np.linspace(0, 2**18, 2)
    for averages, gain, model in sorted({(c.averages, c.gain, c.model) for c in channels}):
        same = [channel for channel in channels if channel.averages == averages]
        whole_band = [
            c.rms(WIDE_BAND_HZ) / c.expected_rms(WIDE_BAND_HZ) * model.rms(c.level, averages, gain)
            for c in same
        ]
        (dots,) = axes.plot([c.level for c in same], whole_band, "o", label=f"averages: {averages}")
        axes.plot(levels, [model.rms(x, averages, gain) for x in levels], "--", color=dots.get_color())
    axes.set(title="Every recording; the model is dashed", xlabel="Level, counts", ylabel="RMS, counts")
    axes.set_ylim(bottom=0)
    axes.legend(frameon=False)


def draw_noise(recordings: list[tuple[str, list[Channel]]], path: str) -> None:
    """The first few spectra; for several recordings, also noise against level."""
    spectra = recordings[:_MOST_SPECTRA]
    rows = len(spectra) + (len(recordings) > 1)
    figure = Figure((10, 1.5 + 3 * rows), layout="constrained")
    panels = figure.subplots(rows, squeeze=False)[:, 0]
    for axes, (name, channels) in zip(panels, spectra, strict=False):
        axes.set_title(printable(name), parse_math=False)
        _draw_spectrum(axes, channels)
    if len(recordings) > 1:
        _draw_noise_law(panels[-1], [channel for _, channels in recordings for channel in channels])
    save(figure, path)
