"""(name, lowest, highest, unit) of each tuning constant in appnote.DEFAULTS. Imported only for tuning."""

_HIGHPASS = (("highpass_ms", 240, 1040, "ms"), ("buffer_ms", 1000, 6000, "ms"))


def _outlier_filter(name: str, unit: str) -> tuple:
    return (
        (name + "_mean_ms", 400, 60000, "ms"),
        (name + "_spread_ms", 400, 60000, "ms"),
        (name + "_least_sigma", 1, 10000, unit),
        (name + "_sigmas_down", 5, 250, "0.1 sigma"),
        (name + "_sigmas_up", 5, 250, "0.1 sigma"),
        (name + "_restart_ms", 400, 60000, "ms"),
    )


RANGES: dict = {
    "fusion": (
        ("period_shortest_ms", 200, 1000, "ms"),
        ("period_longest_ms", 1000, 3000, "ms"),
        ("debounce_percent", 0, 90, "% of the period"),
        ("debounce_below_bpm", 30, 300, "1/min"),
        ("window_percent", 30, 90, "% of the period"),
        ("window_first_ms", 120, 1000, "ms"),
        ("window_shortest_ms", 120, 1000, "ms"),
        ("window_longest_ms", 120, 2000, "ms"),
        ("fusion_percent", 1, 100, "% of the period"),
        ("fusion_lock_beats", 0, 30, "beats"),
        ("threshold_percent", 10, 90, "% of the extreme"),
        ("pi_mean_ms", 400, 24000, "ms"),
        ("pi_least", 0, 5000, "0.001%"),
        ("pi_least_deviation", 0, 5000, "counts"),
        ("pi_least_level", 0, 200000, "counts"),
        ("pi_low", 0, 5000, "0.001%"),
        ("pi_low_spread", 1, 100, "% of the index"),
        ("pi_spread", 1, 100, "% of the index"),
        ("pi_restart_ms", 400, 60000, "ms"),
    )
    + _HIGHPASS
    + _outlier_filter("crossing", "ms")
    + _outlier_filter("beat", "ms")
    + _outlier_filter("hr", "% of the mean"),
    "deviation": (
        ("spo2_lowest", 1, 100, "%"),
        ("pressure_correction", 0, 1, "off or on"),
        ("pressure_beats", 1, 64, "beats"),
        ("pressure_from", 0, 640, "64 x depth / height"),
        ("pressure_most", 0, 640, "64 x depth / height"),
        ("pressure_per_step", 1, 640, "64 x depth / height"),
        ("pressure_least_pi", 0, 500, "0.01%"),
    )
    + _HIGHPASS
    + _outlier_filter("spo2", "0.1%"),
    "crossings": (
        ("baseline_damping_ms", 400, 24000, "ms"),
        ("baseline_longest_below", 0, 60, "1/min"),
        ("rr_shortest_ms", 800, 6000, "ms"),
        ("rr_longest_ms", 6000, 30000, "ms"),
        ("rr_output_ms", 400, 60000, "ms"),
        ("baseline_count", 1, 8, "baselines"),
        ("baseline_shortest_ms", 1600, 12000, "ms"),
        ("baseline_step", 1, 4, "0.8 s"),
        ("baseline_span_ms", 6000, 40000, "ms"),
        ("baseline_dead_band", 0, 100, "% of the usual swing"),
        ("baseline_spread_runs", 1, 32, "intervals"),
    )
    + _outlier_filter("height", "% of the mean")
    + _outlier_filter("rr", "ms"),
}
