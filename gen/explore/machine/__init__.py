"""How threads run, and how their steps extend a partial execution."""
