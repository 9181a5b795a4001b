"""Reading a function's paths: what each does to cells and tokens."""
