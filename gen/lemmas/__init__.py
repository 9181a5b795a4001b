"""Proving or refuting the lemmas and the sufficiency of an atomic specification."""

from gen.lemmas.part import lemmas_part

__all__ = ["lemmas_part"]
