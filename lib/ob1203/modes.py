"""These names are defined in `ob1203`. Programs written for version 0.1.0 may import them from here."""

from . import Ppg, Proximity  # noqa: F401
