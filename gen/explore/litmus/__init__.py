"""C litmus tests, in the format of herd7."""

from gen.explore.litmus.assemble import read_litmus

__all__ = ["read_litmus"]
