"""Reading Coq text."""
