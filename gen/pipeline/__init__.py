"""Runs the generator's stages on a project and merges in its hand-written files."""
