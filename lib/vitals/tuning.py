"""The range and the unit of each tuning constant. Imported only for tuning."""

from .config import FOLDERS, defaults, load_method
from .integers import check_range

RANGES: dict = {  # (name, lowest, highest, unit), by method
    "all": (
        ("hold_ms", 0, 8000, "ms"),
        ("finger_counts", 1, 200000, "counts"),
        ("noise_counts", 0, 1000, "counts"),
        ("swapped_r", 500, 4000, "0.001 of R"),
        ("halve_above_bpm", 30, 300, "1/min"),
        ("restore_below_bpm", 30, 300, "1/min"),
    ),
    "derivative": (
        ("heart_evidence", 11, 200, "points"),
        ("heart_least_height", 0, 100, "noise_counts"),
        ("beat_least", 1, 100, "% of the usual slope"),
        ("beat_likeness", 0, 100, "% correlation"),
        ("beat_sure", 1, 100, "% of the usual slope"),
        ("dicrotic_below", 0, 100, "% of the beat's slope"),
        ("heart_window_ms", 3000, 8000, "ms"),
        ("heart_near", 1, 50, "% of the median"),
        ("heart_well_formed", 0, 100, "beat quality"),
    ),
    "regression": (
        ("spo2_quality", 0, 100, "beat quality"),
        ("spo2_average_ms", 1000, 12000, "ms"),
        ("spo2_scatter", 100, 2000, "% of the usual"),
        ("spo2_uncertainty", 1, 500, "0.001 of R"),
    ),
    "differential": (("differential_window_ms", 1000, 8000, "ms"),),
    "resonators": (
        ("breath_quality", 0, 100, "beat quality"),
        ("breath_ectopic", 1, 100, "% of the interval"),
        ("breath_floor", 0, 200, "0.1% of a beat"),
        ("breath_ring_ms", 4000, 12000, "ms"),
        ("breath_settle_ms", 0, 60000, "ms"),
        ("breath_average_ms", 4000, 60000, "ms"),
        ("breath_lead", 1, 500, "0.1% of the power"),
        ("breath_support", 0, 1000, "0.1% of the power"),
        ("breath_fundamental", 1, 100, "% of the peak"),
    ),
    "spectrum": (
        ("motion_clarity", 2, 50, "times the power around"),
        ("motion_uncertainty", 1, 500, "0.001 of R"),
    ),
}


def constants(methods: list) -> list:
    """Config.constants, for these (slot, method)."""
    found = _constants_of("", "all")
    for slot, method in methods:
        found.extend([constant for constant in _constants_of(slot, method) if constant not in found])
    return found


def checked(name: str, value: int, slot: str, method: str) -> int:
    """`value`, if it is within the range of that method's constant."""
    (constant,) = [constant for constant in _constants_of(slot, method) if constant[0] == name]
    return check_range(name, value, constant[2], constant[3])


def _constants_of(slot: str, method: str) -> list:
    if method in RANGES:
        ranges = RANGES[method]
    elif method in FOLDERS:
        from .appnote import tuning

        ranges = tuning.RANGES[method]
    else:
        return list(load_method(slot, method).TUNING)
    usual = defaults(slot, method)
    return [(name, usual[name], low, high, unit) for name, low, high, unit in ranges]
