"""Annotated Rust and C, as a `.tied` program."""
