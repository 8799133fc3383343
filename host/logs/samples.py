"""What flows through the reader, and what comes out of it."""

from typing import NamedTuple

MIN_RATE_HZ = 10
MAX_RATE_HZ = 4000
FULL_SCALE = 2**18 - 1

# What happened just before a point, in rising order of weight.
NOTHING, RESCALED, NEW_TOUCH = range(3)

# One of the file's own samples: ir, red, its period in s, the seconds missing before it, what happened.
Point = tuple[float, float, float, float, int]


class Sample(NamedTuple):
    """Counts of 18 bits, systole a valley."""

    ir: int
    red: int  # 0 in a log of one channel
    lost: int = 0  # samples missing just before this one
    rescaled: bool = False  # LED current, gain or scale changed just before this one


class NewTouch(Sample):
    """The first sample after the finger was lifted or the logger restarted: it may be another person's."""

    __slots__ = ()


def marked_sample(ir: int, red: int, lost: int, event: int) -> Sample:
    return (NewTouch if event == NEW_TOUCH else Sample)(ir, red, lost, event != NOTHING)
