"""The picture of `calibrate --plot`. Importing this loads matplotlib, which is slow."""

import numpy as np
from matplotlib.figure import Figure

from ..plots.bench import BLUE, GREY, RED, dots, save
from ..references.series import Series
from .curve import Curve, default_spo2

_MOST_RUNS = 4


def draw_curve(curve: Curve, runs: list[tuple[Series, Series]], lag_s: float, path: str) -> None:
    """The fit, its errors, and the first few recordings over time."""
    runs = runs[:_MOST_RUNS]
    figure = Figure((11, 4.5 + 1.8 * len(runs)), layout="constrained")
    grid = figure.add_gridspec(1 + len(runs), 2, height_ratios=[2.5] + [1] * len(runs))
    kind = "One-point calibration" if curve.one_point else "Fit"
    figure.suptitle(f"{kind}: {curve}   (RMS error {curve.rms_error:.2f} points)".replace("^2", "²"))
    axes = figure.add_subplot(grid[0, 0], xlabel="R, the ratio of ratios", ylabel="SpO2, %")
    dots(axes, curve.r, curve.spo2)
    # Always as far as R = 1, to show how much of the curve is a guess.
    whole = np.linspace(min(0.35, curve.r.min()), max(1.0, curve.r.max()), 100)
    measured = np.linspace(curve.r.min(), curve.r.max(), 100)
    axes.plot(measured, curve.at(measured), color=RED, label="new curve")
    axes.plot(whole, curve.at(whole), ":", color=RED, label="beyond the data")
    spo2 = default_spo2(curve.sensor, whole).clip(max=100)
    axes.plot(whole, spo2, "--", color=GREY, linewidth=1, label="default curve")
    axes.legend(frameon=False)
    axes = figure.add_subplot(grid[0, 1], xlabel="Reference SpO2, %", ylabel="New curve − reference, points")
    dots(axes, curve.spo2, curve.errors)
    axes.axhline(0, color=RED)
    for row, (ours, reference) in enumerate(runs, 1):
        axes = figure.add_subplot(grid[row, :], ylabel="SpO2, %")
        label = (
            f"reference, moved {abs(lag_s):g} s {'earlier' if lag_s > 0 else 'later'}"
            if lag_s
            else "reference"
        )
        size = 2 if len(reference.t_s) > 100 else 6
        axes.plot(reference.t_s - lag_s, reference.values, ".", color=BLUE, markersize=size, label=label)
        axes.plot(ours.t_s, curve.at(ours.values), color=RED, linewidth=1, label="device, with the new curve")
        if row == 1:
            axes.legend(frameon=False, ncols=2, loc="lower right", bbox_to_anchor=(1, 0.95))
        if row == len(runs):
            axes.set_xlabel("Seconds")
    save(figure, path)
