"""Compiling Coq files in parallel, through the cache. It knows nothing of obligations."""
