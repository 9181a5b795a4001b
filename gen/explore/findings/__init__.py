"""A fault in the user's terms: places, names, the execution, and what would mend it."""
