"""The schema that editors read, and other names for the classes that `gen.api` returns."""
