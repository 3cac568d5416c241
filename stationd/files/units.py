"""Units, as files name them."""

MHZ_IN = {"hz": 1e-6, "khz": 1e-3, "mhz": 1, "ghz": 1e3}
