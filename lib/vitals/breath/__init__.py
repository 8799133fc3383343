"""Our respiration method, `resonators`, and its parts."""

# The defaults of the tuning constants. docs/tuning.md says what each means.
DEFAULTS = {
    "resonators": {
        "breath_quality": 75,
        "breath_ectopic": 25,
        "breath_floor": 5,
        "breath_ring_ms": 10000,
        "breath_settle_ms": 20000,
        "breath_average_ms": 12000,
        "breath_lead": 50,
        "breath_support": 150,
        "breath_fundamental": 20,
    },
}
