(** An earlier name of [token_owners], which stored proofs may require. *)
From Tied.auto Require Export token_owners.
