"""LLVM IR as a typed model, and its parser."""
