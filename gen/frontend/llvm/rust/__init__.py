"""Rust: its compiler, Cargo, and the stand-in for `std`."""
