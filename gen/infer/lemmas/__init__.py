"""Guessing facts from sequential runs, and keeping those that are needed and can be proved."""
