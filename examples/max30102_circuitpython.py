"""Print five seconds of IR and red counts from a MAX30102 on a Pico, under CircuitPython."""

import time

import board
import busio

from max30102 import MAX30102, Ppg

sensor = MAX30102(busio.I2C(board.GP5, board.GP4, frequency=400_000))
sensor.start(Ppg(ir_current=36, red_current=36))  # 7 mA each, 100 samples a second
ir, red = [0] * 32, [0] * 32
for _ in range(50):
    time.sleep(0.1)  # the FIFO holds 0.32 s
    for i in range(sensor.read_fifo(ir, red)):
        print(ir[i], red[i])
sensor.stop()
