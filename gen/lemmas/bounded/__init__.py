"""Bounded search of atomic location traces: counterexamples to obligations, and witnesses that
they are not vacuous. Nothing here is trusted; `Tied.checker` confirms every trace."""
