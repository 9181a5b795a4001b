"""Proving an assertion from what a path owns."""
