"""How the steps of threads extend a partial execution."""
