"""Measure the sensor's noise from a recording of a still target.

Fix a white card rigidly over the sensor and record 30 s or more. This prints each channel's RMS
noise and SNR beside what is expected of the chip, any flicker or vibration, and the noise
compensation constant. Recordings at several levels or averages also give your own fit of
Renesas' model, RMS = (21 + 0.00028 x counts) / averages^0.4. Maxim gives no such model, so a
MAX30102 is compared with what public logs of it show, RMS = 24 / averages^0.5.

A board interpolates the samples of a sensor whose clock is off. That takes up to a fifth from the RMS
of the whole band, but only 2% from that of the pulse's band.

  oximeter noise card.csv --plot card.png --write
  oximeter noise x1.csv x4.csv x16.csv --averages 1,4,16
"""

import argparse
import math
from collections.abc import Iterable

import numpy as np
from tqdm import tqdm

from oximeter import sensors
from oximeter.settings import Settings

from ..calibration import settings_flags
from ..errors import UserError, note, printable
from ..logs import Sample, add_log_arguments, open_log
from ..noise.spectrum import LOW_HZ, MAX30102_LOGS, NOTE, PULSE_BAND_HZ, WIDE_BAND_HZ, Channel, fit_model
from ..studies import Floats

_SHORTEST_S = 5
_MOST_SAMPLES = 1_000_000
_MOST_TONES = 4
_CHIPS = {"ob1203": (NOTE, 1600), "max30102": (MAX30102_LOGS, 400)}  # and the firmware's conversions a second
_ROW = "{:<8}{:>8}{:>11}{:>9}{:>8}{:>6}{:>6}{:>11}{:>10}"


def _averages(text: str) -> list[int]:
    counts = [item.strip() for item in text.split(",")]
    if not set(counts) <= {"1", "2", "4", "8", "16", "32"}:
        raise argparse.ArgumentTypeError(f"{text!r}: the sensor averages 1, 2, 4, 8, 16 or 32 conversions")
    return [int(count) for count in counts]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="a recording of a still target")
    parser.add_argument(
        "--averages",
        type=_averages,
        metavar="N[,N...]",
        help="conversions per sample, for all files or for each (default: as the firmware, which "
        "at 100 samples/s takes 16 on an OB1203 and 4 on a MAX30102)",
    )
    parser.add_argument(
        "--gain", type=float, choices=(1, 1.5, 2, 4), default=1, help="an OB1203's gain (default: 1)"
    )
    parser.add_argument(
        "--sensor", choices=sensors.NAMES, help="the chip (default: the recording's, else ob1203)"
    )
    parser.add_argument("--plot", metavar="PNG", help="draw the spectrum")
    settings_flags.add_settings_arguments(parser, "noise_counts")
    add_log_arguments(parser)


def _longest_stretch(name: str, samples: Iterable[Sample]) -> Floats:
    """Rows of (ir, red) with no gap or change of LED current, which would pass for noise."""
    longest: list[tuple[int, int]] = []
    stretch = longest
    total = 0
    for ir, red, lost, rescaled in tqdm(samples, unit=" samples", delay=1, leave=False, disable=None):
        if lost or rescaled:
            stretch = []
        stretch.append((ir, red))
        total += 1
        if len(stretch) > len(longest):
            longest = stretch
        if total == _MOST_SAMPLES:
            note(f"{name}: read only the first {_MOST_SAMPLES:,} samples")
            break
    if len(longest) < total:
        note(f"{name}: using the longest run with no gap or LED change: {len(longest)} of {total} samples")
    return np.array(longest, dtype=float)


def _read(path: str, averages: int | None, args: argparse.Namespace) -> list[Channel]:
    with open_log(path, args, resample=False) as log:
        counts = _longest_stretch(log.name, log)
    if len(counts) < _SHORTEST_S * log.rate_hz:
        raise UserError(
            f"{path}: {len(counts) / log.rate_hz:.1f} s is too short; noise needs {_SHORTEST_S} s"
        )
    sensor = args.sensor or log.sensor or sensors.NAMES[0]
    model, conversion_hz = _CHIPS[sensor]
    averages = averages or conversion_hz // (50 if round(log.rate_hz) == 50 else 100)
    gain = args.gain if model is NOTE else 1
    channels = []
    for name, samples in zip(("IR", "red")[: 1 + log.has_red], counts.T, strict=False):
        if np.ptp(samples) == 0:
            raise UserError(f"{path}: {name} is {samples[0]:g} throughout: clipped, or not measured")
        if samples.mean() <= 0:
            raise UserError(f"{path}: {name} has lost its level; noise needs the sensor's raw counts")
        channels.append(Channel(name, samples, log.rate_hz, averages, gain, model))
    return channels


