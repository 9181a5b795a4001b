"""Proving or refuting the lemmas and the sufficiency of an atomic specification."""
