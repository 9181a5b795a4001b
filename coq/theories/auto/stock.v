(** An earlier name of [counting_permissions], which stored proofs may require. *)
From Tied.auto Require Export counting_permissions.
