"""(name, lowest, highest, unit) of each tuning constant in appnote.DEFAULTS. Imported only for tuning.

An outlier filter is a running mean that leaves out values too far from it. There is one each for the period
from the crossings (crossing_) and from the window (beat_), the heart rate (hr_), SpO2 (spo2_), the beats'
height (height_) and the length of a breath (rr_).
"""

_HIGHPASS = (
    # The length of the moving average that is subtracted from the wave, to remove drift.
    ("highpass_ms", 240, 1040, "ms"),
    # How much of the wave each result rests on.
    ("buffer_ms", 1000, 6000, "ms"),
)


def _outlier_filter(name: str, unit: str) -> tuple:
    return (
        (name + "_mean_ms", 400, 60000, "ms"),  # how long it averages
        (name + "_spread_ms", 400, 60000, "ms"),  # how long it remembers the spread, sigma
        (name + "_least_sigma", 1, 10000, unit),  # the least spread that it assumes
        (name + "_sigmas_down", 5, 250, "0.1 sigma"),  # a value this far below the mean is left out
        (name + "_sigmas_up", 5, 250, "0.1 sigma"),  # and one this far above it
        (name + "_restart_ms", 400, 60000, "ms"),  # after this long without a value, it starts afresh
    )


RANGES: dict = {
    "fusion": (
        # A shorter time between beats is not believed.
        ("period_shortest_ms", 200, 1000, "ms"),
        # A longer time between beats is not believed.
        ("period_longest_ms", 1000, 3000, "ms"),
        # After the wave crosses a threshold, further crossings are ignored for this long. From 50 on, a rate
        # that was halved by mistake stays halved.
        ("debounce_percent", 0, 90, "% of the period"),
        # Crossings are ignored in that way only below this heart rate.
        ("debounce_below_bpm", 30, 300, "1/min"),
        # A beat is the lowest point of the wave within a window of this length.
        ("window_percent", 30, 90, "% of the period"),
        # The window's length until a period is known.
        ("window_first_ms", 120, 1000, "ms"),
        # The window is never shorter than this.
        ("window_shortest_ms", 120, 1000, "ms"),
        # The window is never longer than this.
        ("window_longest_ms", 120, 2000, "ms"),
        # How closely the period from the window must agree with the period from the crossings.
        ("fusion_percent", 1, 100, "% of the period"),
        # So many beats must agree before a rate is shown. 0 is the note's own behaviour.
        ("fusion_lock_beats", 0, 30, "beats"),
        # Where the two thresholds lie, between zero and the wave's highest or lowest point.
        ("threshold_percent", 10, 90, "% of the extreme"),
        # How long the perfusion index is averaged.
        ("pi_mean_ms", 400, 24000, "ms"),
        # With a lower perfusion index, the signal is too weak.
        ("pi_least", 0, 5000, "0.001%"),
        # The signal is too weak if the infrared's mean distance from its average is less than this.
        ("pi_least_deviation", 0, 5000, "counts"),
        # The signal is too weak with less infrared light than this.
        ("pi_least_level", 0, 200000, "counts"),
        # Below this perfusion index, `pi_low_spread` is the limit in place of `pi_spread`.
        ("pi_low", 0, 5000, "0.001%"),
        # If a low perfusion index varies by more than this, the finger is moving.
        ("pi_low_spread", 1, 100, "% of the index"),
        # If the perfusion index varies by more than this, the finger is moving.
        ("pi_spread", 1, 100, "% of the index"),
        # When these checks have failed for this long, the algorithm starts afresh.
        ("pi_restart_ms", 400, 60000, "ms"),
    )
    + _HIGHPASS
    + _outlier_filter("crossing", "ms")
    + _outlier_filter("beat", "ms")
    + _outlier_filter("hr", "% of the mean"),
    "deviation": (
        # A lower SpO2 is not shown. The note has 60, which would hide a deep fall.
        ("spo2_lowest", 1, 100, "%"),
        # 1 turns on the note's correction for a finger that presses too hard.
        ("pressure_correction", 0, 1, "off or on"),
        # The wave's shape is averaged over so many beats. Pressure makes its valleys deeper than its peaks
        # are high.
        ("pressure_beats", 1, 64, "beats"),
        # The correction begins at this shape. 64 is a wave whose valleys and peaks are equal.
        ("pressure_from", 0, 640, "64 x depth / height"),
        # The correction grows no further beyond this shape.
        ("pressure_most", 0, 640, "64 x depth / height"),
        # Each such step in the shape lowers R by 0.01.
        ("pressure_per_step", 1, 640, "64 x depth / height"),
        # There is no correction at this perfusion index or below.
        ("pressure_least_pi", 0, 500, "0.01%"),
    )
    + _HIGHPASS
    + _outlier_filter("spo2", "0.1%"),
    "crossings": (
        # How long it takes to move from one baseline to the next.
        ("baseline_damping_ms", 400, 24000, "ms"),
        # The longest baseline can be chosen only below this breathing rate.
        ("baseline_longest_below", 0, 60, "1/min"),
        # A shorter breath is not believed.
        ("rr_shortest_ms", 800, 6000, "ms"),
        # A longer breath is not believed.
        ("rr_longest_ms", 6000, 30000, "ms"),
        # How long the breathing rate is averaged before it is shown.
        ("rr_output_ms", 400, 60000, "ms"),
        # How many baselines there are. Each is a moving average of the beats' height, and breaths are counted
        # where the height crosses it.
        ("baseline_count", 1, 8, "baselines"),
        # The length of the shortest baseline.
        ("baseline_shortest_ms", 1600, 12000, "ms"),
        # How much longer each baseline is than the one before.
        ("baseline_step", 1, 4, "0.8 s"),
        # Crossings are counted over this much time.
        ("baseline_span_ms", 6000, 40000, "ms"),
        # A ripple that is smaller than this is no crossing.
        ("baseline_dead_band", 0, 100, "% of the usual swing"),
        # Over how many readings the steadiness of each baseline's count is judged.
        ("baseline_spread_runs", 1, 32, "intervals"),
    )
    + _outlier_filter("height", "% of the mean")
    + _outlier_filter("rr", "ms"),
}
