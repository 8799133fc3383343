"""These names are defined in `ob1203`. Programs written for version 0.1.0 may import them from here."""

from . import FIFO_ALMOST_FULL, OB1203, PPG_DATA, PROXIMITY_DATA, PROXIMITY_INTERRUPT  # noqa: F401
