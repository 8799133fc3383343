"""Calibrate the curve from R, the ratio of ratios, to SpO2. Every enclosure needs its own.

With no FILE, this calibrates the board that is plugged in. Rest a finger on it, and type what another
oximeter shows. The board's settings are then changed, and the old ones kept as a backup.

  oximeter calibrate

Or give a CSV of pairs under the header `r,spo2`, or recordings. Beside a recording NAME.csv stands
NAME.ref.csv, with a reference oximeter's readings under the header `t_s,spo2`, as few or as many
as you noted. R then comes from the device's own algorithm.

  oximeter calibrate pairs.csv --plot curve.png
  oximeter calibrate sessions/ --settings settings.json --write

Data that span under 15 points of SpO2 cannot give a slope. They give a one-point calibration, which
shifts the sensor's default curve to meet them.
"""

import argparse
import json
from pathlib import Path

from oximeter import sensors
from oximeter.settings import Settings

from ..board.find import add_board_flags
from ..calibration import settings_flags
from ..calibration.curve import Curve, free_fit, shifted_default, why_no_slope
from ..calibration.one_step import calibrate_board, reference_spo2
from ..calibration.pairs import LAGS_S, Pairs, gather
from ..errors import UserError, note
from ..flags import number_within
from ..logs import add_log_arguments
from ..references.files import find_recordings, reference_path

_FOR_A_BOARD = ("spo2", "port", "drive")
_FOR_FILES = ("quadratic", "lag", "plot", "settings", "sensor")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="*", metavar="FILE", help="pairs, a recording, or a folder of recordings"
    )
    parser.add_argument(
        "--spo2", type=reference_spo2, metavar="N", help="what the other oximeter shows (default: ask)"
    )
    add_board_flags(parser, drive=False)
    parser.add_argument("--drive", metavar="DIR", help="the CIRCUITPY drive, if it is not found by itself")
    parser.add_argument("--quadratic", action="store_true", help="fit a quadratic instead of a line")
    parser.add_argument(
        "--lag",
        type=number_within(-3600, 3600, "seconds"),
        metavar="SECONDS",
        help=f"how late the reference is (default: what fits best from {LAGS_S[0]} to {LAGS_S[-1]})",
    )
    parser.add_argument(
        "--sensor",
        choices=sensors.NAMES,
        help="the chip that the curve is for (default: as the recordings or the settings say, else ob1203)",
    )
    parser.add_argument("--plot", metavar="PNG", help="draw the curve and its errors")
    settings_flags.add_settings_arguments(parser, "the curve")
    add_log_arguments(parser)


def _choose_curve(pairs: Pairs, degree: int, sensor: str) -> Curve:
    """Prints the free fit, and what is used in its place if it cannot be trusted."""
    r, spo2 = pairs.r, pairs.spo2
    count = f"{len(r)} pairs" if len(r) > 1 else "1 pair"
    print(f"{count}: R {r.min():.3f} to {r.max():.3f}, SpO2 {spo2.min():.1f} to {spo2.max():.1f}")
    fit = free_fit(r, spo2, degree, sensor)
    reason = why_no_slope(spo2, fit)
    if fit:
        print(f"Free fit, not used: {fit}" if reason else fit)
        print(f"R^2 {fit.r_squared:.3f}, RMS error {fit.rms_error:.2f} points")
        if not reason:
            return fit
    curve = shifted_default(r, spo2, sensor)
    print(f"One-point calibration: {curve}")
    print("It keeps the default slope, and only shifts the curve to meet the data.")
    if not curve.refusal():
        note(f"warning: {reason}; this is a one-point calibration, right only near {spo2.mean():.0f}%")
    return curve


def _calibrate_from_files(args: argparse.Namespace) -> None:
    paths = find_recordings(args.files)
    settings_flags.check_files(args, [*paths, *map(reference_path, paths)])
    given = settings_flags.load(args, for_new_curve=True)
    pairs = gather(paths, given.vitals if given else None, args)
    sensor = pairs.sensor or (given or Settings()).sensor
    print(f"Sensor: {sensor.upper()}" + ("" if pairs.sensor else " (assumed; --sensor names another)"))
    curve = _choose_curve(pairs, 2 if args.quadratic else 1, sensor)
    if args.plot:
        from ..calibration.plot import draw_curve

        draw_curve(curve, pairs.runs, pairs.lag_s, args.plot)
    if refusal := curve.refusal():
        raise UserError(refusal)
    for doubt in curve.doubts():
        note(f"warning: {doubt}")
    print("For settings.json:", json.dumps(curve.as_settings())[1:-1])
    if args.write:
        settings_flags.write(args, curve.as_settings())


def _refuse_flags(args: argparse.Namespace, names: tuple[str, ...], why: str) -> None:
    for name in names:
        if getattr(args, name) is not None and getattr(args, name) is not False:
            raise UserError(f"--{name} {why}")


def run(args: argparse.Namespace) -> None:
    if args.files:
        _refuse_flags(args, _FOR_A_BOARD, "is for calibrating a board that is plugged in: give no FILE")
        _calibrate_from_files(args)
    else:
        _refuse_flags(args, _FOR_FILES, "needs a FILE of pairs, or a recording")
        calibrate_board(args.port, Path(args.drive).expanduser() if args.drive else None, args.spo2)
