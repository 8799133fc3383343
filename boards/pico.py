"""Raspberry Pi Pico, Pico W, Pico 2 and Pico 2 W.

Signal   GPIO   Header pin   Goes to
3V3             36           sensor VIN (OB1203: VDD and LVDD), OLED VCC
GND             8            sensor GND (OB1203: and LGND), OLED GND
SDA      GP4    6            sensor and OLED
SCL      GP5    7            sensor and OLED
INTB     GP6    9            an OB1203; optional
button   GP7    10           a push button to ground; optional
buzzer   none                any free pin, such as GP8 on pin 11
"""

# The id of a machine.I2C, and ids of machine.Pin. None is "not wired".
MICROPYTHON = {"i2c": 0, "sda": 4, "scl": 5, "intb": 6, "button": 7, "buzzer": None}

# Names in the `board` module.
CIRCUITPYTHON = {"sda": "GP4", "scl": "GP5", "intb": "GP6", "button": "GP7", "buzzer": None}
