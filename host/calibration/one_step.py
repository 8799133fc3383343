"""A one-point calibration of the board that is plugged in: measure, ask, write."""

import argparse
import sys
from pathlib import Path

import numpy as np

from oximeter import settings

from .. import settings_file, settings_on_board
from ..board.find import check_drive, find_board
from ..errors import UserError, note
from ..flags import number_within
from ..live.stream import open_stream
from ..settings_comments import give_same_readings
from .curve import shifted_default
from .steady import STEADY_S, measure

reference_spo2 = number_within(70, 100, "percent")  # shop oximeters state no accuracy below 70


def calibrate_board(port: str | None, drive: Path | None, spo2: float | None) -> None:
    """`spo2` is the other oximeter's number; None asks for it."""
    if drive:
        check_drive(drive)  # before the owner has held still for nothing
    comments: list[str] = []
    with open_stream(port, None) as stream:
        print("Rest a finger on the sensor, and wear the other oximeter on another finger.")
        print(
            f"Keep still and breathe as usual, until the reading has been steady for {STEADY_S} s.",
            flush=True,
        )
        r, running = measure(stream, comments)
    shown = running.vitals.calibration.spo2_x10(round(1000 * r)) / 10
    print(f"Steady: R is {r:.3f}, which the board shows as {shown}%.")
    curve = shifted_default(np.array([r]), np.array([spo2 or _ask()]), running.sensor)
    if refusal := curve.refusal():
        raise UserError(refusal)
    print(f"One-point calibration of the {running.sensor.upper()}: {curve}")
    changes = curve.as_settings()
    if not any(" sensor=" in line for line in comments):
        del changes["calibration"]["sensor"]  # firmware that knows only the OB1203 would refuse the key
    with find_board(stream.port, drive) as board:
        old = settings_on_board.fetch(board.disk)
        stored = settings.from_bytes(old or b"{}")
        stored.use_sensor(running.sensor)
        for slot in ("respiration", "motion"):
            if running.vitals.methods[slot] == "none":  # perhaps for lack of memory
                stored.drop_method(slot)
        if not give_same_readings(stored, running):
            raise UserError(
                f"{board.disk.name} holds other settings than the board measured with: "
                "check --drive, reset the board, and try again"
            )
        new = settings_file.merged(old, changes, f"the board's {settings_file.NAME}")
        settings_on_board.replace(board.disk, old, new)


def _ask() -> float:
    while True:
        try:
            answer = input("What SpO2 does the other oximeter show now? ")
        except EOFError:
            raise UserError(
                "no number was typed, so nothing was changed; --spo2 gives it beforehand"
            ) from None
        if not sys.stdin.isatty():
            print()  # nothing echoes the end of the line
        try:
            return reference_spo2(answer.replace("%", "").replace(",", "."))
        except argparse.ArgumentTypeError as error:
            note(str(error))
