"""C litmus tests, in the format of herd7."""
