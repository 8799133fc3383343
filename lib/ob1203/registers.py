"""These names are defined in `ob1203`. Programs written for version 0.1.0 may import them from here."""

from . import ADDRESS, FIFO_WORDS, Registers, SensorError, bounded, check_batch, check_leds, field  # noqa: F401
