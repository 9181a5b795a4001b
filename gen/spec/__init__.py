"""Atomic specifications: the YAML format and its typed model."""
