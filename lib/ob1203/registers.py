"""These names are defined in `ob1203`. Programs written for version 0.1.0 may import them from here."""

from . import ADDRESS, Registers, SensorError  # noqa: F401
from .modes import FIFO_WORDS, bounded, check_batch, check_leds, field  # noqa: F401
