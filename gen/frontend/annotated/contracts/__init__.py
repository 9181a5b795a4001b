"""The annotations of Rust and C: finding them, and putting them in terms of cells."""
