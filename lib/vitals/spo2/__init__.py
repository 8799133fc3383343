"""Our SpO2 methods, `regression` and `differential`, and their parts."""

# The defaults of the tuning constants. docs/tuning.md says what each means.
DEFAULTS = {
    "regression": {
        "spo2_quality": 85,
        "spo2_average_ms": 3000,
        "spo2_scatter": 350,
        "spo2_uncertainty": 42,
    },
    "differential": {
        "differential_window_ms": 3000,
    },
}