def _flaws(channels: list[Channel]) -> list[str]:
    """Why the figures are not the sensor's noise."""
    found = []
    for channel in channels:
        top = 2 ** max(10, int(channel.samples.max()).bit_length()) - 1  # whatever the converter's width
        clipped = np.mean((channel.samples == top) | (channel.samples == 0))
        if clipped:
            found.append(
                f"{channel.name} is clipped in {100 * clipped:.2g}% of its samples, which hides noise"
            )
    if any(channel.holds_pulse() for channel in channels):
        found.append("it holds a pulse or movement, which counts as noise here; record a rigid, still card")
    return found


def _print_tones(channels: list[Channel]) -> None:
    tones = [(channel.name, tone) for channel in channels for tone in channel.tones()[:_MOST_TONES]]
    for name, tone in tones:
        print(f"{name}: a tone of {tone.rms:.1f} counts RMS at {tone.hertz:.2f} Hz, likely {tone.cause}")
    print(
        "Tones count as noise: remove their cause if you can."
        if tones
        else "No flicker or vibration stands out."
    )


def _print_report(path: str, channels: list[Channel]) -> None:
    first = channels[0]
    print(
        f"{printable(path)}: {len(first.samples) / first.rate_hz:.0f} s at {first.rate_hz:.4g} samples/s; "
        f"the model is for {first.averages} averages "
        + (f"at gain {first.gain:g}" if first.model is NOTE else "on a MAX30102")
    )
    print(_ROW.format("Channel", "Level", "Band, Hz", "RMS", "SNR", "Bits", "dB", "Model RMS", "Model dB"))
    for channel in channels:
        for high_hz in sorted({channel.top(PULSE_BAND_HZ), channel.top(WIDE_BAND_HZ)}):
            rms, expected = channel.rms(high_hz), channel.expected_rms(high_hz)
            snr = channel.level / rms
            tenths = (
                math.log2(snr),
                20 * math.log10(snr),
                expected,
                20 * math.log10(channel.level / expected),
            )
            cells = (f"{channel.level:.0f}", f"{LOW_HZ}-{high_hz:.3g}", f"{rms:.1f}", f"{snr:.0f}")
            print(_ROW.format(channel.name, *cells, *(f"{value:.1f}" for value in tenths)))
    if not any(channel.holds_pulse() for channel in channels):  # a pulse's harmonics are tones too
        _print_tones(channels)
    print("Mean deviation:", ", ".join(f"{c.name} {c.mean_deviation():.1f}" for c in channels), "counts")


def _print_fit(channels: list[Channel]) -> None:
    if len({channel.model for channel in channels}) > 1:
        print("No fit of the model: the recordings are of different chips.")
        return
    model, has_line, has_exponent = fit_model(channels)
    expected = channels[0].model
    source = "the note" if expected is NOTE else "public logs"
    if has_line:
        print(
            f"One conversion: RMS = {model.floor:.1f} + {model.slope:.6f} x counts "
            f"({source}: {expected.floor} + {expected.slope:.5f} x counts)"
        )
    if has_exponent:
        print(f"Averaging: SNR grows as averages^{model.exponent:.2f} ({source}: {expected.exponent})")
    if not has_line and not has_exponent:
        print(
            "No fit of the model: vary the level by a factor of 2 or more, or the averages, each by itself."
        )


def run(args: argparse.Namespace) -> None:
    averages = args.averages or [None]
    if len(averages) not in (1, len(args.files)):
        raise UserError(f"--averages has {len(averages)} values for {len(args.files)} files")
    if args.write and len(args.files) > 1:
        raise UserError("--write takes one recording, made with the board's usual settings")
    settings_flags.check_files(args, args.files)
    config = (settings_flags.load(args) or Settings()).vitals
    recordings = [(path, _read(path, averages[i % len(averages)], args)) for i, path in enumerate(args.files)]
    sound = []
    for path, channels in recordings:
        _print_report(path, channels)
        flaws = _flaws(channels)
        for flaw in flaws:
            note(f"warning: {path}: {flaw}")
        sound += [] if flaws else channels
        print()
    if args.plot:
        from ..noise.plot import draw_noise

        draw_noise(recordings, args.plot)
    if len(recordings) > 1 and sound:
        _print_fit(sound)
    elif sound:
        # Red's, if there is one: its pulse is the smaller, so its noise matters most.
        counts = round(sound[-1].mean_deviation())
        try:
            config.tune("noise_counts", counts)
        except ValueError as error:
            raise UserError(f"the device would reject this much noise: {error}") from None
        print(f'For settings.json: "tuning": {{"noise_counts": {counts}}}')
        if args.write:
            settings_flags.write(args, {"tuning": {"noise_counts": counts}})
    elif args.write:
        raise UserError("nothing written: noise_counts needs a still target that is not clipped")
