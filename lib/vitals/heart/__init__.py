"""Our heart-rate method, `derivative`, and its parts."""

# The defaults of the tuning constants. docs/tuning.md says what each means.
DEFAULTS = {
    "derivative": {
        "heart_evidence": 123,
        "heart_least_height": 3,
        "beat_least": 15,
        "beat_likeness": 65,
        "beat_sure": 50,
        "dicrotic_below": 80,
        "heart_window_ms": 7300,
        "heart_near": 18,
        "heart_well_formed": 75,
    },
}
