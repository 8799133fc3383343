"""Print five seconds of IR and red counts from an OB1203 on a Pico, under CircuitPython."""

import time

import board
import busio

from ob1203 import OB1203, Ppg

sensor = OB1203(busio.I2C(board.GP5, board.GP4, frequency=400_000))
sensor.start(Ppg(ir_current=200, red_current=200))  # 49 mA each, 100 samples a second
ir, red = [0] * 16, [0] * 16
for _ in range(100):
    time.sleep(0.05)  # the FIFO holds 0.16 s
    for i in range(sensor.read_fifo(ir, red)):
        print(ir[i], red[i])
sensor.stop()
