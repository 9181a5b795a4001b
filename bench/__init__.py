"""The benchmark: `python -m bench`. Its method is in docs/benchmarks.md."""
