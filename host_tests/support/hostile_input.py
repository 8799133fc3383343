"""Seeded random signals, events and tunings, for play_trial."""

import random
from array import array

import numpy as np
from breathing_pulse import breathing_pulse, configure
from play_trial import GAP, RESCALE, RESET

from vitals.config import METHODS, SLOTS

FULL_SCALE = 2**18 - 1


def _stretch(dice, length):
    """One kind of signal, at any level and size, on both channels."""
    n, period = np.arange(length), dice.choice([2, 12, 25, 26, 40, 83, 150, 240])
    phase = n % period / period
    noise = np.random.default_rng(dice.randrange(1000)).random(length)
    pulse = np.minimum(5 * phase, 1.25 * (1 - phase)) * (0.85 + 0.15 * np.sin(n / 64))
    wave = dice.choice([pulse, pulse, pulse, phase < 0.5, noise, noise[n - n % period], 0 * n])
    depth = wave * dice.choice([1, 60, 2000, 2000, 30_000, 190_000, FULL_SCALE])
    level = dice.choice([0, 5000, 131_072, 200_000, 200_000, 261_000, FULL_SCALE])
    red_level = dice.choice([level, level, 1, 9000, FULL_SCALE])
    return np.c_[level - depth, red_level - depth * dice.choice([0.5, 0.5, 0, 1, 9, -0.7])]


def _choices(dice, profile):
    methods = {slot: dice.choice(METHODS[slot]) for slot in SLOTS if dice.random() < 0.15}
    choices = {"profile": profile, "rate": dice.choice([100, 50]), "methods": methods}
    if dice.random() < 0.5:
        choices["tuning"] = {
            name: dice.choice([default, default, low, high, dice.randint(low, high)])
            for name, default, low, high, _ in configure(profile, methods=methods).constants()
        }
        choices["polynomial"] = dice.choice([[1000, -1000, -1000, -1000, 1000], [-1000] * 5, [118, -48]])
    return choices


def trial(profile, seed):
    """The choices, and a flat array of (ir, red, event, lost). Trial 0 is a plain measurement."""
    dice = random.Random(seed)
    if seed:
        choices = _choices(dice, profile)
        signal = np.concatenate([_stretch(dice, dice.choice([30, 400, 1200, 2000])) for _ in range(3)])
    else:
        choices, signal = {"profile": profile, "rate": 100}, breathing_pulse(45)
    steps = np.c_[signal.clip(0, FULL_SCALE), np.zeros((len(signal), 2))].astype("i4")
    for i in dice.sample(range(len(steps)), len(steps) // dice.choice([4, 300, 1000, 10**6]) if seed else 0):
        steps[i, 2:] = (
            dice.choice([GAP, GAP, RESCALE, RESCALE, RESET]),
            dice.choice([1, 4, 49, 100, 101, 2**30 - 1]),
        )
    return choices, array("i", steps.tobytes())
