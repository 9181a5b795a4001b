"""Programs as register code, which is what the explorer runs."""
