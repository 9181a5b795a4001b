"""Atomic specifications in YAML."""
