"""Our method for a moving finger, `spectrum`, and its parts."""

# The defaults of the tuning constants. docs/tuning.md says what each means.
DEFAULTS = {
    "spectrum": {
        "motion_clarity": 7,
        "motion_uncertainty": 42,
    },
}
