"""The one rule for memory: the core always loads, and the other parts follow while a reserve stays free.

The core is the sensor, heart rate, SpO2, the alarms, the serial port, and the screen if there is one.
Whether a part fits is decided before it is imported, because even a failed import leaves its names behind.
"""

import gc

from micropython import const

from vitals import Vitals
from vitals.config import load_method

TYPE_CHECKING = False
if TYPE_CHECKING:
    from oximeter_boards import Board

    from .settings import Settings

# In the order in which they get room, with the heap that their code and buffers take on a 32-bit board.
PARTS = (
    ("log", 12_000),
    ("Bluetooth", 9_000),
    ("respiration", 16_000),
    ("motion", 11_000),
    ("beats", 4_000),
    ("trend", 6_000),
)
_RESERVE_BYTES = const(12_000)  # for the buffers of sensor and screen, and for faults, commands and writes


def choose_parts(board: "Board", settings: "Settings", has_radio: bool) -> "list[str]":
    """Import the core, and return the names of the parts for which it leaves no room.

    The algorithm's settings are changed to match. It is a MemoryError if the core does not fit.
    """
    config = settings.vitals
    wanted = {
        "log": settings.log,
        "Bluetooth": has_radio,
        "respiration": config.methods["respiration"] != "none",
        "motion": config.methods["motion"] != "none",
        "beats": True,
        "trend": board.button and settings.display != "none",  # only the button leads to it
    }
    spare = _load_core(board, settings) - _RESERVE_BYTES
    if spare < 0:
        raise MemoryError
    left_out = []
    for asked in (True, False):
        for part, size in PARTS:
            if wanted[part] and (part in settings.asked_for) == asked:
                spare -= size
                if spare < 0:
                    left_out.append(part)
    for part in ("respiration", "motion"):
        if part in left_out:
            settings.drop_method(part)
        elif wanted[part]:
            load_method(part, config.methods[part])  # compiling needs the room that the buffers will take
            gc.collect()
    config.beats = "beats" not in left_out
    return left_out


def _load_core(board: "Board", settings: "Settings") -> int:
    """Returns the bytes that it leaves free."""
    screen = ["oximeter.outputs.screen"] if settings.display != "none" else []
    for name in screen + ["oximeter.shared", "oximeter.loop"]:
        __import__(name)
        gc.collect()  # compiling litters the heap, and unless it is swept a large block later finds no room
    config = settings.vitals
    chosen = config.methods
    config.methods = dict(chosen, respiration="none", motion="none")
    config.beats = False
    _weighed = Vitals(config)  # held until the heap has been measured
    config.methods = chosen
    return board.free_memory()
