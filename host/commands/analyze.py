"""Turn a recording into readings, as CSV on standard output.

The recording can be one from `oximeter record`, or a log of any red and infrared sensor in almost
any text form. Whatever had to be assumed about it is said on standard error.

  oximeter analyze night.csv --plot night.png > readings.csv
  oximeter analyze finger.csv --beats beats.csv
  oximeter analyze log.txt --rate 25 --columns red,ir --sensor max30102
"""

import argparse
import math
import os
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from oximeter import sensors
from oximeter.rows import READINGS_HEADER, Text, reading_row
from oximeter.settings import Settings
from vitals import Reading
from vitals.config import PROFILES
from vitals.reading import STATUS_NAMES, SWAPPED

from .. import settings_file
from ..analysis import choose_settings, readings
from ..beats import BEATS_HEADER, Beats, TimedBeat
from ..errors import UserError, note, printable
from ..logs import Log, add_log_arguments, open_log
from ..output_files import PLOT, check_outputs, csv_kind
from ..settings_comments import calibration_kind

_Timed = tuple[float, Reading]
_BEATS = csv_kind("a table of beats", BEATS_HEADER)
_LONGEST_ROW = 64


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the recording; - is standard input")
    parser.add_argument(
        "--profile", choices=tuple(PROFILES), help="the choice of methods (default: as in the settings)"
    )
    parser.add_argument(
        "--settings",
        metavar="FILE",
        help="a board's settings.json, for its methods, tuning and calibration "
        "(default: the settings that the recording carries, if any)",
    )
    parser.add_argument(
        "--sensor",
        choices=sensors.NAMES,
        help="the chip that made the log, for its default curve (default: as the recording or the "
        "calibration says, else ob1203)",
    )
    parser.add_argument(
        "--beats", metavar="OUT", help="also write a row a beat to this CSV file, and print RMSSD and SDNN"
    )
    parser.add_argument("--plot", metavar="PNG", help="also draw the wave and the readings")
    parser.add_argument(
        "--zoom",
        type=float,
        metavar="SECONDS",
        help="where the plot's close-up starts (default: at the first good stretch)",
    )
    add_log_arguments(parser)


def _with_profile(settings: Settings, profile: str | None) -> Settings:
    if profile in (None, settings.vitals.profile):
        return settings
    if settings.values:
        note(f"--profile {profile} replaces the methods and tuning of the settings; their calibration stays")
    kept = {key: value for key, value in settings.values.items() if key in ("sample_rate", "calibration")}
    chosen = Settings(kept | {"profile": profile})
    chosen.use_sensor(settings.sensor)
    return chosen


def _print_head(settings: Settings) -> None:
    """Any curve but the usual one is named as a board names it, so that `report` knows how sure the SpO2 is.

    Otherwise the output is plain CSV, as programs that read it may expect.
    """
    print(READINGS_HEADER)
    if settings.calibrated or settings.sensor != Settings().sensor:
        for line in settings.comment_lines:
            print("#", line.decode())


def _with_progress(timed: Iterable[_Timed]) -> Iterator[_Timed]:
    from tqdm import tqdm

    with tqdm(bar_format="{n} min of signal analysed in {elapsed}", delay=1, leave=False) as progress:
        for t_s, reading in timed:
            progress.update(int(t_s / 60) - progress.n)
            yield t_s, reading


def _remark_on_calibration(settings: Settings) -> None:
    if not settings.calibrated:
        note(
            "SpO2 is uncalibrated, and can be off by 10 points or more: make a calibration with "
            "`oximeter calibrate`, or give one with --settings"
        )
    elif settings.one_point:
        note("SpO2 has a one-point calibration: it is less sure the further it is from that point")
    for warning in settings_file.curve_warnings(settings):
        note(f"warning: {warning}")


def _print_rows(log: Log, settings: Settings, timed: Iterable[_Timed]) -> None:
    text = Text(_LONGEST_ROW)
    statuses: Counter[int] = Counter()
    had_hr = had_spo2 = False
    t_s = 0.0
    for t_s, reading in _with_progress(timed) if sys.stderr.isatty() and not sys.stdout.isatty() else timed:
        text.length = 0
        seconds, tenths = divmod(math.ceil(round(t_s * 10, 3)), 10)  # up: no row may predate its samples
        reading_row(text, seconds, tenths, reading)
        print(text, flush=log.is_live)
        statuses[reading.status] += 1
        had_hr = had_hr or reading.hr_x10 > 0
        if reading.spo2_x10 and not had_spo2:
            had_spo2 = True
            _remark_on_calibration(settings)
    if statuses[SWAPPED] and not had_spo2:
        note(f"{log.name}: SpO2 is very low, or red and infrared are swapped; --columns can exchange them")
    if not had_hr:
        why = f"mostly {STATUS_NAMES[statuses.most_common(1)[0][0]]}" if statuses else "too short"
        note(f"{log.name}: no heart rate in {t_s:.1f} s of signal ({why}); --plot wave.png shows the wave")


@contextmanager
def _keeping(beats: Beats, path: str | None) -> Iterator[Callable[[TimedBeat], None]]:
    """Gives a function that keeps a beat. With a `path`, it writes a row too, and a summary follows."""
    if path is None:
        yield beats.add
        return
    with open(path, "w", encoding="ascii", newline="\n", buffering=1) as file:

        def keep(beat: TimedBeat) -> None:
            beats.add(beat)
            print(beat.row(), file=file)

        print(BEATS_HEADER, file=file)
        yield keep
    if found := beats.variability():
        irregular = "; the pulse was marked irregular, which swells both" if any(beats.irregular) else ""
        note(
            f"pulse-rate variability: RMSSD {found.rmssd_ms:.1f} ms, SDNN {found.sdnn_ms:.1f} ms, "
            f"from {found.intervals} trusted intervals of {len(beats.times_s)} beats{irregular}"
        )
    else:
        note(f"no pulse-rate variability: none of {len(beats.times_s)} beats lies between trusted intervals")


def run(args: argparse.Namespace) -> None:
    check_outputs([args.file, args.settings], (args.plot, PLOT), (args.beats, _BEATS))
    if args.zoom is not None and not (args.plot and args.zoom >= 0):
        raise UserError("--zoom needs --plot, and a time of 0 s or more")
    given = settings_file.read(args.settings) if args.settings else None
    beats = Beats()
    with open_log(args.file, args) as log, _keeping(beats, args.beats) as keep_beat:
        if args.sensor and log.sensor not in (None, args.sensor):
            note(f"warning: {log.name} was recorded with the {log.sensor}; --sensor overrules that")
        settings = _with_profile(choose_settings(log, given, args.sensor), args.profile)
        config = settings.vitals
        _print_head(settings)
        if args.plot is None:
            _print_rows(log, settings, readings(log, config, on_beat=keep_beat if args.beats else None))
            return
        from .. import plots  # matplotlib takes most of a second to import

        history = plots.History(config.rate_hz, beats)
        _print_rows(log, settings, history.keep(readings(log, config, history.add_sample, keep_beat)))
    title = f"{printable(os.path.basename(log.name))}  ·  profile {config.profile}"
    plots.draw(history, args.plot, title, calibration_kind(settings), args.zoom)
