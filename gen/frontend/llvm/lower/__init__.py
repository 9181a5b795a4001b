"""From LLVM IR to register code."""
