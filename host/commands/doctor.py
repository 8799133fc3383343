"""Test a board's wiring and sensor, and give a verdict on each part. Deploy first, and keep a finger ready.

On a MAX30102 it asks you which LED glows red, because many clones have the two exchanged. At the end it
starts the oximeter again, and says what that leaves out. The exit status is 1 if a check fails.
"""

import argparse
import math
from collections.abc import Callable

from oximeter.doctor import PULL_UP_ADVICE, Doctor

from ..board.find import add_board_flags
from ..board.link import BoardError, BoardLink, connect
from ..errors import UserError
from ..install.first_start import watch_first_start

_VIRTUAL_SENSORS = ("ob1203", "max30102", "max30102-swapped")
_VIRTUAL_TOUCH_S = 2
_ON_THE_BOARD = """
from oximeter import settings
from oximeter.doctor import Doctor
from oximeter_boards import open_board
doctor = Doctor(open_board(), swap_leds=settings.load("settings.json").swap_leds)
doctor.run()
"""

Say = Callable[[str], None]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    where = add_board_flags(parser, drive=False)
    where.add_argument(
        "--virtual",
        nargs="?",
        const=_VIRTUAL_SENSORS[0],
        choices=_VIRTUAL_SENSORS,
        help="see what the virtual board gives, with this sensor (default: ob1203)",
    )


def run(args: argparse.Namespace) -> None:
    failures = []

    def say(line: str) -> None:
        print(line, flush=True)
        if line.startswith("FAIL"):
            failures.append(line.removeprefix("FAIL ").partition(":")[0])

    if args.virtual:
        _test_virtual_board(args.virtual, say)
    else:
        with connect(args.port) as board:
            _test_board(board, say)
            _test_start(board, say)
    if failures:
        raise UserError(f"these checks failed: {', '.join(failures)}")


def _test_virtual_board(sensor: str, say: Say) -> None:
    from oximeter_boards.virtual import ModelFinger, VirtualBoard

    say("INFO this is the simulated board")
    board = VirtualBoard(ModelFinger(touches=[(_VIRTUAL_TOUCH_S, math.inf)]), sensor=sensor)
    doctor = Doctor(board, say)
    doctor.run()

    def glows_red(red: bool) -> bool:
        doctor.light_alone(red)
        return getattr(board.chip, "red_ma", 0) > 0

    if doctor.may_be_swapped:
        say(_judge_colours(glows_red, swap_leds=False))


def _test_board(board: BoardLink, say: Say) -> None:
    def relay(line: str) -> None:
        say(line)
        if line.startswith("# no sensor"):  # CircuitPython would wait for one for ever
            raise UserError(
                f"the I2C bus has no pull-ups: check the sensor's power, SDA and SCL; {PULL_UP_ADVICE}"
            )

    def glows_red(red: bool) -> bool:
        board.run(f"doctor.light_alone({red})")
        return _ask("One LED is lit. With no finger on the sensor, does it glow bright red?")

    try:
        board.run(_ON_THE_BOARD, relay, timeout_s=120)
    except BoardError as error:
        if error.cause.startswith(("ImportError", "AttributeError")):
            raise UserError("this firmware is not on the board: run `oximeter deploy` first") from None
        if not error.cause.startswith("MemoryError"):
            raise
        say("FAIL self-test: the board has too little memory for it")
        return
    if board.evaluate("doctor.may_be_swapped"):
        try:
            say(_judge_colours(glows_red, board.evaluate("doctor.swap_leds")))
        except EOFError:
            say("\nWARN LED colours: nobody answered; run this on a terminal before you trust SpO2")
        finally:
            board.run("doctor.stop()")


def _judge_colours(glows_red: Callable[[bool], bool], swap_leds: bool) -> str:
    """The verdict. `glows_red` lights the LED that is taken for red, or else the other one."""
    if glows_red(True):
        return "PASS LED colours: the red one is where the firmware expects it"
    if not glows_red(False):
        return "FAIL LED colours: neither glows red; check the LED supply"
    setting = f'"swap_leds": {"false" if swap_leds else "true"}'
    return f"FAIL LED colours: red and infrared are exchanged; put {setting} in settings.json"


def _ask(question: str) -> bool:
    while (answer := input(f"{question} [y/n] ").strip().lower()) not in ("y", "yes", "n", "no"):
        pass
    return answer.startswith("y")


def _test_start(board: BoardLink, say: Say) -> None:
    """Only the running firmware knows what fits, and which of its settings it uses."""
    heard: list[str] = []
    say("INFO starting the oximeter")
    try:
        watch_first_start(board, lambda line: heard.append(str(line).removeprefix("The board says: ")))
    except UserError as error:
        say("FAIL start: " + str(error).removeprefix("installed, but "))
        return
    left_out = [line for line in heard if line.startswith("left out for lack of memory")]
    say(f"WARN memory: {left_out[0]}" if left_out else "PASS memory: nothing is left out")
    for line in heard:
        if line.startswith("settings.json: "):
            say("WARN " + line)
