"""One more board: a simulated OB1203 or MAX30102, OLED and finger, on a virtual clock.

board = VirtualBoard(ModelFinger(heart_rate=60))
board.run(lambda: oximeter.app.run(board, Settings()), seconds=30)
print(board.output.decode())

The driver alone runs on it too: `OB1203(board.i2c, board.sleep_ms)`.
"""

from .board import SENSORS, VirtualBoard
from .finger import ModelFinger, RecordedFinger, StillTarget
from .oled import Oled

__all__ = ["SENSORS", "ModelFinger", "Oled", "RecordedFinger", "StillTarget", "VirtualBoard"]
