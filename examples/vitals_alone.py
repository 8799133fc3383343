"""Heart rate and SpO2 from ten seconds of a made-up pulse: 72 a minute, R = 0.5. Needs no hardware."""

from math import pi, sin

from vitals import Vitals

vitals = Vitals()  # takes 100 samples a second, of 18 bits
for n in range(1000):
    phase = 2 * pi * 72 / 60 * n / 100
    pulse = sin(phase) + 0.4 * sin(2 * phase)  # put your own sensor's IR and red counts below
    if vitals.update(int(200_000 - 1000 * pulse), int(200_000 - 500 * pulse)):
        print(vitals.reading.hr_x10 / 10, vitals.reading.spo2_x10 / 10)  # 0.0 is "no reading"
