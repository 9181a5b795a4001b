"""The Coq files that check the invariants and the traces that the searches found."""
