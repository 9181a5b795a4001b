"""Reading C, C++ and Rust, through the unoptimised LLVM IR of their compilers."""
