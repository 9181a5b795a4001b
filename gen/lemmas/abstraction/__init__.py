"""The one-cell abstraction of an atomic, and the search for its invariants."""
