(** An earlier name of [transfers], which stored proofs may require. *)
From Tied.auto Require Export transfers.
