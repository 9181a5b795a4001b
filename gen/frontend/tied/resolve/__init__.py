"""From surface declarations to the model, with every name resolved."""
