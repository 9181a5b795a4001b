"""From LLVM IR to the statements of a `.tied` function, by running it on symbols."""
