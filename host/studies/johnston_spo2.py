"""The 13 SpO2 methods of Johnston and Mendelson (2006), section II.C: four AC by three DC, and spectral."""

import numpy as np
from scipy import fft

from . import RATE_HZ, Floats, Indices
from .johnston_heart import derivative_beats
from .windows import band_limited, low_pass, over_windows

WINDOW = 3 * RATE_HZ

# The paper's FFT takes every 5th of 75 samples/s, so that its 64 points span 4.3 s. At 100/s, every 7th
# comes nearest (4.5 s).
_FFT_POINTS = 64
_FFT_STRIDE = 7


def _mean(samples: Floats, ends: Indices) -> Floats:
    return over_windows(samples, ends, WINDOW, lambda windows: windows.mean(axis=1))


def _slope(samples: Floats) -> Floats:
    return np.diff(samples, prepend=samples[0])


def _levels(samples: Floats, ends: Indices) -> dict[str, Floats]:
    return {
        "moving average": _mean(samples, ends),
        "low-pass": low_pass(samples, 5, 0.1)[ends - 1],
        "window minimum": over_windows(samples, ends, WINDOW, lambda windows: windows.min(axis=1)),
    }


def _differentials(ir: Floats, red: Floats, ends: Indices) -> Floats:
    return _mean(np.abs(_slope(red)), ends) / _mean(np.abs(_slope(ir)), ends)


def _pulse_amplitude(ir: Floats, red: Floats, ends: Indices, raw_ir: Floats) -> Floats:
    """Nadir to peak of the window's pulses, both channels read where the IR has them."""
    beats = derivative_beats(raw_ir)
    not_falling = np.flatnonzero(_slope(ir) >= 0)
    onsets = not_falling[np.searchsorted(not_falling, beats.at) - 1]
    first, stop = beats.within(ends, WINDOW)
    red_total, ir_total = (np.r_[0, np.cumsum(channel[onsets] - channel[beats.at])] for channel in (red, ir))
    return (red_total[stop] - red_total[first]) / (ir_total[stop] - ir_total[first])


def _regression(ir: Floats, red: Floats, ends: Indices) -> Floats:
    x, y = _slope(ir), _slope(red)
    mean_x = _mean(x, ends)
    return (_mean(x * y, ends) - mean_x * _mean(y, ends)) / (_mean(x * x, ends) - mean_x**2)


def _window_range(ir: Floats, red: Floats, ends: Indices) -> Floats:
    red_range, ir_range = (
        over_windows(x, ends, WINDOW, lambda rows: np.ptp(rows, axis=1)) for x in (red, ir)
    )
    return red_range / ir_range


def _spectral_modulation(samples: Floats, ends: Indices) -> Floats:
    hertz = fft.rfftfreq(_FFT_POINTS, _FFT_STRIDE / RATE_HZ)
    cardiac = (hertz >= 0.5) & (hertz <= 5)

    def peak_over_dc(windows: Floats) -> Floats:
        spectra = np.abs(fft.rfft(windows[:, _FFT_STRIDE - 1 :: _FFT_STRIDE]))
        return spectra[:, cardiac].max(axis=1) / spectra[:, 0]

    return over_windows(samples, ends, _FFT_POINTS * _FFT_STRIDE, peak_over_dc)


def ratios(raw_ir: Floats, raw_red: Floats, ends: Indices) -> dict[str, Floats]:
    """Each method's ratio of ratios, by name; for regression, the angle that the paper uses in its place."""
    ir, red = band_limited(raw_ir), band_limited(raw_red)
    ir_levels, red_levels = _levels(ir, ends), _levels(red, ends)
    found = {}
    with np.errstate(divide="ignore", invalid="ignore"):  # a flat line has no ratio
        red_over_ir = {
            "differentials": _differentials(ir, red, ends),
            "pulse amplitude": _pulse_amplitude(ir, red, ends, raw_ir),
            "regression": _regression(ir, red, ends),
            "window range": _window_range(ir, red, ends),
        }
        for ac, amplitudes in red_over_ir.items():
            for dc in ir_levels:
                ratio = amplitudes * ir_levels[dc] / red_levels[dc]
                found[f"{ac}, {dc}"] = np.arctan(ratio) if ac == "regression" else ratio
        found["spectral"] = _spectral_modulation(red, ends) / _spectral_modulation(ir, ends)
    return {name: np.where(np.isfinite(values), values, np.nan) for name, values in found.items()}
