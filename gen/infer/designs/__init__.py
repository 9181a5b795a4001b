"""From the paths to candidates for an atomic's operations, rows and tokens."""
