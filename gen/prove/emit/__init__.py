"""Proofs, contracts and protocols as Coq files."""
