"""From the typed models to Coq text."""
