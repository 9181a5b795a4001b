"""Other names for the classes that `gen.api` returns and raises."""
