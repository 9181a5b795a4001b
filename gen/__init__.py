"""Machine-checked proofs of relaxed-atomics code. The Python interface is `gen.api`."""

__version__ = "0.1.0"
