"""Run the whole firmware on a virtual board, with a simulated sensor and finger.

On a terminal the OLED is shown live. With --csv or --screenshot, or into a pipe, it runs as fast as it can.

examples:
  oximeter demo --heart-rate 110 --spo2 88
  oximeter demo --at 20 heart-rate=0 --at 35 button
  oximeter demo --sensor max30102
  oximeter demo --csv --recording night.csv
  oximeter demo --seconds 40 --screenshot screen.png
  oximeter demo --seconds 600 --log drive > serial.csv
"""

import argparse
import sys
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path

from oximeter import app
from oximeter.settings import Settings
from oximeter.settings_checks import CHOICES
from oximeter_boards import NIGHTS_FOLDER
from oximeter_boards.disks import Disk
from oximeter_boards.virtual import SENSORS, Oled, RecordedFinger, VirtualBoard

from .. import settings_file
from ..analysis import choose_settings
from ..errors import UserError, note
from ..flags import number_within
from ..live import demo_links, scenario, terminal
from ..live.dots import Pixels
from ..live.oled_view import save_png
from ..logs import Log, add_log_arguments, open_log
from ..output_files import SCREENSHOT, check_outputs, make_folder

_DEFAULT_SECONDS = 60
_SOON_S = 0.05


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--recording", metavar="FILE", help="replay this as the finger")
    parser.add_argument(
        "--seconds",
        type=number_within(0.1, 1e7),
        metavar="N",
        help=f"stop after this long (default: at the recording's end, or {_DEFAULT_SECONDS}; never if live)",
    )
    parser.add_argument("--csv", action="store_true", help="print what the serial port sends")
    parser.add_argument("--screenshot", type=Path, metavar="PNG", help="save the OLED at the end")
    parser.add_argument(
        "--settings", metavar="FILE", help="a settings.json for the virtual device (default: the recording's)"
    )
    parser.add_argument(
        "--display", choices=CHOICES["display"], help="the kind of OLED, whatever the settings"
    )
    parser.add_argument(
        "--sensor",
        choices=SENSORS,
        help="the chip; the last is a clone with its LEDs exchanged (default: the recording's or the "
        "calibration's, else ob1203)",
    )
    parser.add_argument("--log", metavar="DIR", help="keep the night log here, for `download --drive DIR`")
    parser.add_argument(
        "--pty", action="store_true", help="serve the serial port on a pty, and print its path"
    )
    parser.add_argument(
        "--speed",
        type=number_within(0.01, 1000),
        default=1,
        metavar="X",
        help="times real time, live or on a pty",
    )
    scenario.add_finger_arguments(parser)
    add_log_arguments(parser)


def run(args: argparse.Namespace) -> None:
    check_outputs([args.recording, args.settings], (args.screenshot, SCREENSHOT))
    live = sys.stdout.isatty() and not (args.csv or args.screenshot or args.pty)
    if live:
        terminal.prepare()
    with ExitStack() as stack:
        recording = stack.enter_context(open_log(args.recording, args)) if args.recording else None
        settings = _settings(args, recording)
        recorded = recording.settings if recording else None
        board = _board(args, args.sensor or (recorded or settings).sensor, settings, recording)
        if live:
            stack.enter_context(terminal.spare_screen())
            demo_links.LiveDemo(board, settings.sample_rate, stack.enter_context(terminal.keyboard()))
        elif args.pty:
            demo_links.serve_pty(board)
        elif args.csv or not args.screenshot:
            demo_links.print_serial(board)
        else:
            board.send = len
        if live or args.pty:
            demo_links.keep_pace(board, args.speed)
        endless = live or args.pty or recording
        last_screen = _play(board, settings, args.seconds or (None if endless else _DEFAULT_SECONDS))
    if args.csv:
        print(f"# virtual sensor: {board.chip.produced} samples made, {board.chip.lost} lost")
    if args.screenshot:
        save_png(last_screen, args.screenshot)
        if not any(map(any, last_screen)):
            note(f"{args.screenshot} is black: the OLED was dark at the end; `--at SECONDS button` wakes it")


def _settings(args: argparse.Namespace, recording: Log | None) -> Settings:
    given = settings_file.read(args.settings) if args.settings else None
    settings = choose_settings(recording, given, args.sensor) if recording else given or Settings()
    if settings.log and not args.log:
        note(f"{args.settings} turns the log on, but the demo logs only with --log DIR")
    flags = {"log": args.log is not None, "display": args.display or settings.display}
    return Settings(settings.values | flags)  # built anew, because some settings follow from others


def _board(args: argparse.Namespace, sensor: str, settings: Settings, recording: Log | None) -> VirtualBoard:
    board = VirtualBoard(
        sensor=sensor, oled=Oled(32 if settings.display.endswith("x32") else 64, settings.display == "sh1106")
    )
    if recording is None:
        board.put_on(scenario.model_finger(args))
    else:
        made_up_spo2 = None if recording.has_red else args.spo2
        board.put_on(RecordedFinger(scenario.playable(recording, board), args.skin, made_up_spo2))
        if made_up_spo2:
            warning = (
                f"the red light is made up for --spo2 {args.spo2:g}: SpO2 is simulated, not the recording's"
            )
            note(warning)
            if args.csv:
                board.clock.at(_SOON_S, lambda: print("#", warning))
    scenario.schedule(board, args.at)
    if args.log is not None:
        if not args.log:  # an unset shell variable, which Path would take for the current folder
            raise UserError("--log needs the name of a folder")
        board.disk = Disk(str(make_folder(args.log) / NIGHTS_FOLDER))
        board.started = datetime.now()
    return board


def _play(board: VirtualBoard, settings: Settings, seconds: float | None) -> Pixels:
    """Run for `seconds`, or else to the end of any recording. Gives the last picture on the OLED."""
    last_screen: Pixels = []

    def stop() -> None:
        """As Ctrl-C does, so that the log saves its last minute. The firmware then darkens the OLED."""
        if not last_screen:
            last_screen.extend(board.oled.pixels())
            raise KeyboardInterrupt

    finger = board.chip.target
    if seconds:
        board.clock.at(seconds, stop)
    elif isinstance(finger, RecordedFinger):
        board.clock.every(_SOON_S, lambda: stop() if finger.ended else None)
    board.run(lambda: app.run(board, settings))
    return last_screen or board.oled.pixels()
