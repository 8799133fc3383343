"""Watch the firmware start after a deploy, so that a board that crashes is never called done."""

import contextlib
import re
import time
from collections.abc import Callable, Iterator

from ..board.link import BoardLink
from ..errors import UserError

_FIRST_READING_WAIT_S = 120.0  # sources are compiled at every start, which is slow on an emulator
_REMARKS_WAIT_S = 30.0
_WATCH_S = 3.0  # from the first reading on, since the log and the screen may fail a moment later
_SILENCE_S = 2.0
_ASK_FOR_READINGS, _ASK_FOR_USUAL_MODE = b"!r", b"!s"

_READING = re.compile(r"(#= )?\d+\.\d,")
_PLACE = re.compile(r'\s+File "(.+)", line (\d+)')


def watch_first_start(board: BoardLink, say: Callable[[str], object]) -> bool:
    """Restart the firmware and pass on what it says. False if it is waiting for its sensor to be wired.

    A crash is a UserError, and so is silence.
    """
    say("Starting it ...")
    board.restart()
    said = set()
    in_traceback, place = False, ""
    for line in _opening_lines(board, _FIRST_READING_WAIT_S):
        text = line.removeprefix("# ")
        if text.startswith("Traceback"):
            in_traceback = True
        elif in_traceback and text.startswith(" "):
            if found := _PLACE.match(text):
                place = f" ({found[1]}, line {found[2]})"
        elif in_traceback or text.startswith("MemoryError"):  # which may leave no room for a traceback
            raise UserError(f"installed, but it stops at start with {text}{place}: {_advice(text, board)}")
        elif text.startswith("too little memory"):
            raise UserError(
                f"installed, but the board has too little memory: {_advice('MemoryError', board)}"
            )
        elif line.startswith("# ") and text not in said:
            said.add(text)
            say(f"The board says: {text}")
            if text.startswith("left out for lack of memory"):
                say(f"It measures without them. To make room, {_advice('MemoryError', board)}.")
            if text.startswith("no sensor:"):  # CircuitPython opens no bus without the sensor's pull-ups
                return False
    if in_traceback:
        raise UserError(f"installed, but it stops at start{place}")
    return True


def settings_problems(board: BoardLink) -> list[str]:
    """Restart the firmware, and give what it finds wrong with its settings. Only it knows its sensor."""
    board.restart()
    problems = []
    with contextlib.suppress(UserError):  # the oximeter need not be installed yet
        for line in _opening_lines(board, _REMARKS_WAIT_S):
            if line.startswith("# settings.json: ") and line[2:] not in problems:
                problems.append(line[2:])
    return problems


def _opening_lines(board: BoardLink, wait_s: float) -> Iterator[str]:
    """What the firmware prints up to its first reading, and for a moment after it."""
    deadline = time.monotonic() + wait_s
    running = asked = False
    try:
        while (left_s := deadline - time.monotonic()) > 0:
            line = board.read_line(min(left_s, _SILENCE_S))
            if line is None and not running:  # in plotter mode, it prints nothing without a finger
                board.send(_ASK_FOR_READINGS)
                asked = True
            elif line:
                if not running and _READING.match(line):
                    running, deadline = True, time.monotonic() + _WATCH_S
                yield line
    finally:
        if asked:
            board.send(_ASK_FOR_USUAL_MODE)
    if not running:
        raise UserError(
            f"installed, but no reading came from {board.port}: check that boot.py ends, "
            "plug the board in afresh, and run `oximeter doctor`"
        )


def _advice(exception: str, board: BoardLink) -> str:
    if not exception.startswith("MemoryError"):
        return "check wiring.py and boot.py"
    if board.runtime == "circuitpython":
        return 'put MicroPython on the board, or set "display": "none"'
    return 'deploy without --source, set "display": "none", or freeze the firmware with manifest.py'
