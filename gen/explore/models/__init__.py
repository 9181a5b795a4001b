"""The memory models, as definitions on whole graphs."""
