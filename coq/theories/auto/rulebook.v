(** An earlier name of [tactics.opaque_rules], which stored proofs may require. *)
From Tied.auto Require Export tactics.opaque_rules.
