"""Proofs of annotated programs: symbolic execution that writes Iris proof scripts."""

from gen.prove.obligations import program_part

__all__ = ["program_part"]
