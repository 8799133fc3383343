"""The one rule for memory: the core always loads, and the other parts follow while a reserve stays free.

The core is the sensor, heart rate, SpO2, the alarms, the serial port, and the screen if there is one.
Whether a part fits is decided before it is imported, because even a failed import leaves its names behind.

CircuitPython compiles each module as it imports it, which for a moment takes 100 bytes a line. So the
longest modules go first, and all code is in place before any buffer is made.
"""

import gc

from micropython import const

from vitals.config import load_method

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from oximeter_boards import Board

    from .settings import Settings

# In the order in which they get room, with the heap that their code and buffers take on a 32-bit board.
PARTS = (
    ("log", 8_500),
    ("LED dimming", 1_600),  # while logging
    ("Bluetooth", 6_500),
    ("respiration", 11_500),
    ("motion", 14_500),
    ("beats", 3_000),
    ("trend", 4_700),
)
_BUFFERS_BYTES = const(15_800)  # the core's, which are made last, and the scraps of heap that fit nothing


def choose_parts(board: "Board", settings: "Settings", has_radio: bool) -> "list[str]":
    """Import the core and the methods that fit, and return the names of the parts that do not.

    The algorithm's settings are changed to match. It is a MemoryError if the core does not fit.
    """
    config, has_screen = settings.vitals, settings.display != "none"
    wanted = {
        "log": settings.log,
        "LED dimming": settings.log,
        "Bluetooth": has_radio,
        "respiration": config.methods["respiration"] != "none",
        "motion": config.methods["motion"] != "none",
        "beats": True,
        "trend": board.button and has_screen,  # only the button leads to it
    }
    _load_methods(settings, "heart", "spo2")
    _load("oximeter.loop")
    if has_screen:
        _load("adafruit_ssd1306")
        _load("oximeter.outputs.screen")
    spare = board.free_memory() - _BUFFERS_BYTES
    left_out = []
    for asked in (True, False):
        for part, size in PARTS:
            if wanted[part] and (part in settings.asked_for) == asked:
                spare -= size
                if spare < 0:
                    left_out.append(part)
    for part in left_out:
        if part in config.methods:
            settings.drop_method(part)
    config.beats, settings.dimming = "beats" not in left_out, settings.log and "LED dimming" not in left_out
    _load_methods(settings, "respiration", "motion")
    if config.beats:
        _load("vitals.intervals")
    if settings.log and "log" not in left_out:
        _load("oximeter.outputs.log_files")
    if settings.dimming:
        _load("oximeter.sensing.power")
    return left_out


def _load(module: str) -> None:
    __import__(module)
    gc.collect()  # compiling litters the heap, and unless it is swept a large block later finds no room


def _load_methods(settings: "Settings", *slots: str) -> None:
    for slot in slots:
        if settings.vitals.methods[slot] != "none":
            load_method(slot, settings.vitals.methods[slot])
            gc.collect()
