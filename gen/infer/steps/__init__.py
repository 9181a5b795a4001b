"""Placing the proof steps that a program leaves out."""
