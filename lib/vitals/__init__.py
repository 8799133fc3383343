"""Heart rate, SpO2 and respiration from red and infrared samples, in integer maths.

vitals = Vitals()
if vitals.update(ir, red):
    print(vitals.reading.hr_x10)
"""

from .calibration import Calibration
from .config import Config
from .pipeline import Vitals
from .reading import Beat, Reading

__all__ = ("Beat", "Calibration", "Config", "Reading", "Vitals")
