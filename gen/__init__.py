"""Machine-checked proofs of relaxed-atomics code."""
