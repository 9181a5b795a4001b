(** What generated statements import. *)
From Tied.auto Require Export contracts recursion.
From Tied.lang Require Export notation.

Global Typeclasses Opaque token token_share handle sole untouched.
