"""The algorithm of Renesas' application note: the methods `fusion`, `deviation` and `crossings`.

Where it departs from the note, and why:

- The high-pass and the thresholds take each sample once, and spreads are kept recursively. Filtering the
  whole buffer every interval does not fit the time or the RAM in bytecode.
- The coarse period is the time between crossings. A count of three or four beats is too coarse.
- De-bouncing spans 45% of the period. At half, a rate that was halved by mistake sustains itself.
- Nothing is shown until fusion_lock_beats beats agree with the crossings, which noise makes too. That puts
  the first number at about 9 s.
- A failed check holds the numbers for at most 8 s, marked as held, so that none passes for a fresh one.
- Beats of 30 to 200/min are accepted, since patients leave the vendor's 41 to 187. See also beyond_range.py.
- SpO2 below 60 is shown. The note shows 60 there, which hides a crisis.
- Red's peak and valley are read where the infrared turns, since red's own extremes include its noise.
- The beats' height must leave a dead band to cross a baseline, and a count's spread is remembered for 8
  intervals and not 2. Ripples otherwise count as breaths.
- The respiration average is always 12 s long, and is rounded. The vendor's truncation reads 1/min low.

The thresholds are 1/3 of the extremes (vendor: 2/5) and the two periods must agree within 25% (22%), as the
note allows. The window is 3/5 of the period (note: 2/3), as the vendor has it.
"""

# The defaults of their tuning constants. tuning.py says what each means.
_HIGHPASS = {"highpass_ms": 640, "buffer_ms": 2600}
DEFAULTS = {
    "fusion": dict(
        _HIGHPASS,
        period_shortest_ms=300,
        period_longest_ms=2000,
        debounce_percent=45,
        debounce_below_bpm=140,
        window_percent=60,
        window_first_ms=400,
        window_shortest_ms=120,
        window_longest_ms=640,
        fusion_percent=25,
        fusion_lock_beats=6,
        threshold_percent=33,
        pi_mean_ms=4800,
        pi_least=40,
        pi_least_deviation=25,
        pi_least_level=8000,
        pi_low=100,
        pi_low_spread=15,
        pi_spread=30,
        pi_restart_ms=10000,
        crossing_mean_ms=4000,
        crossing_spread_ms=8000,
        crossing_least_sigma=80,
        crossing_sigmas_down=25,
        crossing_sigmas_up=25,
        crossing_restart_ms=2000,
        beat_mean_ms=4000,
        beat_spread_ms=8000,
        beat_least_sigma=70,
        beat_sigmas_down=25,
        beat_sigmas_up=25,
        beat_restart_ms=2000,
        hr_mean_ms=8000,
        hr_spread_ms=10000,
        hr_least_sigma=50,
        hr_sigmas_down=25,
        hr_sigmas_up=25,
        hr_restart_ms=2000,
    ),
    "deviation": dict(
        _HIGHPASS,
        spo2_lowest=1,
        pressure_correction=0,
        pressure_beats=8,
        pressure_from=70,
        pressure_most=140,
        pressure_per_step=9,
        pressure_least_pi=10,
        spo2_mean_ms=8000,
        spo2_spread_ms=10000,
        spo2_least_sigma=40,
        spo2_sigmas_down=20,
        spo2_sigmas_up=40,
        spo2_restart_ms=2000,
    ),
    "crossings": {
        "baseline_damping_ms": 4800,
        "baseline_longest_below": 10,
        "rr_shortest_ms": 1000,
        "rr_longest_ms": 15000,
        "rr_output_ms": 12000,
        "baseline_count": 5,
        "baseline_shortest_ms": 4800,
        "baseline_step": 2,
        "baseline_span_ms": 18000,
        "baseline_dead_band": 20,
        "baseline_spread_runs": 8,
        "height_mean_ms": 4000,
        "height_spread_ms": 8000,
        "height_least_sigma": 20,
        "height_sigmas_down": 25,
        "height_sigmas_up": 25,
        "height_restart_ms": 2000,
        "rr_mean_ms": 5200,
        "rr_spread_ms": 12000,
        "rr_least_sigma": 1600,
        "rr_sigmas_down": 25,
        "rr_sigmas_up": 25,
        "rr_restart_ms": 7200,
    },
}
