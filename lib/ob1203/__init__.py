"""Driver for the Renesas OB1203: proximity and PPG here, light and colour in `ob1203.light`."""

from .modes import Ppg, Proximity
from .registers import SensorError
from .sensor import FIFO_ALMOST_FULL, OB1203, PPG_DATA, PROXIMITY_DATA, PROXIMITY_INTERRUPT

__all__ = (
    "OB1203",
    "Ppg",
    "Proximity",
    "SensorError",
    "FIFO_ALMOST_FULL",
    "PPG_DATA",
    "PROXIMITY_DATA",
    "PROXIMITY_INTERRUPT",
)
