"""A Raspberry Pi with the 40-pin header, under Linux, through Blinka.

Signal   GPIO   Header pin   Goes to
3V3             1            sensor VIN (OB1203: VDD and LVDD), OLED VCC
GND             9            sensor GND (OB1203: and LGND), OLED GND
SDA      2      3            sensor and OLED
SCL      3      5            sensor and OLED
INTB     17     11           an OB1203; optional
button   27     13           a push button to ground; optional
buzzer   none                any free pin, such as D22 on pin 15

Linux sets the bus speed: put dtparam=i2c_arm=on,i2c_arm_baudrate=400000 in /boot/firmware/config.txt.
"""

BLINKA = True  # nothing to flash: deploy fills a folder, in which `python main.py` runs

# Names in Blinka's `board` module. None is "not wired".
CIRCUITPYTHON = {"sda": "SDA", "scl": "SCL", "intb": "D17", "button": "D27", "buzzer": None}
