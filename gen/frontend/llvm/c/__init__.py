"""C and C++: their compiler and their runtime."""
