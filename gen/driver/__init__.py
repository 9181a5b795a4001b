"""Turns developments into an output folder, runs Coq on them, and audits the result."""
