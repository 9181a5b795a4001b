"""The invariant and the rules that follow from the clauses of a protocol."""
