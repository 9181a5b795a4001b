"""What all input formats share: sources, diagnostics, expressions, memory operations."""
