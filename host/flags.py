"""Checks on command-line values that several commands share."""

import argparse
import contextlib
from collections.abc import Callable


def number_within(lowest: float, highest: float, unit: str = "") -> Callable[[str], float]:
    """An argparse `type` that names the range when it refuses a value."""

    def number(text: str) -> float:
        with contextlib.suppress(ValueError):
            if lowest <= float(text) <= highest:
                return float(text)
        raise argparse.ArgumentTypeError(f"{text!r} is not from {lowest:g} to {highest:g} {unit}".rstrip())

    return number
